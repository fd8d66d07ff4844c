open <p, a> = new 1 in
  open <p, b> = new 2 in
    fun(c : ref p).c a //~ error
  end
end
