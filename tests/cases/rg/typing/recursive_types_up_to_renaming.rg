//! out: 0
typedef One<p> = Nil#[] + Cons#(exists q.ref q :: rw q [ref p, One[q]])
typedef Two<p> = Nil#[] + Other#[] + Cons#(exists r.ref r :: rw r [ref p, Two[r]])
<p>fun widen(list : One[p]) : Two[p].list;
0
