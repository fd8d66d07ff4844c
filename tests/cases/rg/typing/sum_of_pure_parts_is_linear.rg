fun(s : A#int).
  {s, s} //~ error
