//! out: 4
//! stat: manual_live: 0
open <p, c> = new 4 in
  {take = fun(u : []).(delete c), drop = fun(u : []).(delete c; 0)}.take {}
end
