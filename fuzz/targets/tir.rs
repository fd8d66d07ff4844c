//! Fuzzes the parser and verifier of `.tir` files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tenon_fuzz::read_ir(bytes));
