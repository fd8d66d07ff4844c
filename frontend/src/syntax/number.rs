//! The names of the types of numbers, which are also the suffixes of literals.

use tenon_ir::Number;

/// The type of numbers called `name`.
pub fn number_named(name: &str) -> Option<Number> {
    match name {
        "int" | "i64" => Some(Number::Int),
        "float" | "f64" => Some(Number::Float),
        _ => Number::sized(name),
    }
}
