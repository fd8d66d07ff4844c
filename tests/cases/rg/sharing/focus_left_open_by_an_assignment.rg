open <p, c> = new 1 in
  share p as (rw p int => none) || none;
  c := (focus p); //~ error
  defocus
end
