//! flags: --max-stack 1M
//! fail: STACK
import add
fun deeper(n : int) : int.(add 1 (deeper n)) 0
