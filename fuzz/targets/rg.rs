//! Fuzzes the parser, checker and lowering of `.rg` files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tenon_fuzz::compile("input.rg", bytes));
