open <p, c> = new new 1 in
  let inner = !c in
    delete !c; //~ error
    inner
  end
end
