typedef Cell<p> = rw p int
<p>fun(u : [] :: Cell[p]).u //~ error
