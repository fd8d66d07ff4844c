//! out: {"b", 1}
open <p, a> = new 1 in open <q, b> = new "b" in
  share p as (rw p int => none) || none;
  share q as (rw q string => none) || none;
  focus rw p string, rw q [], p;
  let second = delete b in
    defocus; focus q, p; defocus;
    {second, delete a}
  end
end end
