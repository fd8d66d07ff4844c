//! Blocks of other languages, and the variables and constants that cross without one.

use rustc_hash::FxHashSet;

use super::crossings::{Converter, Crossing};
use super::scope::FrameKind;
use super::{Expected, Inference, Origin};
use crate::boundary::Side;
use crate::check::properties::Cause;
use crate::check::with_stack;
use crate::lang::{self, Feature, Property, Rules};
use crate::source::Span;
use crate::syntax::{self, Language};
use crate::typed::{Closure, Expression, ExpressionId, ExpressionKind, Type, TypeKind};

/// The type that is written for a boundary's value.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub ty: Type,
    /// Whether it follows `as`, and is not the annotation of a `let`.
    pub is_explicit: bool,
}

impl Inference<'_> {
    pub(super) fn boundary(
        &mut self,
        language: Language,
        body: syntax::ExpressionId,
        target: Option<Target>,
        span: Span,
    ) -> Option<ExpressionId> {
        let (outer, inner) = (self.context.rules, lang::rules(language));
        self.require_feature(Feature::Boundaries, span)?;
        let wanted = target.map(|target| Side { rules: outer, ty: self.expand(target.ty) });
        let guide = match wanted {
            Some(wanted) if language != outer.language => {
                self.checker.planner(outer, inner, &[], false).counterpart(wanted, inner, false)
            }
            _ => wanted.map(|wanted| wanted.ty),
        };
        if let Some(guide) = guide {
            self.crossings.hint_parameters(self.tree, &self.checker.sources, body, guide);
        }
        let value = self.under(inner, |this| this.boundary_around(span, |this| this.expression(body, Expected::Whole)));
        let ty = self.expressions[value].ty;
        guide.into_iter().for_each(|guide| self.fill_in(ty, guide, &mut FxHashSet::default()));
        let Some(target) = target else { return self.cross(value, inner) };
        let ty = self.expand(ty);
        if self.types().contents(target.ty).variables
            && let Some(default) =
                self.checker.planner(inner, outer, &[], false).default(Side { rules: inner, ty }, outer)
        {
            self.fill_in(target.ty, default, &mut FxHashSet::default());
        }
        Some(self.convert_later(
            value,
            target.ty,
            Crossing::Between { from: inner, to: outer, is_explicit: target.is_explicit },
        ))
    }

    /// `value`, which belongs to the language `from`, converted to its default in the current one.
    pub(super) fn cross(&mut self, value: ExpressionId, from: &'static Rules) -> Option<ExpressionId> {
        let (to, span) = (self.context.rules, self.expressions[value].span);
        if !from.has(Feature::SizedNumbers) || !to.has(Feature::SizedNumbers) {
            self.settle_numbers_in(self.expressions[value].ty);
        }
        let side = Side { rules: from, ty: self.expand(self.expressions[value].ty) };
        if from.language == to.language || self.types().contents(side.ty).errors {
            return Some(value);
        }
        self.dialects.exempt(value);
        let Some(ty) = self.checker.planner(from, to, &[], false).default(side, to) else {
            let side = Side { ty: self.approximate(side.ty), ..side };
            let error = self.converter().no_default(side, to, &[], span);
            return self.checker.fail(error);
        };
        Some(self.convert_later(value, ty, Crossing::Between { from, to, is_explicit: false }))
    }

    /// The variable `value`, which code in the language `from` has bound.
    pub(super) fn foreign_variable(&mut self, value: ExpressionId, from: Language) -> ExpressionId {
        let (ty, span, to) = (self.expressions[value].ty, self.expressions[value].span, self.context.rules);
        let (plain, target) = match self.kind(ty) {
            TypeKind::Word | TypeKind::Bool => (Type::BOOL, to.boolean),
            TypeKind::Array(_) if !to.has(Feature::Arrays) => {
                let mut error =
                    to.refuse(Feature::Arrays, span).label(format!("this is an array of `{}`", from.name()));
                if to.has(Feature::Vectors) {
                    error.hints = vec![format!("to copy it, write `{} {{ {} }}`", from.name(), self.quote(span))];
                }
                self.checker.report(error);
                return self.error(span);
            }
            TypeKind::Array(element) => (element, ty),
            _ => (ty, ty),
        };
        if !self.require_plain_variable(plain, from, span) {
            // The obligation reports it, and no mismatch should come first.
            return self.error(span);
        }
        self.dialects.exempt(value);
        self.convert_later(value, target, Crossing::Between { from: lang::rules(from), to, is_explicit: false })
    }

    /// Requires `ty`, that of a variable of the language `from`, to be plain. Says whether it is, as far as is known.
    pub(super) fn require_plain_variable(&mut self, ty: Type, from: Language, span: Span) -> bool {
        self.require(ty, span, Cause::ForeignVariable(from));
        let known = self.expand(ty);
        self.checker.properties.has(&self.checker.program, Property::Plain, known)
    }

    pub(super) fn convert_later(&mut self, value: ExpressionId, ty: Type, crossing: Crossing) -> ExpressionId {
        let converted = self.push(ExpressionKind::Retype(value), ty, self.expressions[value].span);
        self.crossings.defer(converted, crossing);
        converted
    }

    /// Finds the conversions of the crossings, now that their types are final.
    pub(super) fn plan_crossings(&mut self) {
        for (id, crossing) in self.crossings.take() {
            let Expression { kind: ExpressionKind::Retype(value), ty: target, span } = self.expressions[id] else {
                unreachable!("a crossing waits so")
            };
            let source = self.expressions[value].ty;
            if crossing.stays_in_language() {
                self.demand(target, source, span, Origin::None);
            } else if let Some(conversion) = self.converter().plan(crossing, source, target, span) {
                self.expressions[id].kind = ExpressionKind::Convert(value, conversion);
            }
        }
    }

    pub(super) fn converter(&mut self) -> Converter<'_> {
        Converter { checker: self.checker, module: self.context.module }
    }

    /// What `body` checks, as a closure of the current language that is called at once.
    pub(super) fn boundary_around(&mut self, span: Span, body: impl FnOnce(&mut Self) -> ExpressionId) -> ExpressionId {
        let result = (Type::ERROR, Origin::None);
        let (body, captures) = self.framed(FrameKind::Boundary, result, body);
        let (result, rules) = (self.expressions[body].ty, self.context.rules);
        let ty = self.types().function(rules.item_arrow, &[], result);
        let closure = Closure {
            language: rules.language,
            generics: Vec::new(),
            itself: None,
            loans: Vec::new(),
            captures,
            parameters: Vec::new(),
            body,
        };
        let closure = self.push_exempt(ExpressionKind::Closure(Box::new(closure)), ty, span);
        self.push(ExpressionKind::Boundary(closure), result, span)
    }

    /// Makes the open parts of `ty` those of `guide`, as far as the two have one shape.
    fn fill_in(&mut self, ty: Type, guide: Type, seen: &mut FxHashSet<(Type, Type)>) {
        let (kind, guide_kind) = (self.kind(ty), self.kind(guide));
        if !self.types().contents(ty).variables || !seen.insert((ty, guide)) {
            return;
        }
        if matches!(kind, TypeKind::Variable(_) | TypeKind::Int | TypeKind::Float) {
            self.unify(ty, guide).ok();
            return;
        }
        let (parts, guides) = (self.types().parts(kind), self.types().parts(guide_kind));
        if std::mem::discriminant(&kind) == std::mem::discriminant(&guide_kind) && parts.len() == guides.len() {
            parts.into_iter().zip(guides).for_each(|(part, guide)| with_stack(|| self.fill_in(part, guide, seen)));
        }
    }
}
