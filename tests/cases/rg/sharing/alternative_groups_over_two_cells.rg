//! out: {"a", "b"}
//! stat: manual_live: 0
import less
open <p, a> = new 1 in open <q, b> = new 2 in
  case less 1 2 of
    True#_ -> a := "a"; b := "b"; share p as (rw p string => none) || none; share q as (rw q string => none) || none
  | False#_ -> a := A#1; b := B#2; share p as (rw p !(A#int) => none) || none; share q as (rw q !(B#int) => none) || none
  end;
  use p in
    focus p; defocus; focus q; defocus;
    {fun(u : []).u (delete a), fun(u : []).u (delete b)}
  end
end end
