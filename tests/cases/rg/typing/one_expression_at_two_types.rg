//! out: {"text", 1}
//! stat: manual_live: 0
let try = fun(s : !(A#[] + B#[])).open <p, c> = new 1 in
  case s of A#_ -> c := "text"; {} | B#_ -> {} end;
  use p in let held = delete c in fun(u : []).u (fun(u : []).held {}) end end
end in {try A#{}, try B#{}} end
