//! The warning for a statement that throws away a `Result`, or the new array that was meant to be the old one changed.

use super::Validation;
use crate::diagnostic::Diagnostic;
use crate::lang::{Discipline, Property, Rules};
use crate::typed::{Expression, ExpressionId, ExpressionKind, Function, KnownData};

/// The functions that give a new array, where those of a buffer change it.
const COPYING: [&str; 4] = ["array::append", "array::dedup", "array::dedup_by_key", "array::retain"];

impl Validation<'_> {
    /// Warns if the statement `value`, which follows `rules`, gives a `Result`.
    pub(super) fn check_discard(&mut self, value: ExpressionId, rules: &Rules) {
        let Expression { ty, span, .. } = self.body.expressions[value];
        if self.called(value).is_some_and(|function| function.in_library && COPYING.contains(&&*function.name)) {
            let warning = Diagnostic::warning("unused-result", "this new array is discarded", span)
                .label("an array has a fixed length, so the old one stays as it is")
                .hint("keep the result with `let`, or use a `Buffer`, which changes in place");
            return self.checker.report(warning);
        }
        let checker = &mut *self.checker;
        if checker.known(ty) != Some(KnownData::Result) {
            return;
        }
        // To discard a linear resource is an error, and `let _` does not mend it.
        if rules.discipline == Discipline::Linear && !checker.properties.has(&checker.program, Property::Copy, ty) {
            return;
        }
        let mut warning = Diagnostic::warning("unused-result", "this `Result` is discarded", span)
            .label("an `Err` would go unnoticed")
            .hint("`match` on it, or put `let _ =` before it if that is intended");
        if rules.is_hub() && self.is_declared_result(value) {
            warning = warning.hint("to stop the program on an `Err`, add `.unwrap()`");
        }
        self.checker.report(warning);
    }

    /// Whether `value` calls a function that is declared to give a `Result`. The type of anything else may still be
    /// open where a method call on it would be resolved.
    fn is_declared_result(&self, value: ExpressionId) -> bool {
        self.called(value).is_some_and(|it| self.checker.known(it.signature.result) == Some(KnownData::Result))
    }

    /// The function that `value` calls by name.
    fn called(&self, value: ExpressionId) -> Option<&Function> {
        let expressions = &self.body.expressions;
        let function = match expressions[value].kind {
            ExpressionKind::Intrinsic(function, ..) => function,
            ExpressionKind::Call(callee, _) => match expressions[callee].kind {
                ExpressionKind::Function(function, _) => function,
                _ => return None,
            },
            _ => return None,
        };
        Some(&self.checker.program.functions[function])
    }
}
