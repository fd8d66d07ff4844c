//! out: <fun>
let keep = <C>fun(u : [] :: C).u in
  keep[none] {};
  <X><Y><Z>fun(finish : !([] :: Z -o int), u : [] :: ((X * Z) (+) (Y * Z))).
    use (X * Z) (+) (Y * Z) in finish {} end
end
