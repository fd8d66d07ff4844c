//! The primitives on floats.

use crate::context::Context;

/// Defines primitives that call the methods of `f64` with the same names.
macro_rules! methods {
    ($($name:ident($($operand:ident)?)),*) => {$(
        pub extern "sysv64" fn $name(_: &Context, value: f64 $(, $operand: f64)?) -> f64 {
            value.$name($($operand)?)
        }
    )*};
}

methods!(powf(exponent), atan2(other), sin(), cos(), tan(), asin(), acos(), exp(), ln(), log2(), log10(), round());

pub extern "sysv64" fn remainder(_: &Context, dividend: f64, divisor: f64) -> f64 {
    dividend % divisor
}
