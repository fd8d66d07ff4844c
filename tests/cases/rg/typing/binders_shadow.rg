// Values and types have separate names, and each may shadow another of its own kind.
//! out: {"inner", 1, 7}
//! stat: manual_live: 0
typedef T = string
open <p, p> = new 1 in
  let outer = p in
    open <p, p> = new "inner" in
      {delete p, delete outer, (<T>fun(x : T).x)[int] 7}
    end
  end
end
