fun(s : A#[] + B#[]).open <p, c> = new 0 in
  case s of A#_ -> c := "a"; {} | B#_ -> {} end;
  delete c //~ error
end
