//! The values of numbers and of bytes, and casts.

use tenon_ir::Number;

use super::name::PathPlace;
use super::{Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExpressionId, ExpressionKind, Literal, TypeKind, number_named, out_of_range};

type Reading<T> = Result<T, Box<Diagnostic>>;

impl Parser<'_> {
    /// An integer or a float, perhaps after a `-`.
    pub(super) fn number(&mut self) -> Literal {
        let start = self.span();
        let sign = if self.eat(Kind::Minus) { "-" } else { "" };
        let is_float = self.at(Kind::Float);
        let digits = self.advance();
        let (text, span) = (self.source(digits).replace('_', ""), self.since(start));
        read(sign, &text, is_float, span).unwrap_or_else(|error| {
            self.report(*error);
            if is_float { Literal::Float { value: 0.0, single: 0.0, ty: None } } else { Literal::Int(0, None) }
        })
    }

    /// `b'a'`, `b"text"` or `br"text"`.
    pub(super) fn bytes(&mut self) -> Literal {
        let span = self.advance();
        if let Some(raw) = self.source(span).strip_prefix("br") {
            let quoted = raw.trim_matches('#');
            if !quoted.is_ascii() {
                let error = Diagnostic::error("invalid-character", "bytes are written in ASCII", span);
                self.report(error.hint(r#"for the UTF-8 of a string, write `r"…".as_bytes()`"#));
            }
            return Literal::Bytes(quoted.as_bytes()[1..quoted.len() - 1].into());
        }
        let bytes = self.unescape_bytes(Span { start: span.start + 2, end: span.end - 1, ..span });
        if self.source(span).ends_with('"') {
            return Literal::Bytes(bytes);
        }
        if bytes.len() != 1 {
            let error = Diagnostic::error("invalid-character", "`b'…'` holds exactly one byte", span);
            self.report(error.hint(r#"several are written `b"…"`"#));
        }
        Literal::Int(bytes.first().map_or(0, |&byte| byte.into()), Some(Number::U8))
    }

    /// Any `as T` after `operand`. The type is only a name, so that `<`, `&`, `[` and `{` after it are not a part of it.
    pub(super) fn casts(&mut self, mut operand: ExpressionId) -> Parsed<ExpressionId> {
        while self.eat(Kind::As) {
            let start = self.span();
            let target = match self.peek() {
                Kind::Name | Kind::SelfType => {
                    let path = self.path(PathPlace::Value)?;
                    self.add_type(TypeKind::Path(path), start)
                }
                _ => self.type_operand()?,
            };
            operand = self.add_expression(ExpressionKind::Cast { operand, target }, self.tree[operand].span);
        }
        Ok(operand)
    }

    fn unescape_bytes(&mut self, span: Span) -> Vec<u8> {
        let (mut rest, mut bytes) = (self.source(span), Vec::new());
        while !rest.is_empty() {
            if let Some(after) = rest.strip_prefix("\\\n") {
                rest = after.trim_start_matches([' ', '\t', '\n']);
                continue;
            }
            let (byte, length) = byte(rest);
            if byte.is_none() {
                let start = span.end as usize - rest.len();
                self.report(invalid_byte(&rest[..length], Span::new(span.file, start..start + length)));
            }
            bytes.push(byte.unwrap_or(0));
            rest = &rest[length..];
        }
        bytes
    }
}

fn read(sign: &str, text: &str, is_float: bool, span: Span) -> Reading<Literal> {
    let (radix, text) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    let starts_suffix = |letter| matches!(letter, 'i' | 'u') || letter == 'f' && radix == 10;
    let (digits, suffix) = text.split_at(text.find(starts_suffix).unwrap_or(text.len()));
    let ty = number_named(suffix).filter(|_| suffix.ends_with(|last: char| last.is_ascii_digit()));
    match ty {
        None if !suffix.is_empty() => Err(invalid_number(suffix, span)),
        _ if ty.map_or(is_float, Number::is_float) => float(&format!("{sign}{digits}"), ty, span),
        _ if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) => Err(invalid_number("", span)),
        _ => match u64::from_str_radix(digits, radix).map(i128::from) {
            Ok(magnitude) => Ok(Literal::Int(if sign.is_empty() { magnitude } else { -magnitude }, ty)),
            Err(_) => Err(out_of_range(ty.unwrap_or(Number::Int), span).into()),
        },
    }
}

fn float(text: &str, ty: Option<Number>, span: Span) -> Reading<Literal> {
    let (Ok(value), Ok(single)) = (text.parse::<f64>(), text.parse()) else { return Err(invalid_number("", span)) };
    if value.is_infinite() {
        return Err(out_of_range(ty.unwrap_or(Number::Float), span).into());
    }
    Ok(Literal::Float { value, single, ty })
}

fn invalid_number(suffix: &str, span: Span) -> Box<Diagnostic> {
    let hint = match suffix {
        "usize" | "isize" => "leave the suffix out: an index or a length is an `int`",
        "u128" | "i128" => "the widest integers are `int` and `u64`",
        _ => "numbers look like `1_000`, `0xff`, `0b101`, `200u8`, `1.5`, `2e-3` or `0.5f32`",
    };
    Diagnostic::error("invalid-number", "this is not a number", span).hint(hint).into()
}

/// The byte that the character or escape at the start of `text` stands for, and how long that is.
fn byte(text: &str) -> (Option<u8>, usize) {
    let first_length = |text: &str| text.chars().next().map_or(0, char::len_utf8);
    match *text.as_bytes() {
        [b'\\', b'x', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
            (u8::from_str_radix(&text[2..4], 16).ok(), 4)
        }
        [b'\\', b'n', ..] => (Some(b'\n'), 2),
        [b'\\', b'r', ..] => (Some(b'\r'), 2),
        [b'\\', b't', ..] => (Some(b'\t'), 2),
        [b'\\', b'0', ..] => (Some(0), 2),
        [b'\\', itself @ (b'\\' | b'"' | b'\'' | b'{' | b'}'), ..] => (Some(itself), 2),
        [b'\\', ..] => (None, 1 + first_length(&text[1..])),
        [first, ..] if first.is_ascii() => (Some(first), 1),
        _ => (None, first_length(text)),
    }
}

fn invalid_byte(text: &str, span: Span) -> Diagnostic {
    if text.starts_with('\\') {
        let error = Diagnostic::error("invalid-escape", format!("`{text}` is not an escape of a byte"), span);
        return error.hint(r#"the escapes are \n \r \t \0 \\ \" \' and two hexadecimal digits, as in `\xff`"#);
    }
    let escapes: String = text.bytes().map(|byte| format!(r"\x{byte:02x}")).collect();
    Diagnostic::error("invalid-character", "bytes are written in ASCII", span)
        .hint(format!(r#"for its UTF-8, write `{escapes}` in a `b"…"`"#))
}
