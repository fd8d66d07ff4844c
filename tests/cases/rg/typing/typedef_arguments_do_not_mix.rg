//! out: {"a", 1}
typedef Pair<A, B> = [A, B]
typedef Flipped<A, B> = Pair[B, A]
(<B><A>fun(p : Flipped[B, A]).p)[int][string] {"a", 1}
