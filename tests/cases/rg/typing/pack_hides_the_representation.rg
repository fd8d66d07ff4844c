import add
open <X, x> = <int, 0> in add x 1 end //~ error
