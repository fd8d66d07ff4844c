//! out: {2, 3, 4}
//! stat: manual_live: 0
open <p, c> = new 1 in open <q, own> = new 2 in
let pack = new 3 in let hidden = <int, 4> in
  share p as (rw p int => none) || none;
  focus p;
  let parts = {delete own, open <r, d> = pack in delete d end, open <X, x> = hidden in fun(u : []).u x end} in
    defocus; delete c; parts
  end
end end end end
