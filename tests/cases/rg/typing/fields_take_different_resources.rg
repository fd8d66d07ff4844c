open <p, c> = new 4 in
  {take = fun(u : []).(delete c),
   skip = 0} //~ error
end
