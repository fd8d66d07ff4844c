//! out: a
//! stat: manual_live: 0
typedef Take<X, Y> = (X => none) (+) (Y => none)
let unzip = <X><Y>fun(u : [] :: (X (+) Y)).(share X (+) Y as (Take[X, Y]) || none) in
open <p, c> = new "a" in
  unzip[rw p int][rw p string] {};
  use p in focus p; defocus; let kept = delete c in (fun(shown : []).shown) kept end end
end end
