//! out: 1
//! out: 2
//! out: 3
//! out: 4
//! out: {2, 4}
import println
let first = fun(a : int).(println[int] 2; fun(b : int).2) in
  {first (println[int] 1) (println[int] 3), println[int] 4}
end
