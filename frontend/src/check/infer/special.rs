//! The library functions that no signature describes: `bang`, `with`, `thaw` and `refreeze`.

use super::scope::FrameKind;
use super::{Expected, Inference, Origin};
use crate::check::properties::Cause;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{Arrow, Closure, ExpressionId, ExpressionKind, Type, TypeKind};

impl Inference<'_> {
    pub(super) fn bang(&mut self, operand: syntax::ExpressionId, span: Span, expected: Expected) -> ExpressionId {
        let value = match self.tree[operand].kind {
            Written::Closure { dynamic: false, .. } => self.closure(operand, Some(Arrow::Repeatable), expected),
            _ => self.expression(operand, Expected::Whole),
        };
        self.require(self.expressions[value].ty, span, Cause::Bang);
        self.push(ExpressionKind::Retype(value), self.expressions[value].ty, span)
    }

    /// `with(first, second)`, of type `ty`.
    pub(super) fn with_pair(
        &mut self,
        sides: [syntax::ExpressionId; 2],
        ty: Type,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        self.anticipate(ty, expected);
        let kind @ TypeKind::Data(..) = self.kind(ty) else { unreachable!("`with` gives a pair") };
        let parts = self.types().parts(kind);
        let [first, second] = [0, 1].map(|side| {
            let result = (parts[side], Origin::None);
            let (body, captures) = self.framed(FrameKind::Closure(Arrow::Once), result, |this| {
                this.check(sides[side], parts[side], Origin::None)
            });
            let (language, ty) = (self.context.rules.language, self.types().function(Arrow::Once, &[], parts[side]));
            let closure = Closure {
                language,
                generics: Vec::new(),
                itself: None,
                captures,
                loans: Vec::new(),
                parameters: Vec::new(),
                body,
            };
            self.push(ExpressionKind::Closure(Box::new(closure)), ty, self.tree[sides[side]].span)
        });
        self.push(ExpressionKind::With(first, second), ty, span)
    }
}
