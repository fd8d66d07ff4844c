typedef Steady<p> = rw p int => rw p int ; Steady[p]
open <p, c> = new 1 in
  share p as (Steady[p]) || (Steady[p]);
  focus p;
  focus p; //~ error
  defocus; defocus
end
