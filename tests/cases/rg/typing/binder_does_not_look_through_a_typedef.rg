typedef Loaded<p> = [] :: rw p int
<p>fun(c : ref p, u : Loaded[p]).
  (!c) //~ error
