//! out: 1
open <p, c> = new 1 in use p in delete c end end
