typedef Small = !(A#[])
typedef Large = !(A#[] + B#[])
fun(s : Small, l : Large).(
  fun(x : Large).0 s;
  fun(x : Small).0 l //~ error
)
