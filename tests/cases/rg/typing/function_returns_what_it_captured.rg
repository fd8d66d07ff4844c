//! out: 2
//! stat: manual_live: 0
open <p, c> = new 1 in
  let set = fun(n : int).(c := n) in set 2; delete c end
end
