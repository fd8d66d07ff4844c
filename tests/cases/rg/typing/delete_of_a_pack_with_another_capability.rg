open <p, a> = new 1 in open <q, b> = new 2 in
  delete <p, a :: rw q int> //~ error
end end
