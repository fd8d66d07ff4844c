let first = fun first(a : int, b : int) : int.a 1 in
  first 2;
  first 3 //~ error
end
