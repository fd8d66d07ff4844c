open <p, c> = new 1 in
  let [a] = {{} :: rw p int} in
    delete c //~ error
  end
end
