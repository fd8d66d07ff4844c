//! The values that cross between languages in a body: their conversions, and why one has none.

use rustc_hash::FxHashMap;

use crate::boundary::{MAX_LINKED_TYPES, Misfit, Planner, Side};
use crate::check::Checker;
use crate::check::items::ModuleId;
use crate::diagnostic::Diagnostic;
use crate::lang::{Feature, Rules};
use crate::source::{SourceMap, Span};
use crate::syntax::{self, ExpressionKind as Written, Tree};
use crate::typed::{Arrow, ConversionId, ExpressionId, KnownData, ParameterId, Type, TypeKind, Wrapper};

/// What the boundaries of a body leave for later.
#[derive(Default)]
pub(super) struct Crossings {
    deferred: Vec<(ExpressionId, Crossing)>,
    /// For the body of a closure literal that ends a boundary, the function type that its context suggests.
    parameter_hints: FxHashMap<syntax::ExpressionId, Type>,
}

/// A `Retype` that becomes a `Convert` once the types on both sides are final.
#[derive(Clone, Copy)]
pub(super) enum Crossing {
    Between {
        from: &'static Rules,
        to: &'static Rules,
        is_explicit: bool,
    },
    /// Out of a `link` block into code of these rules. Impure functions get this wrapper.
    Lowering(&'static Rules, Wrapper),
}

/// Plans conversions between types that need no more inference, and explains those that fail.
pub(super) struct Converter<'a> {
    pub checker: &'a mut Checker,
    pub module: ModuleId,
}

impl Crossings {
    /// Notes that the `Retype` `id` waits for its conversion.
    pub fn defer(&mut self, id: ExpressionId, crossing: Crossing) {
        self.deferred.push((id, crossing));
    }

    pub fn take(&mut self) -> Vec<(ExpressionId, Crossing)> {
        std::mem::take(&mut self.deferred)
    }

    /// If `body` ends in a closure literal, lets the function type `guide` supply the types of its parameters.
    pub fn hint_parameters(&mut self, tree: &Tree, sources: &SourceMap, mut body: syntax::ExpressionId, guide: Type) {
        loop {
            body = match tree[body].kind {
                Written::Block { tail: Some(tail), .. } => tail,
                Written::Call { callee, ref arguments }
                    if arguments.len() == 1 && sources.text(tree[callee].span) == "bang" =>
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

    /// The function type that is suggested for the closure literal with this `body`.
    pub fn parameter_hint(&self, body: syntax::ExpressionId) -> Option<Type> {
        self.parameter_hints.get(&body).copied()
    }
}

impl Crossing {
    /// Whether it is a block of the language that is around it, whose value is not converted.
    pub fn stays_in_language(self) -> bool {
        matches!(self, Crossing::Between { from, to, .. } if from.language == to.language)
    }
}

impl Checker {
    /// A planner for two languages, with the library types that their rows name.
    pub(super) fn planner<'p>(
        &'p mut self,
        first: &Rules,
        second: &Rules,
        opaque: &'p [ParameterId],
        is_explicit: bool,
    ) -> Planner<'p> {
        self.load_boundary_types(first);
        self.load_boundary_types(second);
        Planner::new(&mut self.program, &mut self.properties, opaque, is_explicit)
    }
}

impl Converter<'_> {
    /// The conversion of the value at `span` from `source` to `target`. If there is none, that is reported.
    pub fn plan(&mut self, crossing: Crossing, source: Type, target: Type, span: Span) -> Option<ConversionId> {
        let error = match crossing {
            Crossing::Between { from, to, is_explicit } => {
                let (source, target) = (Side { rules: from, ty: source }, Side { rules: to, ty: target });
                match self.checker.planner(from, to, &[], is_explicit).plan(source, target) {
                    Ok(conversion) => return Some(conversion),
                    Err(misfit) => self.not_convertible(source, target, misfit, span),
                }
            }
            Crossing::Lowering(rules, wrapper) => {
                match self.checker.planner(rules, rules, &[], false).plan_lowering(source, wrapper) {
                    Ok(conversion) if self.checker.program.conversions[conversion].to == target => {
                        return Some(conversion);
                    }
                    // `target` is the lowering of what was known when the block ended.
                    Ok(_) => self.not_lowerable(source, Some(source), span),
                    Err(culprit) => self.not_lowerable(source, culprit, span),
                }
            }
        };
        self.checker.fail(error)
    }

    /// The error for `side`, which has no default in the language `here`.
    pub fn no_default(&mut self, side: Side, here: &'static Rules, generics: &[ParameterId], span: Span) -> Diagnostic {
        let message = format!(
            "the `{}` type `{}` has no counterpart in `{}`",
            side.rules.language.name(),
            self.display(side.ty),
            here.language.name()
        );
        let error = Diagnostic::error("not-convertible", message, span);
        if side.rules.closed.or(here.closed).is_some() {
            return error.note("a closed language takes only plain values, and gives those and functions between them");
        }
        let part = self.checker.planner(side.rules, here, generics, false).obstacle(side, here);
        let error =
            if part == side.ty { error } else { error.label(format!("`{}` does not cross", self.display(part))) };
        let part = self.checker.planner(side.rules, here, generics, false).with_plain_parameters(part);
        self.explain_misfit(error, Side { ty: part, ..side })
    }

    fn not_convertible(&mut self, from: Side, to: Side, misfit: Misfit, span: Span) -> Diagnostic {
        let [from_name, to_name, inner_from, inner_to] = [from, to, misfit.from, misfit.to]
            .map(|side| format!("`{}` in `{}`", self.display(side.ty), side.rules.language.name()));
        let mut error = Diagnostic::error("not-convertible", format!("cannot convert {from_name} to {to_name}"), span);
        if (misfit.from, misfit.to) != (from, to) {
            error = error.label(format!("{inner_from} does not convert to {inner_to}"));
        }
        if self.checker.planner(from.rules, to.rules, &[], true).plan(from, to).is_ok() {
            return error.hint("a `bool` crosses as an `int` only if that is written after `as`");
        }
        let error = self.explain_misfit(error, misfit.from);
        match self.checker.planner(from.rules, to.rules, &[], false).default(from, to.rules) {
            Some(default) => error.hint(format!("it converts to `{}`", self.display(default))),
            None => error,
        }
    }

    /// The error for a value that stays in its `link` block. Without a `culprit`, its type is too large.
    fn not_lowerable(&self, ty: Type, culprit: Option<Type>, span: Span) -> Diagnostic {
        let message = format!("a value of type `{}` cannot leave its `link` block", self.display(ty));
        let error = Diagnostic::error("not-lowerable", message, span);
        let Some(culprit) = culprit else {
            return error.label(format!("it holds more than the limit of {MAX_LINKED_TYPES} different types"));
        };
        error.label(format!("`{}` has no pure counterpart", self.display(culprit))).note(
            "a function that takes a cell or an impure function, or is polymorphic and impure, stays in its block",
        )
    }

    /// Adds why a value of the type `ty` stays in its language, where that is not plain to see.
    fn explain_misfit(&self, error: Diagnostic, Side { rules, ty }: Side) -> Diagnostic {
        let program = &self.checker.program;
        let (lent, is_manual) = (program.types.lent(ty), rules.has(Feature::Vectors));
        let is_whole =
            matches!(program.types.kind(lent), TypeKind::Data(..) | TypeKind::Thawed(_) | TypeKind::Parameter(_));
        if is_manual && is_whole && program.unholdable_part(lent, rules.discipline).is_some() {
            return self.checker.explain_unholdable(self.module, rules, lent, error);
        }
        match (program.types.kind(ty), self.checker.known(ty)) {
            (TypeKind::Function(signature), _) if signature.arrow == Arrow::Once => error
                .note("this function can be called only once, which other languages cannot promise")
                .hint("make it repeatable: wrap the closure in `bang(…)`, or write its type as `!fn`"),
            (TypeKind::Function(signature), _) if program.types.lent(signature.result) != signature.result => {
                error.note("it gives a borrow, but a loan to another language ends with the call")
            }
            (TypeKind::Borrow(..), _) => error
                .note("only handles, and arrays of numbers or `bool`s as Flux's vectors, are lent to another language")
                .note("a plain value is copied, so it can be passed for `&` but not for `&mut`"),
            (_, Some(KnownData::Capability)) => error.hint("a cell crosses whole, as an `Own<T>`: `pack` it first"),
            _ => error,
        }
    }

    fn display(&self, ty: Type) -> String {
        self.checker.display(self.module, ty)
    }
}
