open <p, c> = new 1 in
  share p as (rw p int => none) || none;
  fun(u : []).u (focus p); //~ error
  defocus
end
