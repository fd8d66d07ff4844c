//! Recognises the syntax of other languages at a token that did not parse, and says what Tenon has instead.

use super::{Kind, Parsed, Parser};
use crate::source::Span;

impl Parser<'_> {
    /// A hint for the unexpected token that comes next.
    pub(super) fn habit(&self) -> Option<&'static str> {
        let [previous, current, next] = [self.previous, self.span(), self.token(1).span].map(|span| self.source(span));
        Some(match (previous, current, next) {
            (_, "as", _) => "to cast a block, put it in parentheses",
            (_, "#", "[" | "!") => "an attribute stands before `fn` or `pub fn`, and is `#[test]` or `#[no_overflow]`",
            (_, "#", _) => "a comment starts with `//`",
            ("||" | "!" | "(", "let", _) => "in a condition, a `let` follows `if`, `while` or `&&` directly",
            (_, "in", _) => "end a `let` with `;`; its variables are in scope for the rest of the block",
            (_, "then" | "do" | "begin" | "with", _) => "a body goes between `{` and `}`",
            (_, "elif" | "elsif", _) | ("elif" | "elsif", _, _) => "write `else if`",
            (_, "and", _) => "write `&&`",
            (_, "or", _) => "write `||`",
            ("not", _, _) => "write `!`",
            (_, "mod", _) if !self.at_line_start() => "the remainder is `%`",
            ("rec", _, _) => "there is no `let rec`; any `fn` may call itself",
            ("fun" | "lambda" | "function", _, _) => "a closure is written `|x| body`",
            ("var" | "val", _, _) => "declare a variable with `let` or `let mut`",
            (_, ":", "=") => "assign to a `let mut` with `x = value`, and to a reference with `*r = value`",
            ("+", "+", _) => "write `x += 1` to count, and `+` to join strings",
            ("+" | "-" | "*" | "/", ".", _) => "floats use the same operators as integers",
            ("<", ">", _) => "write `!=`",
            ("==" | "!=", "=", _) => "compare with `==` and `!=`",
            ("|", ">", _) => "there is no `|>`; `x.f(a)` calls `f` with `x` first",
            (_, "->", _) => "a `match` arm is written `pattern => value`, and a function type `fn(A) -> B`",
            (_, ".", _) if self.token(1).kind == Kind::Int => "a float starts with a digit, as in `0.5`",
            _ => return None,
        })
    }

    /// Takes the `?` after an operand, unless it is that of `c ? a : b`.
    pub(super) fn question_mark(&mut self) -> Parsed<Span> {
        use Kind::{Character, False, Float, Int, Name, OpenString, True};
        let (mark, next) = (self.span(), self.token(1));
        let is_spaced = self.previous.end < mark.start && self.source(mark.to(next.span)).starts_with("? ");
        if is_spaced && matches!(next.kind, Name | Int | Float | Character | OpenString | True | False) {
            return Err(self.unexpected_with("an operator", Some("a choice is written `if c { a } else { b }`")));
        }
        Ok(self.advance())
    }

    /// A hint for a token that stands where an item should.
    pub(super) fn item_habit(&self) -> Option<&'static str> {
        Some(match self.source(self.span()) {
            "let" | "static" | "var" | "val" => "outside a function, write `const NAME: T = value;` or a `fn`",
            "mod" | "open" | "include" => "write `import \"file.tn\";`; library modules need no import",
            "def" | "fun" | "func" | "function" => "a function starts with `fn`",
            "class" | "interface" => "there are no classes; declare a `struct` with an `impl`, or a `trait`",
            ";" => "remove this `;`",
            "#" => return self.habit(),
            _ => "statements go inside a function, such as `fn main() { … }`",
        })
    }

    /// A hint for a token that stands in or after a pattern.
    pub(super) fn pattern_habit(&self) -> Option<&'static str> {
        Some(match self.peek() {
            Kind::Float => "a float cannot be a pattern; use a guard, as in `x if x == 1.5`",
            Kind::Ampersand => "patterns need no `&`",
            Kind::At => "a variable comes before `@`, as in `n @ 1..=9`",
            _ => return self.habit(),
        })
    }
}
