//! out: two
//! stat: manual_live: 0
open <p, c> = new 1 in
  share p as (rw p int => none) || none;
  use rw p int => rw p string ; rw p string => none in focus p; c := "two"; defocus end;
  focus p; defocus;
  delete c
end
