//! The end of a body: defaults for the types that are still open, and final types written everywhere.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::{Inference, Origin};
use crate::check::validate;
use crate::lang::{self, Discipline, Feature, Property};
use crate::syntax::Alignment;
use crate::typed::refinements::Owner;
use crate::typed::{
    Body, ExpressionId, ExpressionKind, KnownData, LocalKind, PatternId, Piece, Sequence, Type, TypeKind,
};

impl Inference<'_> {
    /// Ends the body of `owner`, and leaves for the later stages what they need to know of it.
    pub(super) fn finish_item(&mut self, owner: Owner, parameters: Vec<PatternId>, value: ExpressionId) -> Body {
        self.store_refinements(owner);
        let body = self.finish(parameters, value);
        if self.is_well_typed() {
            self.checker.well_typed.push((owner, self.context.module));
        }
        body
    }

    pub(super) fn finish(&mut self, parameters: Vec<PatternId>, value: ExpressionId) -> Body {
        self.default_goals(None);
        self.default_collections();
        self.default_operands();
        self.default_goals(None);
        self.default_literals(None);
        self.default_goals(None);
        self.abandon_projections();
        self.abandon_goals();
        self.unifier.settle_numbers();
        let (module, is_reliable) = (self.context.module, !self.has_errors());
        // After an error, an open type may be open because of it, and must not be blamed for being `()`.
        self.write_final_types(if is_reliable { Type::UNIT } else { Type::ERROR });
        self.settle_forms();
        self.check_numbers();
        if is_reliable {
            self.thaws.check(self.checker, module, &mut self.unifier);
            if !self.is_trusted() {
                self.dialects.require_native_types(self.checker, module, &self.expressions);
                self.dialects.protect_type_parameters(self.checker, module, &self.expressions, &self.patterns);
            }
            self.checker.discharge_obligations();
        }
        if !self.has_errors() {
            self.plan_crossings();
        }
        self.mark_resources();
        if self.dialects.has(Feature::WithPairs) {
            self.checker.require_guard_helpers();
        }
        if !self.has_errors() {
            self.warn_of_unused_variables();
        }
        let (expressions, patterns, locals) =
            (take(&mut self.expressions), take(&mut self.patterns), take(&mut self.locals));
        let (receivers, vacancies) = (take(&mut self.receivers), take(&mut self.vacancies));
        let body = Body { expressions, patterns, locals, parameters, value, receivers, vacancies };
        validate::validate(self.checker, module, &body, |id| self.dialects.rules(id));
        self.checker.discharge_obligations();
        body
    }

    /// Whether the finished body is the user's, and has no errors.
    pub(super) fn is_well_typed(&self) -> bool {
        let has_errors = self.checker.diagnostics[self.earlier_diagnostics..].iter().any(|found| found.is_error());
        !has_errors && !self.is_tainted && !self.is_trusted()
    }

    /// Notes which variables are resources.
    fn mark_resources(&mut self) {
        for local in self.locals.values_mut() {
            local.is_resource = match local.kind {
                _ if lang::rules(local.language).discipline == Discipline::Unrestricted => false,
                LocalKind::Guarded | LocalKind::Forced => true,
                LocalKind::Function => false,
                LocalKind::Ordinary => {
                    !self.checker.program.types.contents(local.ty).borrows
                        && !self.checker.properties.has(&self.checker.program, Property::Copy, local.ty)
                }
            };
        }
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
            if let ExpressionKind::Closure(closure) = &mut expression.kind {
                closure.loans.iter_mut().for_each(|(_, ty)| *ty = settle(types, *ty));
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
                        if let Piece::Value { value, format } = piece
                            && self.expressions[*value].ty.number().is_some()
                        {
                            format.alignment.get_or_insert(Alignment::Right);
                        }
                    }
                }
                _ => {}
            }
            self.expressions[id].kind = kind;
        }
    }

    fn settle_sequence(&mut self, sequence: Sequence) -> Sequence {
        let Sequence::Array(collection) = sequence else { return sequence };
        match self.checker.known(self.expressions[collection].ty) {
            Some(KnownData::List) => Sequence::List(collection),
            Some(KnownData::Buffer) => Sequence::Buffer(collection),
            Some(KnownData::Vector) => {
                self.report_open_type(collection, "run over a vector");
                sequence
            }
            _ => sequence,
        }
    }
}
