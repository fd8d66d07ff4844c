//! out: Even#Odd#Stop#{}
typedef even = !(Even#_odd + Stop#[])
typedef _odd = !(Odd#even)
fun(n : even).n Even#Odd#Stop#{}
