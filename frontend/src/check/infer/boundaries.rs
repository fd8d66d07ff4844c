//! Blocks of other languages, and the variables and constants that cross without one.

use super::scope::FrameKind;
use super::{Expected, Inference, Origin};
use crate::boundary::{Misfit, Planner, Side};
use crate::check::properties::Cause;
use crate::check::with_stack;
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Feature, Property, Rules};
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Language};
use crate::typed::{Arrow, Closure, ExpressionId, ExpressionKind, KnownData, ParameterId, Type, TypeKind, Wrapper};

/// A `Retype` that becomes a `Convert` once the types on both sides are final.
#[derive(Clone, Copy)]
pub(super) enum Crossing {
    Between {
        from: &'static Rules,
        to: &'static Rules,
        is_explicit: bool,
    },
    /// Out of a `link` block, whose impure functions get this wrapper.
    Lowering(Wrapper),
}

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
                self.planner(outer, inner, &[], false).counterpart(wanted, inner, false)
            }
            _ => wanted.map(|wanted| wanted.ty),
        };
        self.hint_parameters(body, guide);
        let value = self.under(inner, |this| this.foreign_block(body, span));
        let ty = self.expressions[value].ty;
        guide.into_iter().for_each(|guide| self.fill_in(ty, guide));
        let Some(target) = target else { return self.cross(value, inner) };
        let ty = self.expand(ty);
        if self.types().contents(target.ty).variables
            && let Some(default) = self.planner(inner, outer, &[], false).default(Side { rules: inner, ty }, outer)
        {
            self.fill_in(target.ty, default);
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
        let side = Side { rules: from, ty: self.expand(self.expressions[value].ty) };
        if from.language == to.language || self.types().contents(side.ty).errors {
            return Some(value);
        }
        self.exempt(value);
        let Some(ty) = self.planner(from, to, &[], false).default(side, to) else {
            let error = self.no_default(side, &[], span);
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
        self.exempt(value);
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
        self.crossings.push((converted, crossing));
        converted
    }

    /// Finds the conversions of the crossings, now that their types are final.
    pub(super) fn plan_crossings(&mut self) {
        for (id, crossing) in std::mem::take(&mut self.crossings) {
            let ExpressionKind::Retype(value) = self.expressions[id].kind else { unreachable!("a crossing waits so") };
            let (source, target, span) =
                (self.expressions[value].ty, self.expressions[id].ty, self.expressions[id].span);
            let plan = match crossing {
                Crossing::Between { from, to, .. } if from.language == to.language => {
                    self.demand(target, source, span, Origin::None);
                    continue;
                }
                Crossing::Between { from, to, is_explicit } => {
                    let (source, target) = (Side { rules: from, ty: source }, Side { rules: to, ty: target });
                    let plan = self.planner(from, to, &[], is_explicit).plan(source, target);
                    plan.map_err(|misfit| self.not_convertible(source, target, misfit, span))
                }
                Crossing::Lowering(wrapper) => {
                    self.plan_lowering(source, target, wrapper, span).map_err(|error| *error)
                }
            };
            match plan {
                Ok(conversion) => self.expressions[id].kind = ExpressionKind::Convert(value, conversion),
                Err(error) => self.checker.report(error),
            }
        }
    }

    /// A planner for two languages, with the library types that their rows name.
    pub(super) fn planner<'p>(
        &'p mut self,
        first: &Rules,
        second: &Rules,
        opaque: &'p [ParameterId],
        is_explicit: bool,
    ) -> Planner<'p> {
        self.checker.load_boundary_types(first);
        self.checker.load_boundary_types(second);
        Planner::new(&mut self.checker.program, &mut self.checker.properties, opaque, is_explicit)
    }

    pub(super) fn no_default(&mut self, side: Side, generics: &[ParameterId], span: Span) -> Diagnostic {
        let (name, here) = (self.display(side.ty), self.context.rules);
        let message = format!(
            "the `{}` type `{name}` has no counterpart in `{}`",
            side.rules.language.name(),
            here.language.name()
        );
        let error = Diagnostic::error("not-convertible", message, span);
        if side.rules.closed.or(here.closed).is_some() {
            return error.note("a closed language takes only plain values, and gives those and functions between them");
        }
        let part = self.planner(side.rules, here, generics, false).obstacle(side, here);
        let error =
            if part == side.ty { error } else { error.label(format!("`{}` does not cross", self.display(part))) };
        self.explain_misfit(error, part)
    }

    /// Adds why a value of type `ty` stays in its language, where that is not plain to see.
    fn explain_misfit(&mut self, error: Diagnostic, ty: Type) -> Diagnostic {
        let kind = self.kind(ty);
        match (kind, self.checker.program.known(kind)) {
            (TypeKind::Function(signature), _) if signature.arrow == Arrow::Once => error
                .note("this function can be called only once, which other languages cannot promise")
                .hint("make it repeatable: wrap the closure in `bang(…)`, or write its type as `!fn`"),
            (TypeKind::Borrow(..), _) => error.note("only Flux's vectors of `int`, `float` or `bool` are lent across"),
            (_, Some(KnownData::Capability)) => error.hint("a cell crosses whole, as an `Own<T>`: `pack` it first"),
            _ => error,
        }
    }

    pub(super) fn not_convertible(&mut self, from: Side, to: Side, misfit: Misfit, span: Span) -> Diagnostic {
        let [from_name, to_name, inner_from, inner_to] = [from, to, misfit.from, misfit.to]
            .map(|side| format!("`{}` in `{}`", self.display(side.ty), side.rules.language.name()));
        let mut error = Diagnostic::error("not-convertible", format!("cannot convert {from_name} to {to_name}"), span);
        if (misfit.from, misfit.to) != (from, to) {
            error = error.label(format!("{inner_from} does not convert to {inner_to}"));
        }
        if self.planner(from.rules, to.rules, &[], true).plan(from, to).is_ok() {
            return error.hint("a `bool` crosses as an `int` only if that is written after `as`");
        }
        let error = self.explain_misfit(error, misfit.from.ty);
        match self.planner(from.rules, to.rules, &[], false).default(from, to.rules) {
            Some(default) => error.hint(format!("it converts to `{}`", self.display(default))),
            None => error,
        }
    }

    /// The body of a boundary, as a closure that is called at once.
    fn foreign_block(&mut self, body: syntax::ExpressionId, span: Span) -> ExpressionId {
        let result = (Type::ERROR, Origin::None);
        let (body, captures) = self.framed(FrameKind::Boundary, result, |this| this.expression(body, Expected::Whole));
        let (result, rules) = (self.expressions[body].ty, self.context.rules);
        let ty = self.types().function(rules.item_arrow, &[], result);
        let closure = Closure {
            language: rules.language,
            generics: Vec::new(),
            itself: None,
            captures,
            parameters: Vec::new(),
            body,
        };
        let closure = self.push_exempt(ExpressionKind::Closure(Box::new(closure)), ty, span);
        self.push(ExpressionKind::Boundary(closure), result, span)
    }

    /// If `body` ends in a closure literal, lets the function type `guide` supply the types of its parameters.
    fn hint_parameters(&mut self, mut body: syntax::ExpressionId, guide: Option<Type>) {
        let Some(guide) = guide else { return };
        loop {
            body = match self.tree[body].kind {
                Written::Block { tail: Some(tail), .. } => tail,
                Written::Call { callee, ref arguments }
                    if arguments.len() == 1 && self.quote(self.tree[callee].span) == "bang" =>
                {
                    arguments[0]
                }
                Written::Closure { body, .. } => {
                    self.parameter_hints.insert(body, guide);
                    return;
                }
                _ => return,
            };
        }
    }

    /// Makes the open parts of `ty` those of `guide`, as far as the two have one shape.
    fn fill_in(&mut self, ty: Type, guide: Type) {
        let (kind, guide_kind) = (self.kind(ty), self.kind(guide));
        if !self.types().contents(ty).variables || !self.filled_in.insert((ty, guide)) {
            return;
        }
        if let TypeKind::Variable(_) = kind {
            self.unify(ty, guide).ok();
            return;
        }
        let (parts, guides) = (self.types().parts(kind), self.types().parts(guide_kind));
        if std::mem::discriminant(&kind) == std::mem::discriminant(&guide_kind) && parts.len() == guides.len() {
            parts.into_iter().zip(guides).for_each(|(part, guide)| with_stack(|| self.fill_in(part, guide)));
        }
    }
}
