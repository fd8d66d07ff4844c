//! out: 3
import add
typedef Steady<p> = rw p int => rw p int ; Steady[p]
open <p, c> = new 0 in
  let bump = fun(u : [] :: (Steady[p])).(focus p; c := (add !c 1); defocus; share p as none || none) in
    share p as (Steady[p]) || (Steady[p]);
    share p as (Steady[p]) || (Steady[p]);
    share p as (Steady[p]) || (Steady[p]);
    bump {}; bump {}; bump {};
    focus p;
    let total = !c in defocus; total end
  end
end
