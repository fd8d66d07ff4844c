typedef Take<p> = none & (rw p int => none)
open <p, c> = new 1 in
  share p as (Take[p]) || none;
  share (Take[p]) as (Take[p]) || (Take[p]) //~ error
end
