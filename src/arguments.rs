//! Turns command-line words into the arguments of `main`.

use std::num::IntErrorKind;

use tenon_ir::{Number, Type};

use crate::Error;
use crate::execution::Argument;

/// Reads one word for each parameter. A `main` without parameters ignores its words, which `io::args` still gives.
pub(crate) fn parse(program: &str, parameters: &[Type], words: &[&str]) -> Result<Vec<Argument>, Error> {
    let refuse = |problem: String| {
        let expected: String = parameters.iter().map(|&ty| format!(" <{}>", type_name(ty))).collect();
        Error::Usage(format!("{problem}\nusage: {program}{expected}"))
    };
    if !parameters.is_empty() && parameters.len() != words.len() {
        let (wanted, given) = (parameters.len(), words.len());
        let plural = if wanted == 1 { "" } else { "s" };
        let verb = if given == 1 { "was" } else { "were" };
        return Err(refuse(format!("`main` takes {wanted} argument{plural}, but {given} {verb} given")));
    }
    let numbered = (1..).zip(parameters.iter().zip(words));
    numbered
        .map(|(number, (&ty, word))| {
            parse_one(ty, word)
                .map_err(|wanted| refuse(format!("argument {number} of `main` must be {wanted}, but is {word:?}")))
        })
        .collect()
}

/// The value that `word` spells, or a description of what it should have been.
fn parse_one(ty: Type, word: &str) -> Result<Argument, String> {
    let parsed = match ty {
        Type::INT => word.parse().map(Argument::Int).map_err(|error| match error.kind() {
            IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => "an `int`, which has 64 bits",
            _ => "an `int`",
        }),
        Type::FLOAT => word.parse().map(Argument::Float).map_err(|_| "a `float`"),
        Type::BOOL => word.parse().map(Argument::Bool).map_err(|_| "`true` or `false`"),
        _ => return ty.number().map_or(Ok(Argument::String(word.into())), |number| parse_sized(number, word)),
    };
    parsed.map_err(String::from)
}

fn parse_sized(number: Number, word: &str) -> Result<Argument, String> {
    let (range, wanted) = (number.range(), number.with_article());
    let parsed = match number {
        Number::F32 => word.parse().map(|value: f32| value.to_bits().into()).map_err(|_| wanted),
        _ => (word.parse().ok().filter(|value| range.contains(value)).map(|value: i128| value as i64))
            .ok_or_else(|| format!("{wanted}, from {} to {}", range.start(), range.end())),
    };
    parsed.map(|word| Argument::Sized(number, word))
}

fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::BOOL => "bool",
        _ => ty.number().map_or("string", Number::name),
    }
}
