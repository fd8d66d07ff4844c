//! out: 1
import add
typedef Count = int
typedef Box = ![int]
typedef Same = int
open <X, f> = <Count, fun open_box(b : Box) : Same.let [n] = b in n end> in add (f {0}) 1 end
