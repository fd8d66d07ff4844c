open <p, c> = new 1 in
  fun free(u : []) : int.
    delete c //~ error
end
