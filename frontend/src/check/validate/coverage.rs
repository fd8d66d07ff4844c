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

    /// Requires `pattern`, which belongs to `owner`, to match every value.
    pub(super) fn require_irrefutable(&mut self, pattern: PatternId, owner: &str) {
        if self.is_catch_all(pattern) {
            return;
        }
        let span = self.body.patterns[pattern].span;
        match Analysis::run(self.checker, self.module, self.body, &[(pattern, false)]) {
            Outcome::Complete { missing: Some(missing), .. } => {
                let error = Diagnostic::error(
                    "refutable-pattern",
                    format!("the pattern of {owner} must match every value"),
                    span,
                )
                .label(format!("this does not match `{missing}`"))
                .hint("use `match` to say what happens in the other cases");
                self.checker.report(error);
            }
            Outcome::OutOfFuel => self.checker.report(too_complex(span)),
            Outcome::Complete { missing: None, .. } | Outcome::Erroneous => {}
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
