//! out: <fun>
<p>fun(u : [] :: (rw p int (+) rw p string)).(
  share p as ((rw p int => rw p boolean) (+) (rw p string => none)) || none
)
