//! Range patterns, whose ends are worked out at compile time so that coverage is exact.

use super::numbers::NumberCheck;
use super::paths::Item;
use super::patterns::Subject;
use super::{Expected, Inference, Origin};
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
        let (mut interval, ty) = (Interval::ALL, self.number_like(Type::INT, Expected::Type(subject.0, subject.1)));
        if let Some(start) = ends[0] {
            interval.low = self.range_end(start, ty)?;
        }
        if let Some(end) = ends[1] {
            interval.high = self.range_end(end, ty)? - i128::from(!inclusive);
        }
        self.fits(subject, ty, span).then_some(())?;
        if interval.low > interval.high {
            return self.checker.fail(empty_range(span));
        }
        if ends[0].is_none() {
            self.number_checks.push(NumberCheck::Reaches(interval.high, ty, span));
        }
        Some(PatternKind::Range(interval))
    }

    /// The value of the integer constant that `path` names, if it is made of literals and other such constants.
    pub(super) fn constant_value(&mut self, path: &Path) -> Option<i128> {
        self.checker.fold_path(&self.context, path)
    }

    fn range_end(&mut self, written: syntax::PatternId, ty: Type) -> Option<i128> {
        let syntax::Pattern { ref kind, span } = self.tree[written];
        let mut error =
            Diagnostic::error("bad-pattern", "the ends of a range pattern are integers or characters", span);
        match kind {
            &Written::Literal(Literal::Int(value, suffix)) => {
                let own = self.integer_type(value, suffix, span, Expected::Type(ty, Origin::None));
                return self.fits((ty, Origin::None), own, span).then_some(value);
            }
            Written::Path(path) => {
                if let Item::Constant(constant) = self.item(path, "constant")?
                    && let own = self.checker.program.constants[constant].ty
                    && own.integer().is_some()
                {
                    if let Some(value) = self.constant_value(path) {
                        return self.fits((ty, Origin::None), own, span).then_some(value);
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

pub(super) fn empty_range(span: Span) -> Diagnostic {
    Diagnostic::error("bad-pattern", "this range is empty", span)
        .hint("write the lower end first; `a..b` leaves `b` out, and `a..=b` does not")
}
