typedef Grow<p, T> = rw p [] => rw p [] ; Grow[p, [T]]
open <p, c> = new 1 in
  share p as (Grow[p, int]) || none //~ error
end
