//! out: {2, 1}
//! stat: manual_live: 0
typedef Both<p, q> = rw p int * rw q int
open <p, a> = new 1 in open <q, b> = new 2 in
  share Both[p, q] as (Both[p, q] => Both[q, p] ; Both[p, q] => none) || none;
  focus q; a := (b := (!a)); defocus;
  focus p; defocus;
  {delete a, delete b}
end end
