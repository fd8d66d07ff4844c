//! The checks that need the final types of a body: assignments, the keys of maps, and the coverage of patterns.

mod assignment;
mod coverage;
mod usefulness;

use self::assignment::Access;
use super::Checker;
use super::items::ModuleId;
use super::properties::{Cause, Obligation};
use crate::lang::Rules;
use crate::typed::{
    Alignment, Body, BorrowKind, ExpressionId, ExpressionKind, Helper, KnownData, Piece, Statement, Type,
};

/// One body under examination.
struct Validation<'a> {
    checker: &'a mut Checker,
    module: ModuleId,
    body: &'a Body,
}

/// Checks `body`, whose expressions follow `rules`, and brings in the library functions that lowering will call.
pub(super) fn validate(
    checker: &mut Checker,
    module: ModuleId,
    body: &Body,
    rules: impl Fn(ExpressionId) -> &'static Rules,
) {
    let mut validation = Validation { checker, module, body };
    for &parameter in &body.parameters {
        validation.require_irrefutable(parameter, "a parameter");
    }
    for (id, expression) in &body.expressions {
        match &expression.kind {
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
                for statement in statements {
                    if let &Statement::Let(pattern, _) = statement {
                        validation.require_irrefutable(pattern, "a `let`");
                    }
                }
            }
            ExpressionKind::Interpolate(pieces) => pieces.iter().for_each(|piece| validation.require_helpers(piece)),
            _ => {}
        }
    }
    validation.require_plain_keys();
}

impl Checker {
    /// Which of the library's special types `ty` is, if any.
    pub(super) fn known(&self, ty: Type) -> Option<KnownData> {
        self.program.known(self.program.types.kind(ty))
    }
}

impl Validation<'_> {
    fn require_helpers(&mut self, piece: &Piece) {
        let &Piece::Value { value, padding, .. } = piece else { return };
        self.checker.require_show_helpers(self.body.expressions[value].ty);
        match padding {
            Some((Alignment::Left, _)) => self.checker.require_helper(Helper::PadRight),
            Some((Alignment::Centre, _)) => self.checker.require_helper(Helper::PadCentre),
            Some((Alignment::Right, _)) => self.checker.require_helper(Helper::PadLeft),
            None => {}
        }
    }

    /// Requires the key of every map type that inference has found to be plain.
    fn require_plain_keys(&mut self) {
        let checker = &mut *self.checker;
        if !checker.library.contains_key("map") {
            return;
        }
        let mut waiting = Vec::new();
        for expression in self.body.expressions.values() {
            waiting.push(expression.ty);
            while let Some(ty) = waiting.pop() {
                if checker.examined.searched_for_maps.insert(ty) {
                    let parts = checker.program.types.parts(checker.program.types.kind(ty));
                    if checker.known(ty) == Some(KnownData::Map) {
                        let (span, module) = (expression.span, self.module);
                        checker.obligations.push(Obligation { ty: parts[0], span, module, cause: Cause::MapKey });
                    }
                    waiting.extend(parts);
                }
            }
        }
    }
}
