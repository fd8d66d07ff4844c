let pack = new 1 in
  fun again(u : []) : exists p.int.
    delete pack //~ error
end
