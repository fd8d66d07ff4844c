typedef Cell<p> = rw p int
open <p, c> = new 1 in c :: Cell[p] end //~ error
