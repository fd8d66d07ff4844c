open <p, c> = new 1 in
  delete c;
  use p in 0 end //~ error
end
