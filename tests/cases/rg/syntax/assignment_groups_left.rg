// `c := f 1` calls what the cell held.
//! out: 2
import add
open <p, c> = new fun(n : int).(add n 1) in
  let result = c := add 1 in delete c; result end
end
