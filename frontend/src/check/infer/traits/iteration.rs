//! Ranges as values, and `for` over an iterator, which becomes `while let Some(pattern) = iterator.next()`.

use crate::check::infer::{Inference, Origin};
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Name};
use crate::typed::{
    ExpressionId, ExpressionKind, KnownData, Pattern, PatternId, PatternKind, SOME, Statement, Type, TypeKind,
};

/// An iterator that a `for` runs over.
pub(in crate::check::infer) struct Iteration {
    /// Puts it in a variable.
    start: Vec<Statement>,
    /// Asks it for an element.
    next: ExpressionId,
    pub element: Type,
}

impl Inference<'_> {
    /// A range in any form. It is an iterator if it has a start that may be an integer, and otherwise an `Interval`.
    pub(in crate::check::infer) fn range(
        &mut self,
        start: Option<syntax::ExpressionId>,
        end: Option<syntax::ExpressionId>,
        inclusive: bool,
        span: Span,
    ) -> Option<ExpressionId> {
        let mut written = start.into_iter().chain(end);
        if self.require_feature(Feature::Traits, span).is_none() {
            self.check_abandoned(written);
            return None;
        }
        let (mut ends, mut ty) = (Vec::new(), self.fresh());
        if let Some(first) = written.next() {
            let first = self.infer(first);
            let origin = Origin::Sibling(self.expressions[first.0].span, "the start of the range");
            ty = first.1;
            ends.extend([first.0].into_iter().chain(written.map(|end| self.check(end, ty, origin))));
        }
        let name = match (start, end, inclusive) {
            (Some(_), Some(_), false) => "exclusive",
            (Some(_), Some(_), true) => "inclusive",
            (Some(_), None, _) => "from",
            (None, Some(_), false) => "below",
            (None, Some(_), true) => "through",
            (None, None, _) => "full",
        };
        let kind = self.kind(ty);
        let may_count = matches!(kind, TypeKind::Variable(_) | TypeKind::Error)
            || kind.number().is_some_and(|number| !number.is_float());
        let module = if start.is_some() && may_count { "range" } else { "bounds" };
        let callee = self.library_callee(module, name, &[ty], span)?;
        Some(self.call_with(callee, &ends, span))
    }

    /// `value`, ready for its method `name`: an open type gets its default, and a new array may serve as its iterator.
    pub(in crate::check::infer) fn as_receiver(&mut self, value: ExpressionId, name: Name) -> ExpressionId {
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        if let TypeKind::Variable(_) = self.kind(ty) {
            self.default_goals(Some(ty));
            self.default_literals(Some(ty));
        }
        // In a variable, each `next()` would start afresh.
        if let (TypeKind::Array(element), ExpressionKind::Call(..)) = (self.kind(ty), &self.expressions[value].kind)
            && self.is_only_of_iterators(name)
            && let Some(callee) = self.library_callee("array", "iter", &[element], span)
        {
            return self.call_with(callee, &[value], span);
        }
        value
    }

    /// How `for` runs over `iterable`, if that is an iterator or makes one, and is no collection that has a loop of its own.
    pub(in crate::check::infer) fn iteration(&mut self, mut iterable: ExpressionId) -> Option<Iteration> {
        let (ty, span) = (self.expressions[iterable].ty, self.expressions[iterable].span);
        let kind = self.kind(ty);
        let has_own_loop =
            matches!(self.checker.program.known(kind), Some(KnownData::List | KnownData::Buffer | KnownData::Vector));
        let is_candidate = matches!(kind, TypeKind::Data(..) | TypeKind::Parameter(_)) && !has_own_loop;
        (is_candidate && self.context.rules.has(Feature::Traits)).then_some(())?;
        let (iterator, source) = (self.library_trait("iter", "Iterator"), self.library_trait("iter", "IntoIterator"));
        if !self.may_implement(iterator, ty) && self.may_implement(source, ty) {
            let callee = self.first_method(source, ty, span)?;
            iterable = self.call_with(callee, &[iterable], span);
        }
        let callee = self.first_method(iterator, self.expressions[iterable].ty, span)?;
        let mut start = Vec::new();
        let variable = self.hoist(iterable, true, &mut start);
        let next = self.call_with(callee, &[variable], span);
        let option = self.kind(self.expressions[next].ty);
        let element = self.types().parts(option)[0];
        Some(Iteration { start, next, element })
    }

    /// The loop that runs `body` for each element of `iteration` that is bound to `pattern`.
    pub(in crate::check::infer) fn iterate(
        &mut self,
        iteration: Iteration,
        pattern: PatternId,
        body: ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (ty, place) = (iteration.element, self.patterns[pattern].span);
        // The pattern gets a `let` of its own, which demands that it fits every element.
        let local = self.new_local("_element".into(), false, ty, place);
        let (binding, element) = (
            self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span: place }),
            self.local_value(local, place),
        );
        let some = PatternKind::Variant { variant: SOME, fields: vec![binding] };
        let some = self.patterns.push(Pattern { kind: some, ty: self.expressions[iteration.next].ty, span: place });
        let condition =
            self.push(ExpressionKind::Let(some, iteration.next), Type::BOOL, self.expressions[iteration.next].span);
        let body = self.push(
            ExpressionKind::Block(vec![Statement::Let(pattern, element)], body),
            Type::UNIT,
            self.expressions[body].span,
        );
        let repeated = self.push(ExpressionKind::While(condition, body), Type::UNIT, span);
        self.push(ExpressionKind::Block(iteration.start, repeated), Type::UNIT, span)
    }
}
