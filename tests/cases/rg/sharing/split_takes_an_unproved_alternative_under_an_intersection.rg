// The other alias relies on a string. Only `Keep` is known to be safe in `Wide`, so no part may take over `Spoil`.
//! reject
import concat
typedef Keep<p> = rw p string => rw p string ; Keep[p]
typedef Spoil<p> = rw p string => rw p int
typedef Wide<p> = Spoil[p] (+) Keep[p]
open <p, cell> = new "a" in
  share p as (Keep[p]) || (Keep[p]);
  share Wide[p] & Keep[p] as (Spoil[p] & Keep[p]) || none;
  use Spoil[p] in focus p; cell := 1234567; defocus end;
  focus p; let s = concat !cell "b" in defocus; s end
end
