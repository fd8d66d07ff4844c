//! The types of numeric literals, and casts.
//!
//! A literal without a suffix has a numeric variable for its type. Wherever inference only looks at a type, such a
//! variable counts as `int` or `float`; it becomes that for good when most methods are called on it, or when the body ends.

use super::range_patterns::empty_range;
use super::{Expected, Inference, Origin};
use crate::check::items::Value;
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Literal, Name, out_of_range};
use crate::typed::{
    DataKind, ExpressionId, ExpressionKind, FunctionId, Number, Pattern, PatternKind, Type, TypeKind, UnaryOperator,
};

/// What can be checked only once the types of numbers are final.
#[derive(Clone, Copy)]
pub(super) enum NumberCheck {
    /// The integer, written at this place, is a value of the type.
    Fits(i128, Type, Span),
    /// The type has a value up to the integer, which ends the range pattern at this place.
    Reaches(i128, Type, Span),
    /// If the literal is an `f32`, it has this value, which is finite.
    Single(ExpressionId, f32),
    /// The negation has a type with a sign.
    Negation(ExpressionId),
    /// The cast is between types that allow one.
    Cast(ExpressionId),
}

impl Inference<'_> {
    pub(super) fn literal(&mut self, literal: &Literal, span: Span, expected: Expected) -> ExpressionId {
        let (kind, ty) = match *literal {
            Literal::Int(value, suffix) => {
                (ExpressionKind::Int(value as i64), self.integer_type(value, suffix, span, expected))
            }
            Literal::Float { value, single, ty } => {
                let ty = ty.map_or_else(|| self.number_like(Type::FLOAT, expected), Type::of);
                let id = self.push(ExpressionKind::Float(value), ty, span);
                self.number_checks.extend((ty != Type::FLOAT).then_some(NumberCheck::Single(id, single)));
                return id;
            }
            Literal::Bool(value) => (ExpressionKind::Bool(value), self.context.rules.boolean),
            Literal::String(ref text) => (ExpressionKind::String(text.as_str().into()), Type::STRING),
            Literal::Bytes(ref bytes) => {
                let ty = Type::of(Number::U8);
                let elements =
                    bytes.iter().map(|&byte| self.push(ExpressionKind::Int(byte.into()), ty, span)).collect();
                (ExpressionKind::Array(elements), self.literal_sequence(ty))
            }
        };
        self.push(kind, ty, span)
    }

    /// `b"text"` as the pattern of an array, and its type.
    pub(super) fn bytes_pattern(&mut self, bytes: &[u8], span: Span) -> (PatternKind, Type) {
        let ty = Type::of(Number::U8);
        let element = |&byte: &u8| self.patterns.push(Pattern { kind: PatternKind::Int(byte.into()), ty, span });
        let elements = bytes.iter().map(element).collect();
        (PatternKind::Array { elements, rest: None }, self.types().intern(TypeKind::Array(ty)))
    }

    /// The type of the integer literal at `span`, in an expression or a pattern.
    pub(super) fn integer_type(&mut self, value: i128, suffix: Option<Number>, span: Span, expected: Expected) -> Type {
        let ty = suffix.map_or_else(|| self.number_like(Type::INT, expected), Type::of);
        let surely_fits = ty.integer().map_or(0..=i8::MAX.into(), Number::range);
        if !surely_fits.contains(&value) {
            self.number_checks.push(NumberCheck::Fits(value, ty, span));
        }
        ty
    }

    /// Some type that is like `fallback`, which is `int` or `float`: the expected one if it can be.
    pub(super) fn number_like(&mut self, fallback: Type, expected: Expected) -> Type {
        if !self.context.rules.has(Feature::SizedNumbers) {
            return fallback;
        }
        if let Expected::Type(ty, _) = expected
            && self.kind(ty).number().is_some_and(|number| number.is_float() == (fallback == Type::FLOAT))
        {
            return self.unifier.resolve(&self.checker.program.types, ty);
        }
        self.unifier.fresh_number(&mut self.checker.program.types, fallback)
    }

    /// Checks an expression that may have any integer type, or with `fallback` a `float`, any float type.
    pub(super) fn check_number(
        &mut self,
        written: syntax::ExpressionId,
        fallback: Type,
        origin: Origin,
    ) -> ExpressionId {
        let ty = self.number_like(fallback, Expected::Anything);
        self.check(written, ty, origin)
    }

    /// Decides the numeric variables in `ty`, as the end of the body would.
    pub(super) fn settle_numbers_in(&mut self, ty: Type) {
        let settled = self.approximate(ty);
        self.unify(ty, settled).ok();
    }

    /// The method `name` for numbers of the type `ty`, if it is found without their whole module. Most decide an open `ty`.
    pub(super) fn method_of_number(&mut self, ty: Type, number: Number, name: Name) -> Option<FunctionId> {
        let is_open = number == Number::Int && self.expand(ty) != Type::INT;
        let module = if is_open && matches!(self.text(name), "min" | "max" | "clamp") {
            self.checker.library_module("literal")
        } else if let Some(function) = self.method_of_other_numbers(ty, name) {
            return Some(function);
        } else {
            self.settle_numbers_in(ty);
            self.checker.common_module(number, name.symbol)
        };
        let Value::Function(declaration) = self.checker.declared_value(&self.context, module?, name)? else {
            return None;
        };
        Some(self.checker.function(declaration))
    }

    pub(super) fn cast(
        &mut self,
        operand: syntax::ExpressionId,
        target: syntax::TypeId,
        span: Span,
    ) -> Option<ExpressionId> {
        self.require_feature(Feature::SizedNumbers, span)?;
        let ty = self.annotation().read(target);
        // `300 as u8` wraps an `int`, but a literal that no `int` or `float` can stand for has the target's type.
        let is_target = match (&self.tree[operand].kind, self.kind(ty).number()) {
            (&Written::Literal(Literal::Int(value, None)), Some(Number::U64)) => value > i64::MAX.into(),
            (&Written::Literal(Literal::Float { single, ty: None, .. }), Some(Number::F32)) => single.is_finite(),
            _ => false,
        };
        let operand = if is_target { self.check(operand, ty, Origin::None) } else { self.infer(operand).0 };
        let cast = self.push(ExpressionKind::Unary(UnaryOperator::Cast, operand), ty, span);
        self.number_checks.push(NumberCheck::Cast(cast));
        Some(cast)
    }

    /// Makes the checks that have waited for the final types.
    pub(super) fn check_numbers(&mut self) {
        let is_reliable = !self.has_errors();
        for check in std::mem::take(&mut self.number_checks) {
            let error = match check {
                // What would have made it a `u64` may be what is wrong.
                NumberCheck::Fits(value, ..) if !is_reliable && value > i64::MAX.into() => None,
                NumberCheck::Fits(value, ty, span) => self.misfit(value, ty, span),
                NumberCheck::Reaches(high, ty, span) => {
                    self.kind(ty).number().filter(|number| high < *number.range().start()).map(|_| empty_range(span))
                }
                NumberCheck::Single(id, value) => self.round_literal(id, value),
                NumberCheck::Negation(id) => self.unsigned_negation(id),
                NumberCheck::Cast(id) => self.invalid_cast(id),
            };
            error.into_iter().for_each(|error| self.checker.report(error));
        }
    }

    fn misfit(&mut self, value: i128, ty: Type, span: Span) -> Option<Diagnostic> {
        let number = self.kind(ty).number().filter(|number| !number.range().contains(&value))?;
        let error = out_of_range(number, span);
        let is_pattern_of_bits = value > 0 && value >> number.bits() == 0;
        Some(match number {
            Number::Int if is_pattern_of_bits && self.context.rules.has(Feature::SizedNumbers) => {
                error.hint("it fits in a `u64`: give it that type, or write `as u64 as int` after it for the same bits")
            }
            _ if value == -1 => error.hint(format!("for all bits set, write `{}::MAX`", number.name())),
            _ => error,
        })
    }

    fn round_literal(&mut self, id: ExpressionId, value: f32) -> Option<Diagnostic> {
        let literal = Some(&mut self.expressions[id]).filter(|literal| literal.ty == Type::of(Number::F32))?;
        literal.kind = ExpressionKind::Float(value.into());
        value.is_infinite().then(|| out_of_range(Number::F32, literal.span))
    }

    fn unsigned_negation(&self, id: ExpressionId) -> Option<Diagnostic> {
        let negation = &self.expressions[id];
        let name = negation.ty.number().filter(|number| !number.is_signed())?.name();
        let error = Diagnostic::error("operand-type", format!("`-` does not apply to `{name}`"), negation.span);
        Some(error.label("this type has no sign").hint("cast the operand first, or call `wrapping_neg()`"))
    }

    fn invalid_cast(&mut self, id: ExpressionId) -> Option<Diagnostic> {
        let ExpressionKind::Unary(_, operand) = self.expressions[id].kind else { return None };
        let (from, to) = (self.expressions[operand].ty, self.expressions[id].ty);
        let is_countable = from == Type::BOOL || self.is_plain_enum(from);
        let is_valid = to.number().is_some() && from.number().is_some()
            || is_countable && (to.integer().is_some() || from == to)
            || [from, to].into_iter().any(|ty| self.types().contents(ty).errors);
        // The library casts its `Integer` parameters.
        if is_valid || self.is_trusted() {
            return None;
        }
        let (from_name, to_name) = (self.display(from), self.display(to));
        let message = format!("`{from_name}` cannot be cast to `{to_name}`");
        let error = Diagnostic::error("invalid-cast", message, self.expressions[id].span)
            .note("`as` converts between numbers, and from a `bool` or an enum without fields to an integer");
        let (target_kind, text) = (self.kind(to), self.quote(self.expressions[operand].span));
        let hint = match (from, target_kind) {
            (_, TypeKind::Bool) if from.integer().is_some() => format!("compare it: `{text} != 0`"),
            (_, TypeKind::String) => format!("to show it, write `\"{{{text}}}\"`"),
            (Type::STRING, _) if to.number().is_some() => format!("write `{to_name}::parse({text})`, an `Option`"),
            _ if is_countable && to.number().is_some() => format!("write `{text} as int as {to_name}`"),
            (_, TypeKind::Data(..)) if from.integer().is_some() => "`match` on the number".to_owned(),
            _ => return Some(error),
        };
        Some(error.hint(hint))
    }

    fn is_plain_enum(&mut self, ty: Type) -> bool {
        let TypeKind::Data(data, _) = self.kind(ty) else { return false };
        let data = &self.checker.program.data[data];
        data.kind == DataKind::Enum && data.known.is_none() && data.variants.iter().all(|it| it.fields.is_empty())
    }
}
