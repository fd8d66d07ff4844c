//! Whether the format of a hole suits the type of its value.

use super::Validation;
use crate::diagnostic::Diagnostic;
use crate::syntax::{Format, Notation};
use crate::typed::{Expression, Helper, Piece, Type};

impl Validation<'_> {
    /// Checks a part of a string, and brings in the library functions that write it.
    pub(super) fn check_piece(&mut self, piece: &Piece) {
        let &Piece::Value { value, format } = piece else { return };
        let Expression { ty, span, .. } = self.body.expressions[value];
        let ty = self.checker.program.types.lent(ty);
        if let Some(wanted) = unmet(format, ty).filter(|_| !self.checker.program.types.contents(ty).errors) {
            let name = self.checker.display(self.module, ty);
            let error = Diagnostic::error("invalid-format", format!("this format does not apply to `{name}`"), span);
            return self.checker.report(error.label(format!("this has type `{name}`")).note(wanted));
        }
        self.checker.require_show_helpers(ty);
        let needs = [
            (Helper::Pad, format.padding().is_some()),
            (Helper::Decorate, format.decorates()),
            (Helper::Radix, matches!(format.notation, Notation::Radix { .. })),
            (Helper::Exponent, matches!(format.notation, Notation::Exponent { .. }) && ty.integer().is_some()),
        ];
        needs.into_iter().filter(|&(_, is_needed)| is_needed).for_each(|(it, _)| self.checker.require_helper(it));
    }
}

/// What `format` demands, if `ty` does not meet that.
fn unmet(format: Format, ty: Type) -> Option<&'static str> {
    match format.notation {
        _ if ty.integer().is_some() => None,
        Notation::Radix { .. } => Some("`b`, `o`, `x` and `X` show an integer"),
        _ if ty.number().is_some() => None,
        Notation::Exponent { .. } => Some("`e` and `E` show a number"),
        _ => format.decorates().then_some("`+` and `0` apply to a number; `{x:0>8}` pads any value with zeros"),
    }
}
