//! flags: --max-stack 1M
//! out: done
import sub
import less
let bounce = fun(next : !(int -o string), n : int).(next n) in
  fun spin(n : int) : string.
    case less n 1 of True#_ -> "done" | False#_ -> open <X, m> = <string, sub n 1> in bounce spin m :: none end end
  200000
end
