<p>fun(u : [] :: (rw p int => rw p string)).(
  share p as (rw p int => rw p []) || none //~ error
)
