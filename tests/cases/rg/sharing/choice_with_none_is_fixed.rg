//! out: <fun>
typedef Step<p> = rw p int => rw p int
<p>fun(u : [] :: ((Step[p]) * none (+) none)).(
  share (Step[p]) * none (+) none as ((Step[p] => none) (+) (none => none)) || none
)
