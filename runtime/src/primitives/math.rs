//! The primitives on floats.

use crate::context::Context;

/// Defines primitives that call methods of `f64`.
macro_rules! methods {
    ($($name:ident = $method:ident($($operand:ident)?);)*) => {$(
        pub extern "sysv64" fn $name(_: &Context, value: f64 $(, $operand: f64)?) -> f64 {
            value.$method($($operand)?)
        }
    )*};
}

methods! {
    float_power = powf(exponent);
    float_atan2 = atan2(other);
    float_sin = sin();
    float_cos = cos();
    float_tan = tan();
    float_asin = asin();
    float_acos = acos();
    float_exp = exp();
    float_ln = ln();
    float_log2 = log2();
    float_log10 = log10();
    float_round = round();
}

pub extern "sysv64" fn float_remainder(_: &Context, dividend: f64, divisor: f64) -> f64 {
    dividend % divisor
}
