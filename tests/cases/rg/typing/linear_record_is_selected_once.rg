open <p, c> = new 4 in
  let r = {a = fun(u : []).(delete c), b = fun(u : []).(delete c)} in
    r.a {};
    r.b {} //~ error
  end
end
