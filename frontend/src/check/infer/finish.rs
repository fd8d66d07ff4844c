//! The end of a body: defaults for the types that are still open, and final types written everywhere.

use std::mem::take;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Inference, Origin};
use crate::check::properties::{Cause, Obligation};
use crate::check::validate;
use crate::lang::{self, Discipline, Feature, Property};
use crate::typed::refinements::Owner;
use crate::typed::{
    Alignment, Body, Bound, Expression, ExpressionId, ExpressionKind, KnownData, LocalKind, PatternId, Piece, Sequence,
    Type, TypeKind, TypeList,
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
        self.default_collections();
        self.default_operands();
        self.abandon_projections();
        let is_reliable = !self.has_errors();
        // After an error, an open type may be open because of it, and must not be blamed for being `()`.
        self.write_final_types(if is_reliable { Type::UNIT } else { Type::ERROR });
        self.settle_forms();
        if is_reliable {
            self.check_thaws(Type::UNIT);
            self.require_native_types();
            self.protect_type_parameters();
            self.checker.discharge_obligations();
        }
        if !self.has_errors() {
            self.plan_crossings();
        }
        let has_resources = self.mark_resources();
        let resource_fields = if has_resources { self.resource_fields() } else { FxHashSet::default() };
        if !self.has_errors() {
            self.warn_of_unused_variables();
        }
        let (expressions, patterns, locals) =
            (take(&mut self.expressions), take(&mut self.patterns), take(&mut self.locals));
        let body =
            Body { expressions, patterns, locals, parameters, value, resource_fields, proofs: Default::default() };
        validate::validate(self.checker, self.context.module, &body, |id| {
            self.dialects[id].map_or(self.context.rules, |(rules, _)| rules)
        });
        self.checker.discharge_obligations();
        body
    }

    /// Whether the finished body is the user's, and has no errors.
    pub(super) fn is_well_typed(&self) -> bool {
        let has_errors = self.checker.diagnostics[self.earlier_diagnostics..].iter().any(|found| found.is_error());
        !has_errors && !self.is_tainted && !self.is_trusted()
    }

    /// Requires the type of each expression, and each type argument, to belong to its language.
    fn require_native_types(&mut self) {
        if self.is_trusted() {
            return;
        }
        let (checker, module) = (&mut *self.checker, self.context.module);
        for (id, expression) in &self.expressions {
            let Some((rules, is_exempt)) = self.dialects[id] else { continue };
            let arguments = match expression.kind {
                ExpressionKind::Function(_, list)
                | ExpressionKind::Instantiate(_, list)
                | ExpressionKind::Intrinsic(_, list, _) => list,
                _ => TypeList::EMPTY,
            };
            for ty in checker.program.types.list(arguments).iter().copied().chain((!is_exempt).then_some(expression.ty))
            {
                if !checker.properties.has(&checker.program, Property::Native(rules), ty) {
                    checker.obligations.push(Obligation {
                        ty,
                        span: expression.span,
                        module,
                        cause: Cause::Native(rules),
                    });
                }
            }
        }
    }

    /// Keeps the values of a type parameter, which may be resources, from blocks of languages that are less strict.
    fn protect_type_parameters(&mut self) {
        if self.is_trusted() {
            return;
        }
        let (program, module) = (&self.checker.program, self.context.module);
        for (id, &Expression { ref kind, ty, span }) in &self.expressions {
            let Some((rules, is_exempt)) = self.dialects[id] else { continue };
            let mut require = |ty, discipline| {
                if discipline != Discipline::Linear && program.types.contents(ty).parameters {
                    self.checker.obligations.push(Obligation { ty, span, module, cause: Cause::Held(discipline) });
                }
            };
            if !is_exempt {
                require(ty, rules.discipline);
            }
            // A function can work on values that its caller has only inside handles.
            match *kind {
                ExpressionKind::Function(function, arguments) | ExpressionKind::Intrinsic(function, arguments, _) => {
                    let function = &program.functions[function];
                    let stricter = rules.discipline.max(lang::rules(function.language).discipline);
                    for (&parameter, &ty) in function.generics.iter().zip(program.types.list(arguments).iter()) {
                        let may_copy = program.parameters[parameter].bound == Bound::Copy;
                        require(ty, if may_copy { rules.discipline } else { stricter });
                    }
                }
                // A polymorphic value never crosses, so its code is of this language.
                ExpressionKind::Instantiate(_, arguments) => {
                    program.types.list(arguments).iter().for_each(|&ty| require(ty, rules.discipline));
                }
                _ => {}
            }
        }
    }

    /// Notes which variables are resources, and says whether any of the code is in a language that has them.
    fn mark_resources(&mut self) -> bool {
        for local in self.locals.values_mut() {
            local.is_resource = match local.kind {
                _ if lang::rules(local.language).discipline == Discipline::Unrestricted => false,
                LocalKind::Guarded | LocalKind::Forced => true,
                LocalKind::Function => false,
                LocalKind::Ordinary => {
                    !matches!(self.checker.program.types.kind(local.ty), TypeKind::Borrow(..))
                        && !self.checker.properties.has(&self.checker.program, Property::Copy, local.ty)
                }
            };
        }
        let dialects = || self.dialects.values().flatten().map(|&(rules, _)| rules);
        if dialects().any(|rules| rules.has(Feature::WithPairs)) {
            self.checker.require_guard_helpers();
        }
        dialects().any(|rules| rules.discipline != Discipline::Unrestricted)
    }

    fn resource_fields(&mut self) -> FxHashSet<ExpressionId> {
        let fields = self.expressions.iter().filter(|&(id, expression)| {
            matches!(expression.kind, ExpressionKind::Field(..))
                && self.dialects[id].is_some_and(|(rules, _)| rules.discipline != Discipline::Unrestricted)
                && !self.checker.properties.has(&self.checker.program, Property::Copy, expression.ty)
        });
        fields.map(|(id, _)| id).collect()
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
