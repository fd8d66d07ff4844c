//! out: {{1, 1}, {true, true}, {{}, {}}}
typedef Number = int
fun(n : Number, b : boolean, u : []).{{n, n}, {b, b}, {u, u}} 1 true {}
