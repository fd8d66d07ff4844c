// The type of `peek` says which step it takes, but no tag in the cell says which step that will be.
typedef Peek<p> = (rw p int => none) (+) (rw p [] => none)
<p>fun(u : [] :: (Peek[p])).
  use p in
    let peek = fun(v : []).(focus p; defocus) in peek {} end //~ error
  end
