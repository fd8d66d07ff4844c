//! Explains why a type is not the one that was expected, and what might mend it.

use super::{Inference, Origin};
use crate::check::unify::Conflict;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Arrow, BorrowKind, Bound, FunctionId, Number, Type, TypeKind};

impl Inference<'_> {
    pub(super) fn mismatch(
        &mut self,
        conflict: Conflict,
        expected: Type,
        found: Type,
        span: Span,
        origin: Origin,
    ) -> Diagnostic {
        let (expected, found) = (self.approximate(expected), self.approximate(found));
        let (expected_name, found_name) = (self.display(expected), self.display(found));
        let error = match conflict {
            Conflict::Mismatch => self.differing(expected, found, span),
            Conflict::Infinite => {
                Diagnostic::error("infinite-type", "this would need a type that contains itself", span)
                    .hint("a recursive type must be declared as an enum or a struct")
            }
            Conflict::Borrow => Diagnostic::error("misplaced-borrow", "a borrow cannot be stored or returned", span)
                .hint("for what it lends, write `*`; a closure's parameter that is a borrow needs its type written"),
            Conflict::Escape(location) if self.checker.program.parameters[location].bound == Bound::Location => {
                let location = &self.checker.program.parameters[location];
                return Diagnostic::error(
                    "location-escapes",
                    format!("the location `{}` would escape its scope", location.name),
                    span,
                )
                .label(format!("this has type `{found_name}`"))
                .secondary(location.span, "it is known only from here to the end of the block")
                .hint(format!("hide it again with `pack({}, …)`", location.name));
            }
            Conflict::Escape(parameter) => {
                let parameter = &self.checker.program.parameters[parameter];
                let message = format!("the type parameter `{}` would escape its function", parameter.name);
                Diagnostic::error("type-escapes", message, span)
                    .secondary(parameter.span, format!("`{}` stands for any type, and only in here", parameter.name))
                    .note("a variable from outside has one type, which cannot change from call to call")
            }
            Conflict::Polymorphic => Diagnostic::error("forall-not-written", "a `forall` type is never inferred", span)
                .hint("write it out: annotate the variable or parameter, or give the type argument as in `f::<…>(x)`"),
        };
        let error = error.label(format!("expected `{expected_name}`, found `{found_name}`"));
        self.explain_origin(error, origin, &expected_name, &found_name)
    }

    fn explain_origin(&mut self, error: Diagnostic, origin: Origin, expected: &str, found: &str) -> Diagnostic {
        match origin {
            Origin::None => error,
            Origin::Annotation(span) => error.secondary(span, "expected because of this type"),
            Origin::Result(span) => error.secondary(span, "expected because of this result type"),
            Origin::NoResult(span) => error
                .secondary(span, "this function declares no result")
                .hint(format!("add `-> {found}` to return the value, or `;` to discard it")),
            Origin::Parameter(function, position) => self.explain_parameter(error, function, position),
            Origin::Callee(span) => error.secondary(span, format!("this takes `{expected}`")),
            Origin::Field(data, variant, position) => {
                let span = self.checker.program.data[data].variants[variant].fields[position].span;
                if self.checker.is_in_library(span) { error } else { error.secondary(span, "declared here") }
            }
            Origin::Sibling(span, what) => error.secondary(span, format!("{what} has type `{expected}`")),
            Origin::Related(span) => error.secondary(span, "expected because of this"),
            Origin::Operator(span) => {
                let error = error.secondary(span, format!("this takes `{expected}`"));
                match (self.quote(span), found) {
                    (operator @ ("&" | "|"), "bool") => error.hint(format!("on `bool`s, use `{operator}{operator}`")),
                    ("^", "bool") => error.hint("on `bool`s, use `!=`"),
                    ("!", "int") => error.hint("to flip the bits of `x`, write `x ^ -1`"),
                    _ => error,
                }
            }
            Origin::Place(span) => error.secondary(span, format!("this has type `{expected}`")),
            Origin::Statement => error.hint("add `;` to discard the value"),
            Origin::NoElse => error
                .note("an `if` without an `else` has type `()`")
                .hint("add an `else`, or `;` to discard the value, or `return` to leave with it"),
            Origin::Rule(rule) => error.note(rule),
        }
    }

    fn explain_parameter(&mut self, error: Diagnostic, function: FunctionId, position: usize) -> Diagnostic {
        if self.checker.program.functions[function].in_library {
            return error.note(self.describe_function(function));
        }
        let info = &self.checker.functions[function];
        let tree = &self.checker.modules[info.context.module].tree;
        let parameter = self.checker.declarations[info.declaration].function(tree).0.parameters[position];
        error.secondary(tree[parameter.pattern].span.to(tree[parameter.ty].span), "expected because of this parameter")
    }

    /// The name of `function` and how it is declared.
    pub(super) fn describe_function(&self, function: FunctionId) -> String {
        let info = &self.checker.functions[function];
        let tree = &self.checker.modules[info.context.module].tree;
        let written = self.checker.sources.text(self.checker.declarations[info.declaration].function(tree).0.span);
        format!("`{}` is declared as `{written}`", self.checker.program.functions[function].name)
    }

    fn differing(&mut self, expected: Type, found: Type, span: Span) -> Diagnostic {
        let mut error = Diagnostic::error("type-mismatch", "mismatched types", span);
        for ty in [expected, found] {
            if let TypeKind::Parameter(parameter) = self.types().kind(ty) {
                let parameter = &self.checker.program.parameters[parameter];
                error = error.secondary(parameter.span, format!("this must work for every type `{}`", parameter.name));
            }
        }
        if self.display(expected) == self.display(found) {
            error = error.note("these are different types, although they look alike");
        }
        if let Some(resource) = self.bare_resource(expected, found).or_else(|| self.bare_resource(found, expected)) {
            let name = self.display(resource);
            return error
                .note(format!(
                    "inside a handle's type, `{name}` is the resource itself, which MiniML cannot hold; so MiniML \
                     cannot call a generic function or method whose type parameter would stand for it"
                ))
                .hint(format!(
                    "call it from a function of the resource's language that is not generic, or make the \
                     container in MiniML, so that it holds handles on `{name}`"
                ));
        }
        match self.conversion(expected, found, span) {
            Some(hint) => error.hint(hint),
            None => error,
        }
    }

    /// `other`, if MiniML meets it as the very resource that `handle` is a handle on.
    fn bare_resource(&mut self, handle: Type, other: Type) -> Option<Type> {
        let held = self.held_type(handle).filter(|_| self.context.rules.is_hub())?;
        let (held, other) = (self.expand(held), self.expand(other));
        (held == other && self.checker.is_held(held)).then_some(held)
    }

    /// How to turn the value at `span` into one of the type `expected`, where there is a usual way.
    fn conversion(&mut self, expected: Type, found: Type, span: Span) -> Option<String> {
        let text = self.quote(span).to_owned();
        let is_simple = text.chars().all(|c| c.is_alphanumeric() || "_.()[]…".contains(c));
        let operand = if is_simple { text.clone() } else { format!("({text})") };
        let types = &self.checker.program.types;
        Some(match (types.kind(expected), types.kind(found)) {
            (TypeKind::Borrow(wanted, _), kind) if !matches!(kind, TypeKind::Borrow(found, _) if found == wanted) => {
                let sign = match wanted {
                    BorrowKind::Shared => "&",
                    BorrowKind::Mutable => "&mut ",
                    BorrowKind::Strong => "&strg ",
                };
                format!("lend it with `{sign}…`")
            }
            (_, TypeKind::Borrow(_, lent)) if lent == expected => format!("for what it lends, write `*{operand}`"),
            (TypeKind::Function(wanted), TypeKind::Function(given)) if wanted.arrow != given.arrow => {
                match (wanted.arrow, given.arrow) {
                    (Arrow::Dynamic, _) => "write `dyn` before the function or closure".to_owned(),
                    (_, Arrow::Once) => {
                        "a closure can be called many times only if it is wrapped in `bang(…)` or its type is `!fn`"
                            .to_owned()
                    }
                    (_, Arrow::Impure) => {
                        "a closure in a `link` block is pure only where it is checked against a `->` type".to_owned()
                    }
                    _ => return None,
                }
            }
            (TypeKind::Float | TypeKind::Sized(Number::F32), TypeKind::Int) if text.parse::<i64>().is_ok() => {
                format!("write `{text}.0`")
            }
            (TypeKind::Float, TypeKind::Int) => format!("convert it: `{operand}.to_float()`"),
            (TypeKind::Int, TypeKind::Float) => format!("convert it: `{operand}.to_int()`"),
            _ if expected == Type::of(Number::U8) && text.starts_with('\'') => format!("for a byte, write `b{text}`"),
            (wanted, given) if wanted.number().is_some() && given.number().is_some() => {
                format!("convert it: `{operand} as {}`", wanted.number()?.name())
            }
            (TypeKind::Bool, _) if found.integer().is_some() => format!("compare it: `{operand} != 0`"),
            (_, TypeKind::Ref(contents)) if contents == expected => format!("read the reference: `*{operand}`"),
            (TypeKind::Ref(contents), _) if contents == found => {
                format!("make a reference with `ref({text})`, or use the contents of the other with `*`")
            }
            (_, TypeKind::Function(signature)) if signature.result == expected => format!("call it: `{operand}(…)`"),
            (TypeKind::Forall(..), TypeKind::Function(_)) => {
                "only a closure literal or a generic function becomes polymorphic; a `let` is not generalised"
                    .to_owned()
            }
            _ if self.is_option_of(expected, found) => format!("wrap it: `Some({text})`"),
            _ if self.is_option_of(found, expected) => format!("`match` on it, or write `{operand}.unwrap()`"),
            (
                TypeKind::String,
                TypeKind::Int | TypeKind::Float | TypeKind::Sized(_) | TypeKind::Bool | TypeKind::Data(..),
            ) => {
                format!("to show it, write `\"{{{text}}}\"`")
            }
            _ => return None,
        })
    }

    fn is_option_of(&self, option: Type, contents: Type) -> bool {
        let program = &self.checker.program;
        let TypeKind::Data(data, arguments) = program.types.kind(option) else { return false };
        self.library_type_name(data) == Some("Option") && program.types.list(arguments)[0] == contents
    }
}
