//! out: 3
let _ = 3 in _ end
