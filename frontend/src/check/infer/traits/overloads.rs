//! Operators and indexing on types that have them by a trait. Each becomes a call of the trait's method.

use crate::check::infer::projections::Projection;
use crate::check::infer::{Expected, Inference, Origin};
use crate::lang::Feature;
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{self, BinaryOperator as Written};
use crate::typed::{ExpressionId, ExpressionKind, KnownData, Statement, TraitId, Type, TypeKind};

impl Inference<'_> {
    /// The trait that gives `left` the `operator`, unless the language's own is meant.
    pub(in crate::check::infer) fn operator_trait(
        &mut self,
        operator: Written,
        left: ExpressionId,
        right: syntax::ExpressionId,
    ) -> Option<TraitId> {
        let name = match operator {
            Written::Add => "Add",
            Written::Subtract => "Sub",
            Written::Multiply => "Mul",
            Written::Divide => "Div",
            Written::Remainder => "Rem",
            _ => return None,
        };
        let ty = self.expressions[left].ty;
        self.overloading_trait(name, ty).or_else(|| self.mixed_trait(name, ty, right))
    }

    /// `-operand`, if its type has that by a trait.
    pub(in crate::check::infer) fn overloaded_negation(
        &mut self,
        operand: ExpressionId,
        sign: Span,
        span: Span,
    ) -> Option<ExpressionId> {
        let ty = self.expressions[operand].ty;
        let id = self.overloading_trait("Neg", ty)?;
        let callee = self.first_method(id, ty, sign)?;
        Some(self.call_with(callee, &[operand], span))
    }

    /// `left operator right`, by the trait `id`.
    pub(in crate::check::infer) fn overloaded(
        &mut self,
        id: TraitId,
        left: ExpressionId,
        right: syntax::ExpressionId,
        (operator, sign): (Written, Span),
        span: Span,
    ) -> Option<ExpressionId> {
        let ty = self.expressions[left].ty;
        if self.is_number(ty) {
            // The other operand decides whether this is arithmetic after all.
            let (right, other) = self.infer(right);
            if self.is_number(other) || matches!(self.kind(other), TypeKind::Variable(_)) {
                return Some(self.operate_after_all(operator, sign, left, right, span));
            }
            let callee = self.first_method(id, ty, sign)?;
            return Some(self.call_with(callee, &[left, right], span));
        }
        let callee = self.first_method(id, ty, sign)?;
        self.apply(callee, Some(left), &[right], span, Expected::Anything)
    }

    /// `base[index]`, if the type of `base` has that by a trait.
    pub(in crate::check::infer) fn overloaded_index(
        &mut self,
        base: ExpressionId,
        index: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let ty = self.expressions[base].ty;
        let kind = self.kind(ty);
        if matches!(kind, TypeKind::Array(_))
            || matches!(self.checker.program.known(kind), Some(KnownData::Buffer | KnownData::Vector))
        {
            return self.index_of_sequence(base, index, span);
        }
        let id = self.overloading_trait("Index", ty)?;
        let callee = self.first_method(id, ty, span)?;
        let Some(call) = self.apply(callee, Some(base), &[index], span, Expected::Anything) else {
            return Some(self.error(span));
        };
        self.indexings.insert(call, base);
        Some(call)
    }

    /// `base[index]`, if the program gives such a sequence an index of its own. The type of `index` then decides.
    fn index_of_sequence(
        &mut self,
        base: ExpressionId,
        index: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let ty = self.expressions[base].ty;
        let id = self.implemented_by_program("Index", ty)?;
        let (index, key) = self.infer(index);
        if self.is_number(key) || matches!(self.kind(key), TypeKind::Variable(_) | TypeKind::Error) {
            let element = self.project(base, Projection::Index, None);
            let index = self.conform(index, Expected::Type(Type::INT, Origin::Rule("an index is an integer")));
            return Some(self.push(ExpressionKind::Index(base, index), element, span));
        }
        let Some(callee) = self.first_method(id, ty, span) else { return Some(self.error(span)) };
        let call = self.call_with(callee, &[base, index], span);
        self.indexings.insert(call, base);
        Some(call)
    }

    /// `place = value` or `place += value`, if the place or the operator comes from a trait.
    ///
    /// The operands of the place are evaluated once and first, then the value, as in any assignment.
    pub(in crate::check::infer) fn overloaded_assignment(
        &mut self,
        operator: Option<(Written, Span)>,
        place: ExpressionId,
        value: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let id = operator.and_then(|(operator, _)| self.operator_trait(operator, place, value));
        if id.is_none() && !self.indexings.contains_key(&place) {
            return None;
        }
        let (mut statements, ty) = (Vec::new(), self.expressions[place].ty);
        let (place, origin) =
            (self.settle_operands(place, &mut statements), Origin::Place(self.expressions[place].span));
        let value = match (operator, id) {
            (None, _) => self.check(value, ty, origin),
            (Some(operator), Some(id)) => {
                self.overloaded(id, place, value, operator, span).unwrap_or_else(|| self.error(span))
            }
            (Some((operator, sign)), None) => self.operate_on(operator, sign, place, value, span),
        };
        if operator.is_some() {
            self.hoist_last_operand(value, &mut statements);
        }
        let value = self.conform(value, Expected::Type(ty, origin));
        let assignment = self.store(place, value, span);
        Some(self.push(ExpressionKind::Block(statements, assignment), Type::UNIT, span))
    }

    /// Writes `value` to `place`, which may be an index by a trait.
    pub(in crate::check::infer) fn store(
        &mut self,
        place: ExpressionId,
        value: ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let Some((base, index)) = self.indexing(place) else {
            return self.push(ExpressionKind::Assign { place, operator: None, value }, Type::UNIT, span);
        };
        let id = self.library_trait("ops", "IndexMut");
        let Some(callee) = self.first_method(id, self.expressions[base].ty, self.expressions[place].span) else {
            return self.error(span);
        };
        // These may read the base, which is lent for writing only afterwards.
        let mut statements = Vec::new();
        let [index, value] = [index, value].map(|operand| self.hoist(operand, false, &mut statements));
        let call = self.call_with(callee, &[base, index, value], span);
        self.push(ExpressionKind::Block(statements, call), Type::UNIT, span)
    }

    /// The base and the index of `place`, if it is an index by a trait.
    fn indexing(&self, place: ExpressionId) -> Option<(ExpressionId, ExpressionId)> {
        let ExpressionKind::Call(_, arguments) = &self.expressions[place].kind else { return None };
        Some((*self.indexings.get(&place)?, arguments[1]))
    }

    /// Makes `operation` read its left operand only once the right one has been evaluated.
    fn hoist_last_operand(&mut self, operation: ExpressionId, statements: &mut Vec<Statement>) {
        let mut kind = self.expressions[operation].kind.clone();
        let last = match &mut kind {
            ExpressionKind::Binary(_, _, right) => Some(right),
            ExpressionKind::Call(_, arguments) => arguments.last_mut(),
            _ => None,
        };
        last.into_iter().for_each(|last| *last = self.hoist(*last, false, statements));
        self.expressions[operation].kind = kind;
    }

    /// `place` with all that it computes moved into variables, so that it can be evaluated twice.
    fn settle_operands(&mut self, place: ExpressionId, statements: &mut Vec<Statement>) -> ExpressionId {
        let (ty, span) = (self.expressions[place].ty, self.expressions[place].span);
        let kind = match (self.expressions[place].kind.clone(), self.indexing(place)) {
            (_, Some((base, index))) => {
                let (base, index) = (self.settle_base(base, statements), self.hoist(index, false, statements));
                let id = self.library_trait("ops", "Index");
                let Some(callee) = self.first_method(id, self.expressions[base].ty, span) else { return place };
                let call = self.call_with(callee, &[base, index], span);
                self.indexings.insert(call, base);
                self.wake_projections();
                return call;
            }
            (ExpressionKind::Field(base, position), _) => {
                ExpressionKind::Field(self.settle_base(base, statements), position)
            }
            (ExpressionKind::Dereference(base), _) => ExpressionKind::Dereference(self.settle_base(base, statements)),
            (ExpressionKind::Index(base, index), _) => {
                ExpressionKind::Index(self.settle_base(base, statements), self.hoist(index, false, statements))
            }
            _ => return place,
        };
        self.push(kind, ty, span)
    }

    /// Where a field is updated in its variable, the base stays a place. Elsewhere it is a shared object.
    fn settle_base(&mut self, base: ExpressionId, statements: &mut Vec<Statement>) -> ExpressionId {
        use ExpressionKind::{Dereference, Field, Index, Local};
        let is_place = matches!(self.expressions[base].kind, Local(_) | Field(..) | Index(..) | Dereference(_));
        if is_place && self.context.rules.has(Feature::FieldUpdates) {
            with_stack(|| self.settle_operands(base, statements))
        } else {
            self.hoist(base, false, statements)
        }
    }

    /// The library's trait `name`, if `ty` could have it by nothing else. Where it does not, using it is then reported.
    pub(in crate::check::infer) fn overloading_trait(&mut self, name: &str, ty: Type) -> Option<TraitId> {
        let is_candidate = match self.kind(ty) {
            TypeKind::Data(..) | TypeKind::Parameter(_) | TypeKind::Tuple(_) | TypeKind::Array(_) => true,
            TypeKind::String | TypeKind::Bool => name != "Add" && self.checker.library.contains_key("ops"),
            TypeKind::Variable(_) | TypeKind::Error | TypeKind::Borrow(..) => false,
            // Whether an operator on a number is its own is for the other operand to say.
            _ if self.is_number(ty) && name != "Index" => false,
            _ => return self.implemented_by_program(name, ty).filter(|&id| self.may_implement(id, ty)),
        };
        (is_candidate && self.context.rules.has(Feature::Traits)).then_some(())?;
        let (id, ty) = (self.library_trait("ops", name), self.expand(ty));
        let is_users = self.checker.is_own(ty) || matches!(self.kind(ty), TypeKind::Parameter(_));
        (is_users || self.may_implement(id, ty)).then_some(id)
    }

    /// The library's trait `name`, if the program has an implementation of it that could be for `ty`.
    pub(in crate::check::infer) fn implemented_by_program(&mut self, name: &str, ty: Type) -> Option<TraitId> {
        (!self.is_trusted() && self.checker.library.contains_key("ops") && self.context.rules.has(Feature::Traits))
            .then_some(())?;
        let id = self.library_trait("ops", name);
        let data = if let TypeKind::Data(data, _) = self.kind(ty) { Some(data) } else { None };
        let traits = &self.checker.program.traits;
        traits.candidates(id, data).any(|it| !traits.impls[it].in_library).then_some(id)
    }

    /// The library's trait `name`, if `ty` is a number and the program gives a number that operator with another type.
    fn mixed_trait(&mut self, name: &str, ty: Type, right: syntax::ExpressionId) -> Option<TraitId> {
        let is_literal = matches!(self.tree[right].kind, syntax::ExpressionKind::Literal(_));
        (!is_literal && !self.is_trusted() && self.checker.library.contains_key("ops") && self.is_number(ty))
            .then_some(())?;
        let id = self.library_trait("ops", name);
        let traits = &self.checker.program.traits;
        let is_assumed = self.context.predicates.iter().any(|it| it.goal.id == id);
        let is_mixed = is_assumed || traits.candidates(id, None).any(|it| !traits.impls[it].in_library);
        (is_mixed && self.context.rules.has(Feature::Traits)).then_some(id)
    }

    fn is_number(&mut self, ty: Type) -> bool {
        self.kind(ty).number().is_some()
    }
}
