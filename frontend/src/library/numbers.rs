//! The text of the library that is the same for several types of numbers: the module of each, and their traits.

use tenon_ir::Number;

/// The methods that most programs get by with. They name nothing else of their modules.
const COMMON_TO_INT: &[&str] = &["to_float", "to_string", "abs", "signum", "pow", "rem_euclid", "min", "max", "clamp"];
const COMMON_TO_FLOAT: &[&str] =
    &["to_int", "is_nan", "abs", "floor", "ceil", "round", "sqrt", "pow", "exp", "ln", "sin", "cos", "min", "max"];

/// Whether [`common_source`] has the method `name`.
pub fn is_common(number: Number, name: &str) -> bool {
    match number {
        Number::Int => COMMON_TO_INT.contains(&name),
        Number::Float => COMMON_TO_FLOAT.contains(&name),
        _ => false,
    }
}

/// An excerpt of the module of `number`, which takes a fraction of the time to parse.
pub fn common_source(number: Number) -> String {
    let name = |item: &'_ str| Some(item.split_once("\npub fn ")?.1.split_once(['(', '<'])?.0.to_owned());
    let whole = source(number);
    let items = whole.split_inclusive("\n\n").filter(|item| name(item).is_some_and(|name| is_common(number, &name)));
    items.collect()
}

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

const NEGATION: &str = "impl Neg for Number { type Output = Number; fn neg(self) -> Number { -self } }\n";

const UNITS: &str = "impl Zero for Number { fn zero() -> Number { 0 as Number } }\n\
                     impl One for Number { fn one() -> Number { 1 as Number } }\n";

/// The implementations for `number` of the traits that `module` declares.
pub fn implementations(module: &str, number: Number) -> String {
    let parts: &[&str] = match module {
        "ops" if number.is_signed() => &[include_str!("number_ops.tn"), NEGATION],
        "ops" => &[include_str!("number_ops.tn")],
        "iter" => &[UNITS],
        "range" if !number.is_float() && number != Number::Int => &[include_str!("number_steps.tn")],
        "from_str" if number.is_float() => &[include_str!("text/float_from_str.tn")],
        "from_str" => &[include_str!("text/integer_from_str.tn")],
        _ => &[],
    };
    parts.concat().replace("Number", number.name())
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
