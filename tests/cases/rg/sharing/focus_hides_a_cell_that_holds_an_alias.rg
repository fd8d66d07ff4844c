typedef Steady<p> = rw p int => rw p int ; Steady[p]
open <p, c> = new 1 in
  share p as (Steady[p]) || (Steady[p]);
  open <q, box> = new ({} :: (Steady[p])) in
    focus p;
    delete box; //~ error
    defocus
  end
end
