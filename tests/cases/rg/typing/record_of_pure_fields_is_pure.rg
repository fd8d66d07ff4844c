//! out: 1
fun(r : [a : int]).(fun(s : ![a : int]).(s.a) r) {a = 1}
