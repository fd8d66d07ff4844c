//! out: {0, 0}
open <X, x> = <int : X, 0> in
  open <Y, r> = <int, {zero = 0, same = fun(n : int).n}> in r.same (r.zero); {x, x} end
end
