// The relies overlap, but `peek` is the same in both checks.
//! out: {}
typedef Peek<p> = (rw p int => rw p []) (+) (rw p [] => rw p [])
open <p, c> = new "a" in
  share p as (Peek[p]) || none;
  use p in
    let peek = fun(v : []).(focus p; defocus) in peek {} end
  end
end
