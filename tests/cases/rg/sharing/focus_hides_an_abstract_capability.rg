<X><p>fun(u : [] :: X :: (rw p int => rw p int), f : !([] :: X -o [])).(
  focus p;
  f {}; //~ error
  defocus
)
