//! The names of the types of numbers, which are also the suffixes of literals, and the literals that fit them.

use tenon_ir::Number;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The type of numbers called `name`.
pub fn number_named(name: &str) -> Option<Number> {
    match name {
        "int" | "i64" => Some(Number::Int),
        "float" | "f64" => Some(Number::Float),
        _ => Number::sized(name),
    }
}

/// The error for a literal that is no value of the type `number`.
pub fn out_of_range(number: Number, span: Span) -> Diagnostic {
    let ty = number.with_article();
    let error = Diagnostic::error("number-out-of-range", format!("this number does not fit in {ty}"), span);
    if number.is_float() {
        return error;
    }
    error.note(format!("{ty} is from {} to {}", number.range().start(), number.range().end()))
}
