typedef Steady<p> = rw p int => rw p int ; Steady[p]
open <p, c> = new 1 in
  share p as (Steady[p]) || (Steady[p]);
  let peek = <X>(focus p; !c; defocus) in
    focus p;
    peek[int]; //~ error
    defocus
  end
end
