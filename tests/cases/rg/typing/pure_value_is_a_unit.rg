// It is still shown as what it is.
//! out: {5, "s", <fun>}
let forget = fun(u : []).u in {forget 5, forget "s", forget forget} end
