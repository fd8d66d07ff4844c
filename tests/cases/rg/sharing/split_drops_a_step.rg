<p>fun(u : [] :: (rw p int => rw p string)).(
  share p as none || none //~ error
)
