//! Reports the values that no pattern matches, and the arms that no value reaches.

use super::Validation;
use super::usefulness::{Analysis, Outcome};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Arm, ExpressionId, PatternId, PatternKind, TypeKind};

impl Validation<'_> {
    pub(super) fn check_match(&mut self, scrutinee: ExpressionId, arms: &[Arm]) {
        if arms.is_empty() {
            return self.check_empty_match(scrutinee);
        }
        let span = self.body.expressions[scrutinee].span;
        let rows: Vec<(PatternId, bool)> = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
        let (missing, reached) = match Analysis::run(self.checker, self.module, self.body, &rows) {
            Outcome::Complete { missing, reached } => (missing, reached),
            Outcome::Erroneous => return,
            Outcome::OutOfFuel if arms.iter().any(|arm| arm.guard.is_none() && self.is_catch_all(arm.pattern)) => {
                return;
            }
            Outcome::OutOfFuel => return self.checker.report(too_complex(span)),
        };
        if let Some(missing) = missing {
            let mut error =
                Diagnostic::error("non-exhaustive", format!("this `match` does not cover `{missing}`"), span)
                    .label(format!("no arm matches `{missing}`"))
                    .hint(format!("add an arm `{missing} => …`, or end with `_ => …`"));
            if arms.iter().any(|arm| arm.guard.is_some()) {
                error = error.note("an arm with a guard does not count, since the guard may be false");
            }
            self.checker.report(error);
        }
        let catch_all = arms.iter().position(|arm| arm.guard.is_none() && self.is_catch_all(arm.pattern));
        for (position, arm) in arms.iter().enumerate().filter(|&(position, _)| !reached[position]) {
            let warning = Diagnostic::warning(
                "unreachable-arm",
                "this arm is never reached",
                self.body.patterns[arm.pattern].span,
            )
            .label("earlier arms match all that this does");
            self.checker.report(match catch_all.filter(|&earlier| earlier < position) {
                Some(earlier) => {
                    warning.secondary(self.body.patterns[arms[earlier].pattern].span, "this matches any value")
                }
                None => warning,
            });
        }
    }

    /// Checks a `let` without an `else`, in the block at `block`.
    pub(super) fn check_let(&mut self, pattern: PatternId, value: ExpressionId, block: Span) {
        let Some(error) = self.refutation(pattern).filter(|_| !self.has_known_shape(pattern, value)) else { return };
        // A destructuring assignment is a block that starts with its pattern.
        let (owner, hint) = match block.start < self.body.patterns[pattern].span.start {
            true => ("a `let`", "say what happens in the other cases, with `let … else { … };`, `if let` or `match`"),
            false => ("an assignment", "match the value with `if let` or `let … else`, and then assign its parts"),
        };
        self.report_refutable(error, owner, hint);
    }

    /// Requires `pattern`, which belongs to `owner`, to match every value.
    pub(super) fn require_irrefutable(&mut self, pattern: PatternId, owner: &str) {
        if let Some(error) = self.refutation(pattern) {
            self.report_refutable(error, owner, "use `match` to say what happens in the other cases");
        }
    }

    /// Unless `pattern` is known to match every value: its place, and a value that it misses if one was found.
    pub(super) fn refutation(&self, pattern: PatternId) -> Option<(Span, Option<String>)> {
        if self.is_catch_all(pattern) {
            return None;
        }
        let span = self.body.patterns[pattern].span;
        match Analysis::run(self.checker, self.module, self.body, &[(pattern, false)]) {
            Outcome::Complete { missing: None, .. } | Outcome::Erroneous => None,
            Outcome::Complete { missing, .. } => Some((span, missing)),
            Outcome::OutOfFuel => Some((span, None)),
        }
    }

    fn report_refutable(&mut self, (span, missing): (Span, Option<String>), owner: &str, hint: &str) {
        let Some(missing) = missing else { return self.checker.report(too_complex(span)) };
        let error =
            Diagnostic::error("refutable-pattern", format!("the pattern of {owner} must match every value"), span);
        self.checker.report(error.label(format!("this does not match `{missing}`")).hint(hint));
    }

    /// Reports each `whole @ pattern` that would move both a resource and a part of it.
    pub(super) fn check_overlapping_moves(&mut self) {
        let body = self.body;
        let resource = |pattern| body.variables_in(pattern).map(|local| &body.locals[local]).find(|it| it.is_resource);
        for pattern in body.patterns.values() {
            if let PatternKind::At(binding, inner) = pattern.kind
                && let Some(whole) = resource(binding)
                && let Some(part) = resource(inner)
            {
                let message = format!("`{}` is a part of `{}`, so they cannot both be moved", part.name, whole.name);
                let error =
                    Diagnostic::error("moved", message, part.span).secondary(whole.span, "this takes the whole value");
                self.checker.report(error.hint("bind only one of them, or match a borrow of the value"));
            }
        }
    }

    /// Reports each `first @ second` that would give a mutable borrow two names.
    pub(super) fn check_aliased_borrows(&mut self) {
        let body = self.body;
        let variable = |pattern| body.variables_in(pattern).next().map(|local| &body.locals[local]);
        for pattern in body.patterns.values() {
            if let PatternKind::At(binding, inner) = pattern.kind
                && self.checker.program.types.contents(pattern.ty).mutable_borrows
                && let (Some(first), Some(second)) = (variable(binding), variable(inner))
            {
                let message =
                    format!("`{}` and `{}` would be two names for one mutable borrow", first.name, second.name);
                let error =
                    Diagnostic::error("bad-pattern", message, second.span).secondary(first.span, "its first name");
                self.checker.report(error.hint("bind only one of them"));
            }
        }
    }

    fn check_empty_match(&mut self, scrutinee: ExpressionId) {
        let (scrutinee, program) = (&self.body.expressions[scrutinee], &self.checker.program);
        match program.types.kind(scrutinee.ty) {
            TypeKind::Data(data, _) if program.data[data].variants.is_empty() => {}
            TypeKind::Error => {}
            _ => {
                let error = Diagnostic::error("non-exhaustive", "this `match` has no arms", scrutinee.span);
                let label = format!("`{}` has values", self.checker.display(self.module, scrutinee.ty));
                self.checker.report(error.label(label).hint("add an arm for each case, or `_ => …`"));
            }
        }
    }

    fn is_catch_all(&self, pattern: PatternId) -> bool {
        matches!(self.body.patterns[pattern].kind, PatternKind::Wildcard | PatternKind::Binding(_))
    }
}

fn too_complex(span: Span) -> Diagnostic {
    Diagnostic::error("match-too-complex", "these patterns are too complex to check", span)
        .note(format!("the check gives up after {} steps beyond the size of the patterns", super::usefulness::FUEL))
        .hint("split them into nested `match`es, or end with `_ => …`")
}
