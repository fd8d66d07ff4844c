//! Range patterns, whose ends are worked out at compile time so that coverage is exact.

use super::Inference;
use super::paths::Item;
use super::patterns::Subject;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Literal, Path, PatternKind as Written};
use crate::typed::{Interval, PatternKind, Type};

impl Inference<'_> {
    pub(super) fn range_pattern(
        &mut self,
        ends: [Option<syntax::PatternId>; 2],
        inclusive: bool,
        span: Span,
        subject: Subject,
    ) -> Option<PatternKind> {
        let mut interval = Interval::ALL;
        if let Some(start) = ends[0] {
            interval.low = self.range_end(start)?;
        }
        if let Some(end) = ends[1] {
            interval.high = self.range_end(end)? - i128::from(!inclusive);
        }
        self.fits(subject, Type::INT, span).then_some(())?;
        if interval.intersection(Interval::of_type(Type::INT)).is_none() {
            let error = Diagnostic::error("bad-pattern", "this range is empty", span);
            return self
                .checker
                .fail(error.hint("write the lower end first; `a..b` leaves `b` out, and `a..=b` does not"));
        }
        Some(PatternKind::Range(interval))
    }

    /// The value of the integer constant that `path` names, if it is made of literals and other such constants.
    pub(super) fn constant_value(&mut self, path: &Path) -> Option<i64> {
        self.checker.fold_path(&self.context, path)
    }

    fn range_end(&mut self, written: syntax::PatternId) -> Option<i128> {
        let syntax::Pattern { ref kind, span } = self.tree[written];
        let mut error =
            Diagnostic::error("bad-pattern", "the ends of a range pattern are integers or characters", span);
        match kind {
            &Written::Literal(Literal::Int(value)) => return Some(value.into()),
            Written::Path(path) => {
                if let Item::Constant(constant) = self.item(path, "constant")?
                    && self.checker.program.constants[constant].ty == Type::INT
                {
                    if let Some(value) = self.constant_value(path) {
                        return Some(value.into());
                    }
                    error.message = format!("the value of `{}` is known only at run time", self.quote(span));
                    error = error.note("the end of a range pattern is made of literals, operators and such constants");
                }
            }
            _ => {}
        }
        self.checker.fail(error.hint(format!("compare in a guard, as in `x if x <= {}`", self.quote(span))))
    }
}
