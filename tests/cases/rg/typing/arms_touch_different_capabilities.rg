//! out: {1, 20}
//! stat: manual_live: 0
import less
open <p, a> = new 1 in open <q, b> = new 2 in
  case less 2 1 of True#_ -> a := 10 | False#_ -> b := 20 end;
  {delete a, delete b}
end end
