//! out: {<loc>, 1}
//! stat: manual_live: 0
open <p, c> = new new 1 in
  open <q, inner> = !c in {delete c, delete inner} end
end
