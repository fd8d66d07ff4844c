typedef Sink<T> = !(T -o int)
fun(s : Sink[!(A#[])]).(fun(wide : Sink[!(A#[] + B#[])]).0 s) //~ error
