//! Items that are named without being called.

use super::{Callee, Target};
use crate::check::infer::paths::Item;
use crate::check::infer::{Expected, Inference};
use crate::check::items::Special;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{
    Arrow, Closure, ExpressionId, ExpressionKind, LocalKind, ParameterId, Pattern, PatternKind, Type, TypeKind,
};

impl Inference<'_> {
    /// `item` as a value. If a `forall` is `expected`, `generics` stand for its variables in `inner`.
    pub(in crate::check::infer) fn item_value(
        &mut self,
        item: Item,
        generics: Vec<ParameterId>,
        inner: Expected,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let callee = match self.item_callee(item, span)? {
            Ok(callee) => callee,
            Err(value) => return Some(value),
        };
        if self.special(callee).is_some_and(|special| !matches!(special, Special::Bang | Special::Assert)) {
            let error = Diagnostic::error("not-a-value", format!("`{}` can only be called", self.quote(span)), span);
            return self.checker.fail(error.hint("wrap the call in a closure"));
        }
        let ty = self.types().intern(TypeKind::Function(callee.signature));
        match (callee.target, inner) {
            (_, Expected::Type(inner, origin)) if !generics.is_empty() => {
                let ty = self.weakened(ty, inner);
                self.demand(inner, ty, span, origin).then_some(())?;
                let ty = self.any_type(expected);
                Some(self.wrap_in_closure(callee, generics, ty))
            }
            (Target::Function(id, types, conversion), _) if !self.checker.functions[id].is_intrinsic => {
                Some(self.function_expression(callee, id, types, conversion))
            }
            _ => Some(self.wrap_in_closure(callee, generics, ty)),
        }
    }

    /// A closure of type `ty` that passes its arguments on to `callee`.
    fn wrap_in_closure(&mut self, callee: Callee, generics: Vec<ParameterId>, ty: Type) -> ExpressionId {
        let span = callee.span;
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for &ty in self.types().list(callee.signature.parameters).iter() {
            let local = self.new_local("_argument".into(), false, ty, span);
            parameters.push(self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span }));
            if callee.signature.arrow == Arrow::Dynamic {
                self.locals[local].kind = LocalKind::Guarded;
            }
            arguments.push(self.local_value(local, span));
        }
        let body = self.push_call(callee, arguments, span);
        let closure = Closure {
            language: self.context.rules.language,
            generics,
            itself: None,
            loans: Vec::new(),
            captures: Vec::new(),
            parameters,
            body,
        };
        self.push(ExpressionKind::Closure(Box::new(closure)), ty, span)
    }
}
