// A third alias may leave a string, which the original expects and its part does not.
typedef Watch<p> = (rw p int => rw p int ; Watch[p]) (+) (rw p string => none)
typedef Steady<p> = rw p int => rw p int ; Steady[p]
<p>fun(u : [] :: (Watch[p])).(
  share p as (Watch[p]) || (Steady[p]) //~ error
)
