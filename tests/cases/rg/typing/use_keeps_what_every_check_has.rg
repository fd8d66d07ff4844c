//! out: 5
//! stat: manual_live: 0
import less
open <p, c> = new 1 in
  case less 1 2 of True#_ -> c := "text"; {} | False#_ -> {} end;
  use p in fun(u : []).u (c := 5) end;
  delete c
end
