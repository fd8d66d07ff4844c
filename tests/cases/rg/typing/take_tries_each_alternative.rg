//! out: 3
//! stat: manual_live: 0
open <p, a> = new 3 in open <q, b> = new "b" in
  {} :: ((rw p int * rw q int) (+) (rw p int * rw q string));
  use p in delete b; delete a end
end end
