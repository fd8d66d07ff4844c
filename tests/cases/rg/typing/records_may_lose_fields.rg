//! out: {2, 3, {b = 4, a = 5}}
let second = fun(r : [b : int]).(r.b) in
  {second {a = 1, b = 2}, second {b = 3, c = 0}, fun(r : [a : int, b : int]).r {b = 4, a = 5}}
end
