//! The checks that need the final types of a body: assignments, the keys of maps, discarded values, formats, and the
//! coverage of patterns.

mod assignment;
mod borrows;
mod coverage;
mod discards;
mod formats;
mod keys;
mod lengths;
mod usefulness;

use std::cell::OnceCell;

use self::assignment::Access;
pub(super) use self::keys::Keys;
use self::lengths::Lengths;
use super::Checker;
use super::items::ModuleId;
use crate::lang::Rules;
use crate::typed::{Body, BorrowKind, ExpressionId, ExpressionKind, KnownData, Statement, Type};

/// One body under examination.
struct Validation<'a> {
    checker: &'a mut Checker,
    module: ModuleId,
    body: &'a Body,
    /// Found only if an array pattern asks.
    lengths: OnceCell<Lengths>,
}

/// Checks `body`, whose expressions follow `rules`, and brings in the library functions that lowering will call.
pub(super) fn validate(
    checker: &mut Checker,
    module: ModuleId,
    body: &Body,
    rules: impl Fn(ExpressionId) -> &'static Rules,
) {
    let mut validation = Validation { checker, module, body, lengths: OnceCell::new() };
    for &parameter in &body.parameters {
        validation.require_irrefutable(parameter, "a parameter");
    }
    for (id, expression) in &body.expressions {
        match &expression.kind {
            &ExpressionKind::Assign { place, .. } if validation.is_late(place) => {}
            &ExpressionKind::Assign { place, .. } => validation.check_place(place, Access::Assign, rules(id)),
            &ExpressionKind::Borrow(kind, place) if kind != BorrowKind::Shared => {
                validation.check_place(place, Access::Lend, rules(id))
            }
            ExpressionKind::Match(scrutinee, arms) => validation.check_match(*scrutinee, arms),
            &ExpressionKind::For(pattern, ..) => validation.require_irrefutable(pattern, "a `for`"),
            ExpressionKind::Closure(closure) => {
                closure
                    .parameters
                    .iter()
                    .for_each(|&parameter| validation.require_irrefutable(parameter, "a parameter"));
            }
            ExpressionKind::Block(statements, _) => {
                for &statement in statements {
                    match statement {
                        Statement::Let(pattern, value) => validation.check_let(pattern, value, expression.span),
                        Statement::LetElse(..) => {}
                        Statement::Expression(value) => validation.check_discard(value, rules(value)),
                    }
                }
            }
            ExpressionKind::Interpolate(pieces) => pieces.iter().for_each(|piece| validation.check_piece(piece)),
            _ => {}
        }
    }
    validation.check_overlapping_moves();
    validation.check_aliased_borrows();
    validation.check_borrow_types(&rules);
    validation.check_keys();
}

impl Checker {
    /// Which of the library's special types `ty` is, if any.
    pub(super) fn known(&self, ty: Type) -> Option<KnownData> {
        self.program.known(self.program.types.kind(ty))
    }
}
