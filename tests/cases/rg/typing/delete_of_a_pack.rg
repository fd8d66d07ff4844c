//! out: Some#1
//! stat: manual_live: 0
open <t, contents> = delete new Some#1 in contents end
