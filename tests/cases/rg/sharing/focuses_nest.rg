//! out: {2, 1}
//! stat: manual_live: 0
open <p, a> = new 1 in
  share p as (rw p int => rw p int ; rw p int => none) || none;
  focus p;
  open <q, b> = new 2 in
    share q as (rw q int => none) || none;
    focus q; a := (b := (!a)); defocus;
    defocus;
    focus p; defocus;
    {delete a, delete b}
  end
end
