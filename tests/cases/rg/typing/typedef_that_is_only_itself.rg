//! out: <fun>
typedef Loop = Loop
fun same(x : Loop) : Loop.x
