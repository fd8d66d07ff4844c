<p>fun(c : p).c //~ error
