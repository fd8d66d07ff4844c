//! Flux's vectors: their literals, the `clone` of nested ones, and the bytes of strings.

use super::{Expected, Inference, Origin};
use crate::check::items::Value;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Name};
use crate::typed::{
    ExpressionId, ExpressionKind, FunctionId, KnownData, Number, Statement, Type, TypeKind, UnaryOperator,
};

impl Inference<'_> {
    /// Whether `[a, b]`, `[x; n]` and `b"text"` are vectors here.
    pub(super) fn has_vector_literals(&self) -> bool {
        self.context.rules.has(Feature::Refinements) && !self.is_trusted()
    }

    /// The type of such a literal.
    pub(super) fn literal_sequence(&mut self, element: Type) -> Type {
        if !self.has_vector_literals() {
            return self.types().intern(TypeKind::Array(element));
        }
        self.checker.library_module("vec");
        let vector = self.checker.program.special[&KnownData::Vector];
        self.types().data(vector, &[element])
    }

    /// The type of the elements, if `ty` is known to be a vector.
    pub(super) fn vector_element(&mut self, ty: Type) -> Option<Type> {
        let kind = self.kind(ty);
        (self.checker.program.known(kind) == Some(KnownData::Vector)).then(|| self.types().parts(kind)[0])
    }

    /// `[element; length]`. As for an array, `element` is evaluated for each position, so it may make a resource.
    pub(super) fn repeated_vector(&mut self, element: ExpressionId, length: ExpressionId, span: Span) -> ExpressionId {
        let ty = self.expressions[element].ty;
        if self.is_always_the_same(element) {
            return self.call_vector_function("filled", ty, &[length, element], span);
        }
        let mut statements = Vec::new();
        let length = self.hoist(length, false, &mut statements);
        let empty = self.call_vector_function("with_capacity", ty, &[length], span);
        let vector = self.hoist(empty, true, &mut statements);
        let element = self.call_vector_function("push", ty, &[vector, element], span);
        // An array of `()`s is the one loop that a `break` in `element` does not belong to.
        let units = self.types().intern(TypeKind::Array(Type::UNIT));
        statements.push(Statement::Expression(self.push_exempt(
            ExpressionKind::Repeat { length, element },
            units,
            span,
        )));
        self.push(ExpressionKind::Block(statements, vector), self.expressions[vector].ty, span)
    }

    /// Whether `value` has no effect, and a value that can be copied.
    fn is_always_the_same(&mut self, value: ExpressionId) -> bool {
        let ty = self.expressions[value].ty;
        match self.expressions[value].kind {
            ExpressionKind::Bool(_) | ExpressionKind::Int(_) | ExpressionKind::Float(_) | ExpressionKind::String(_) => {
                true
            }
            ExpressionKind::Tuple(ref parts) if parts.is_empty() => true,
            ExpressionKind::Local(_) | ExpressionKind::Constant(_) => !self.is_resource(ty),
            _ => false,
        }
    }

    /// Calls the function `name` of the module `vec`, which may be private, for elements of the type `element`.
    pub(super) fn call_vector_function(
        &mut self,
        name: &str,
        element: Type,
        arguments: &[ExpressionId],
        span: Span,
    ) -> ExpressionId {
        let function = self.vector_function(name);
        let callee = self.callee_at(function, &[element], span).expect("Flux can call its own library");
        self.call_with(callee, arguments, span)
    }

    fn vector_function(&mut self, name: &str) -> FunctionId {
        let Value::Function(declaration) = self.checker.extended_value("vec", name) else {
            unreachable!("it is a function")
        };
        self.checker.function(declaration)
    }

    /// The `clone` of a vector of vectors, if `name` is that and `ty` is one.
    pub(super) fn deep_clone(&mut self, ty: Type, name: Name) -> Option<FunctionId> {
        (self.has_vector_literals() && self.text(name) == "clone").then_some(())?;
        let element = self.vector_element(ty).and_then(|row| self.vector_element(row))?;
        let name = if self.vector_element(element).is_some() { "clone_layers" } else { "clone_rows" };
        Some(self.vector_function(name))
    }

    /// `base[index]`, if `base` is a string or is written as the `as_bytes()` of one, which is then not copied.
    pub(super) fn indexed_byte(
        &mut self,
        base: ExpressionId,
        index: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let is_range = matches!(self.tree[index].kind, syntax::ExpressionKind::Range { .. });
        let text = self.encoded_string(base).unwrap_or(base);
        (self.has_vector_literals() && !is_range && self.kind(self.expressions[text].ty) == TypeKind::String)
            .then_some(())?;
        let index = self.expression(index, Expected::Type(Type::INT, Origin::Rule("an index is an integer")));
        let callee = self.library_callee("string", "index", &[], span)?;
        let byte = self.call_with(callee, &[text, index], span);
        Some(self.push(ExpressionKind::Unary(UnaryOperator::Cast, byte), Type::of(Number::U8), span))
    }

    /// The `text` of `text.as_bytes()`.
    fn encoded_string(&self, bytes: ExpressionId) -> Option<ExpressionId> {
        let ExpressionKind::Call(mut callee, ref arguments) = self.expressions[bytes].kind else { return None };
        while let ExpressionKind::Convert(inner, _) = self.expressions[callee].kind {
            callee = inner;
        }
        let ExpressionKind::Function(function, _) = self.expressions[callee].kind else { return None };
        let function = &self.checker.program.functions[function];
        (function.in_library && function.name == "string::as_bytes").then(|| arguments.first().copied())?
    }
}
