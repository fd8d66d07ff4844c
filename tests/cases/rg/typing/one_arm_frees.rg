// The capability joins with `none`, and the program may end with that.
//! out: 1
import less
open <p, c> = new 1 in
  case less 1 2 of True#_ -> delete c | False#_ -> 0 end
end
