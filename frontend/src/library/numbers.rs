//! The module of each type of numbers: its constants, and then the text that it shares with the types like it.

use tenon_ir::Number;

/// The text of the module of `number`.
pub fn source(number: Number) -> String {
    let (constants, shared) = match number {
        Number::F32 | Number::Float => (float_constants(number), [include_str!("float.tn"), ""]),
        Number::U8 => (integer_constants(number), [include_str!("integer.tn"), include_str!("ascii.tn")]),
        _ if number.is_signed() => (integer_constants(number), [include_str!("integer.tn"), include_str!("signed.tn")]),
        _ => (integer_constants(number), [include_str!("integer.tn"), ""]),
    };
    let text = [&constants, shared[0], shared[1]].concat();
    text.replace("Self", number.name()).replace("Unsigned", &format!("u{}", number.bits()))
}

fn integer_constants(number: Number) -> String {
    let ((least, greatest), bits) = (number.range().into_inner(), number.bits());
    format!(
        "/// The smallest `Self`.\npub const MIN: Self = {least};\n\
         /// The largest `Self`.\npub const MAX: Self = {greatest};\n\
         /// Its size in bits.\npub const BITS: u32 = {bits};\n"
    )
}

fn float_constants(number: Number) -> String {
    let [greatest, least, epsilon] = match number {
        Number::F32 => [f32::MAX, f32::MIN_POSITIVE, f32::EPSILON].map(f64::from),
        _ => [f64::MAX, f64::MIN_POSITIVE, f64::EPSILON],
    };
    format!(
        "/// The largest finite `Self`.\npub const MAX: Self = {greatest:e};\n\
         /// Its negation.\npub const MIN: Self = -{greatest:e};\n\
         /// The least that is positive and has full precision.\npub const MIN_POSITIVE: Self = {least:e};\n\
         /// The distance from 1.0 to the next `Self`.\npub const EPSILON: Self = {epsilon:e};\n"
    )
}
