fun(s : !(A#[] + B#[] + C#[]), once : int -o int).case s of
  A#_ -> once 1
| B#_ -> once 2
| C#_ -> 3 //~ error
end
