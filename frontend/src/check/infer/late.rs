//! Variables that are declared without a value. That each has one wherever it is used is checked on the core.

use super::{Inference, Origin};
use crate::check::annotation::Annotation;
use crate::check::borrowed::Holder;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, PatternKind as Written};
use crate::typed::{ExpressionKind, LocalId, Statement};

impl Inference<'_> {
    /// Checks `let pattern: annotation;`.
    pub(super) fn declaration(
        &mut self,
        pattern: syntax::PatternId,
        annotation: Option<syntax::TypeId>,
        span: Span,
    ) -> Statement {
        let (ty, origin) = match annotation {
            Some(written) => (
                self.annotation().held(written, Holder::Variable, Annotation::read),
                Origin::Annotation(self.tree[written].span),
            ),
            None => (self.fresh(), Origin::None),
        };
        let (refinement, first) = (annotation.and_then(|written| self.refinement(written)), self.locals.len());
        if let Some(part) = self.tested_part(pattern) {
            let error = Diagnostic::error("bad-pattern", "a `let` without a value has nothing to match", part);
            self.checker.report(error.hint("declare only variables, alone or in a tuple"));
        }
        let pattern = self.bind_pattern(pattern, ty, origin);
        (first..self.locals.len()).for_each(|local| _ = self.vacancies.late.insert(LocalId::from_u32(local as u32)));
        refinement.into_iter().for_each(|written| self.refinements.add_let(pattern, written));
        Statement::Let(pattern, self.push(ExpressionKind::Unset, ty, span))
    }

    /// The place of a part of `pattern` that is neither a variable, `_` nor a tuple.
    fn tested_part(&self, pattern: syntax::PatternId) -> Option<Span> {
        let mut pending = vec![pattern];
        while let Some(part) = pending.pop() {
            match &self.tree[part].kind {
                Written::Binding { .. } | Written::Wildcard | Written::Error => {}
                Written::Tuple(parts) => pending.extend(parts),
                _ => return Some(self.tree[part].span),
            }
        }
        None
    }
}
