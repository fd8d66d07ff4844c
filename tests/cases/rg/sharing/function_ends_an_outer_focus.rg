open <p, c> = new 1 in
  share p as (rw p int => none) || none;
  focus p;
  fun(u : []).(defocus) {} //~ error
end
