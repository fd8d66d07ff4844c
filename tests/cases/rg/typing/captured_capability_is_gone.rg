open <p, c> = new 1 in
  let set = fun(n : int).(c := n) in
    delete c; //~ error
    set 2
  end
end
