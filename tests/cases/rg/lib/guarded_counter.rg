// It divides a protocol, so it has guards.
import add
{bump = fun(start : int).
  open <p, c> = new start in
    share p as (rw p int => none) || none;
    share p as (rw p int => rw p int ; rw p int => none) || none;
    focus p; c := (add !c 1); defocus;
    focus p; defocus;
    delete c
  end
}
