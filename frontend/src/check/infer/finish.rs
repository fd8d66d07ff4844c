//! The end of a body: defaults for the types that are still open, and final types written everywhere.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::{Inference, Origin};
use crate::check::validate;
use crate::typed::{
    Alignment, Body, ExpressionId, ExpressionKind, KnownData, PatternId, Piece, Sequence, Type, TypeKind,
};

impl Inference<'_> {
    pub(super) fn finish(&mut self, parameters: Vec<PatternId>, value: ExpressionId) -> Body {
        self.default_collections();
        self.default_operands();
        self.abandon_projections();
        let is_reliable = !self.has_errors();
        if is_reliable {
            self.warn_of_unused_variables();
        }
        // After an error, an open type may be open because of it, and must not be blamed for being `()`.
        self.write_final_types(if is_reliable { Type::UNIT } else { Type::ERROR });
        self.settle_forms();
        let (expressions, patterns, locals) =
            (take(&mut self.expressions), take(&mut self.patterns), take(&mut self.locals));
        let body = Body { expressions, patterns, locals, parameters, value };
        validate::validate(self.checker, self.context.module, &body);
        self.checker.discharge_obligations();
        body
    }

    /// An operand that nothing decides is an `int`.
    fn default_operands(&mut self) {
        for operand in take(&mut self.operands) {
            match self.kind(operand.ty) {
                TypeKind::Variable(_) => drop(self.demand(Type::INT, operand.ty, operand.span, Origin::None)),
                _ => drop(self.check_operand(operand)),
            }
        }
        self.wake_projections();
    }

    fn write_final_types(&mut self, default: Type) {
        let (unifier, types) = (&mut self.unifier, &mut self.checker.program.types);
        let mut seen = FxHashMap::default();
        let mut settle = |types: &mut _, ty| unifier.expand(types, ty, Some(default), &mut seen);
        for expression in self.expressions.values_mut() {
            expression.ty = settle(types, expression.ty);
            if let ExpressionKind::Function(_, arguments)
            | ExpressionKind::Instantiate(_, arguments)
            | ExpressionKind::Intrinsic(_, arguments, _) = &mut expression.kind
            {
                *arguments = types.map_list(*arguments, &mut settle);
            }
        }
        let patterns = self.patterns.values_mut().map(|pattern| &mut pattern.ty);
        let locals = self.locals.values_mut().map(|local| &mut local.ty);
        let obligations = self.checker.obligations.iter_mut().map(|obligation| &mut obligation.ty);
        for ty in patterns.chain(locals).chain(obligations) {
            *ty = settle(types, *ty);
        }
    }

    /// Fills in what depends on final types: which collection a `for` runs over, and which way a value is padded.
    fn settle_forms(&mut self) {
        for id in self.expressions.keys() {
            let mut kind = std::mem::replace(&mut self.expressions[id].kind, ExpressionKind::Error);
            match &mut kind {
                ExpressionKind::For(_, sequence, _) => *sequence = self.settle_sequence(*sequence),
                ExpressionKind::Interpolate(pieces) => {
                    for piece in pieces {
                        if let Piece::Value { value, padding: Some((alignment, _)), .. } = piece
                            && self.unaligned.contains(value)
                            && matches!(self.expressions[*value].ty, Type::INT | Type::FLOAT)
                        {
                            *alignment = Alignment::Right;
                        }
                    }
                }
                _ => {}
            }
            self.expressions[id].kind = kind;
        }
    }

    fn settle_sequence(&self, sequence: Sequence) -> Sequence {
        let Sequence::Array(collection) = sequence else { return sequence };
        match self.checker.known(self.expressions[collection].ty) {
            Some(KnownData::List) => Sequence::List(collection),
            Some(KnownData::Buffer) => Sequence::Buffer(collection),
            _ => sequence,
        }
    }
}
