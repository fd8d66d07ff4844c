//! out: 5
open <p, c> = new 5 in
  share p as (rw p int => (rw p int ; rw p int => none)) || none;
  focus p; defocus; focus p; defocus;
  delete c
end
