// Each alternative has two aliases of one cell, and the first focus takes the watcher of only one of them.
typedef Any<p> = rw p (int (+) string)
typedef Crossed<p> =
  (rw p int => rw p int) * (Any[p] => Any[p]) (+) (rw p (string (+) int) => Any[p]) * (rw p string => rw p string)
<p>fun(u : [] :: (Crossed[p])).
  use p in
    focus (rw p int), (Any[p]); //~ error
    defocus
  end
