//! The obligations of types to have properties, which wait until the types are known.

use rustc_hash::FxHashSet;

use super::Checker;
use super::items::ModuleId;
use super::traits::Need;
use crate::diagnostic::Diagnostic;
use crate::lang::{Culprit, Discipline, Feature, Property, Rules};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::{Bound, Collection, Goal, KnownData, ParameterId, Structural, TraitId, Type, TypeKind};

pub(super) const PLAIN_KEY_HINT: &str = "use a tuple, a list or a string made from the contents";

/// A type that must have the property which `cause` calls for.
#[derive(Clone, Copy)]
pub(super) struct Obligation {
    pub ty: Type,
    pub span: Span,
    pub module: ModuleId,
    pub cause: Cause,
}

/// Why a type must have a property.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    /// It is the tuple of the inputs and the associated types of this trait, which must be implemented.
    Implements(TraitId, Need),
    /// A method takes it by value, where its trait lends it.
    TakenForLent,
    /// It is compared by the methods of this trait.
    Compared(Structural),
    Shown,
    MainResult,
    /// It is the argument for a parameter with this bound, which has a declaration unless it belongs to a `forall`.
    Bounded(Bound, Option<ParameterId>),
    /// It is what a collection of this kind finds things by.
    Key(Collection),
    /// It occurs in code that follows these rules.
    Native(&'static Rules),
    /// Its values are in the hands of code of this discipline.
    Held(Discipline),
    /// It is a type argument of a function of this other language.
    ForeignArgument(Language),
    /// The same, of a function that needs only a copyable one: it has bounds by traits, or cannot return.
    CopiedArgument(Language),
    /// It is the element of an array that is lent as a vector.
    LentElement,
    /// It is the type of a variable of this other language, or of the elements of that.
    ForeignVariable(Language),
    /// It is the type of a variable that is bound here, and named inside something that cannot own it.
    Captured(Span, Captor),
    Constant,
    Bang,
    /// It is a part of a tuple that holds a borrow.
    BesideBorrow,
    /// Its values are given to `same`.
    Identity,
}

/// What may capture only copyable variables.
#[derive(Clone, Copy)]
pub(super) enum Captor {
    Repeatable,
    Dynamic,
    Boundary,
}

/// What has been looked at, so that nothing is searched or reported twice.
#[derive(Default)]
pub(super) struct Examined {
    /// The types that have been reported as keys.
    bad_keys: FxHashSet<Type>,
}

impl Cause {
    fn property(self) -> Property {
        match self {
            Cause::Implements(..) => unreachable!("a trait is no property"),
            Cause::TakenForLent => Property::Unrestricted,
            Cause::Compared(_) | Cause::Identity | Cause::Bounded(Bound::Data, _) => Property::Data,
            Cause::Shown | Cause::MainResult => Property::Shown,
            Cause::Key(_) => Property::Key,
            Cause::Native(rules) => Property::Native(rules),
            Cause::BesideBorrow => Property::Copy,
            Cause::Held(discipline) => Property::HeldUnder(discipline),
            Cause::ForeignArgument(_) | Cause::ForeignVariable(_) | Cause::LentElement => Property::Plain,
            Cause::Bounded(..) | Cause::CopiedArgument(_) | Cause::Captured(..) | Cause::Constant | Cause::Bang => {
                Property::Copy
            }
        }
    }
}

impl Checker {
    /// Checks the waiting obligations, whose types must be final.
    pub(super) fn discharge_obligations(&mut self) {
        let (mut blamed, mut places) = (FxHashSet::default(), FxHashSet::default());
        for obligation in std::mem::take(&mut self.obligations) {
            if let Cause::Implements(id, need) = obligation.cause {
                let error = self.unimplemented(obligation, id, need, &[]).filter(|_| places.insert(obligation.span));
                self.diagnostics.extend(error);
                continue;
            }
            let Some(culprit) = self.culprit(obligation).filter(|_| !self.holds_by_trait(obligation)) else { continue };
            // A missing bound, a bad key or a type of another language is one fault however often it is met.
            let is_new = match (self.program.types.kind(culprit.ty), obligation.cause) {
                (TypeKind::Parameter(_), _) | (_, Cause::Native(_)) => blamed.insert(culprit.ty),
                (_, Cause::Key(_)) => self.examined.bad_keys.insert(obligation.ty),
                _ => true,
            };
            if is_new && places.insert(obligation.span) {
                self.examined.bad_keys.insert(obligation.ty);
                blamed.insert(culprit.ty);
                self.report(self.unmet(obligation, culprit));
            }
        }
    }

    /// Whether a type that is not `data` can be compared or shown all the same, by an implementation or a bound.
    fn holds_by_trait(&mut self, Obligation { ty, cause, .. }: Obligation) -> bool {
        match cause {
            Cause::Compared(kind) => self.has_structural(kind, ty),
            Cause::Shown => self.has_structural(Structural::Show, ty),
            Cause::MainResult => {
                self.has_structural(Structural::Show, ty) && self.properties.has(&self.program, Property::Copy, ty)
            }
            _ => false,
        }
    }

    /// Whether `ty` has the library's trait `kind`, if the program has that.
    pub(super) fn has_structural(&mut self, kind: Structural, ty: Type) -> bool {
        let Some(&id) = self.program.traits.structural.get(&kind) else { return false };
        let inputs = self.program.types.intern_list(&[ty]);
        self.solving(&[], |solver| solver.solve(Goal { id, inputs })).is_ok()
    }

    /// Whether `span` lies in the library, which messages do not point into.
    pub(super) fn is_in_library(&self, span: Span) -> bool {
        self.library.values().any(|&module| self.modules[module].file == span.file)
    }

    fn culprit(&mut self, Obligation { ty, cause, .. }: Obligation) -> Option<Culprit> {
        match cause {
            Cause::LentElement if !ty.is_scalar() && ty != Type::ERROR => Some(Culprit { ty, field: None }),
            Cause::Identity => (!self.has_identity(ty)).then_some(Culprit { ty, field: None }),
            // Its capability is to blame, but the user has not written that.
            _ if cause.property() == Property::Copy && self.program.owned(ty).is_some() => {
                Some(Culprit { ty, field: None })
            }
            _ => self.properties.culprit(&self.program, cause.property(), ty),
        }
    }

    /// Whether the values of `ty` are mutable objects. The library's other structs only stand for something else.
    fn has_identity(&self, ty: Type) -> bool {
        match self.program.types.kind(ty) {
            TypeKind::Data(data, _) => {
                let data = &self.program.data[data];
                data.is_mutable()
                    && matches!(data.known, None | Some(KnownData::Buffer | KnownData::Map | KnownData::Collection(_)))
            }
            kind => matches!(kind, TypeKind::Array(_) | TypeKind::Ref(_) | TypeKind::Error),
        }
    }

    fn unmet(&self, obligation @ Obligation { ty, module, cause, .. }: Obligation, culprit: Culprit) -> Diagnostic {
        let part = self.display(module, culprit.ty);
        let mut error = self.headline(obligation, culprit);
        if ty != culprit.ty && error.primary.message.is_empty() {
            error = error.label(format!("`{}` contains `{part}`", self.display(module, ty)));
        }
        if let Some(field) = culprit.field.filter(|&field| !self.is_in_library(field)) {
            error = error.secondary(field, format!("this holds `{part}`"));
        }
        match (self.program.types.kind(culprit.ty), cause.property()) {
            _ if matches!(cause, Cause::LentElement | Cause::Identity) => error,
            (TypeKind::Parameter(parameter), property) => {
                let bound = if matches!(property, Property::Copy | Property::HeldUnder(_)) { "copy" } else { "data" };
                error
                    .secondary(self.program.parameters[parameter].span, format!("`{part}` could be any type"))
                    .hint(format!("declare it as `{part}: {bound}`"))
            }
            (_, Property::Data | Property::Shown) => {
                let error =
                    error.note("functions, prompts, pointers and resources cannot be compared, hashed or shown");
                match cause {
                    Cause::Shown if self.is_own(ty) => error.hint("implement `Show` for it"),
                    Cause::Compared(kind) if self.is_own(ty) => error.hint(format!("implement `{kind:?}` for it")),
                    _ => error,
                }
            }
            (_, Property::Plain | Property::Key) => {
                error.note("plain types hold no array, reference, `mut` field, function or resource")
            }
            (_, Property::Copy) => error.note(format!("`{part}` is a resource, so it cannot be copied")),
            _ => error,
        }
    }

    fn headline(&self, Obligation { ty, span, module, cause }: Obligation, culprit: Culprit) -> Diagnostic {
        let name = self.display(module, ty);
        let error = |code, message: String| Diagnostic::error(code, message, span);
        match cause {
            Cause::Implements(..) => unreachable!("a trait is no property"),
            Cause::TakenForLent => error("invalid-impl", format!("the trait lends this `{name}`, which is a resource"))
                .hint("take it as the trait declares, with `&` or `&mut`"),
            Cause::Compared(_) => error("not-data", format!("values of type `{name}` cannot be compared")),
            Cause::Shown => error("not-data", format!("a value of type `{name}` cannot be shown")),
            Cause::Identity => error("no-identity", format!("values of type `{name}` have no identity"))
                .note("`same` compares arrays, references, buffers, maps and structs with a `mut` field")
                .hint("to compare the contents, write `==`"),
            Cause::MainResult => error("main-signature", format!("the result of `main`, a `{name}`, cannot be shown")),
            Cause::Bounded(bound, parameter) => self.out_of_bounds(&name, bound, parameter, span),
            Cause::Key(collection) => {
                let role = if collection == Collection::Set { "the element of a set" } else { "the key of a map" };
                error("map-key", format!("the type `{name}` cannot be {role}")).hint(PLAIN_KEY_HINT)
            }
            Cause::Native(rules) if rules.is_hub() && self.is_held(ty) => {
                error("not-in-language", format!("MiniML can have a `{name}` only behind a handle"))
                    .hint(format!("as a type, write `Once<{name}>`; for a value, call a function of its language"))
            }
            Cause::Native(rules) => self.not_native(rules, module, culprit.ty, span),
            Cause::ForeignArgument(language) => error(
                "not-plain",
                format!("from here a `{}` function takes only plain types, not `{name}`", language.name()),
            ),
            Cause::Held(discipline) => {
                let harm = if discipline == Discipline::Affine { "lose" } else { "copy or lose" };
                let part = self.display(module, culprit.ty);
                error("not-copyable", format!("`{part}` may be a resource, which this code could {harm}"))
            }
            Cause::CopiedArgument(language) => error(
                "not-plain",
                format!("from here a function of `{}` takes only copyable types, not `{name}`", language.name()),
            ),
            Cause::LentElement => error("not-convertible", format!("an array of `{name}` cannot be lent as a vector"))
                .hint("only arrays of numbers and `bool`s are lent: take the vector by value"),
            Cause::ForeignVariable(language) => {
                error("not-plain", format!("this variable belongs to `{}`, and `{name}` is not plain", language.name()))
                    .hint(format!("convert it with a block: `{} {{ … }}`", language.name()))
            }
            Cause::Captured(binding, captor) => captured_resource(captor, self.sources.text(binding), span)
                .secondary(binding, format!("this has type `{name}`")),
            Cause::BesideBorrow => {
                error("misplaced-borrow", format!("a tuple cannot hold both a borrow and a `{name}`"))
                    .hint("pass the resource through a `&mut` parameter, or keep the two in separate variables")
            }
            Cause::Constant => error("not-copyable", format!("a constant cannot have the type `{name}`"))
                .hint("a constant can be named any number of times: make it a function"),
            Cause::Bang => error("not-copyable", format!("`!` and `bang` do not apply to `{name}`"))
                .hint("they take a copyable value, a function type or a closure literal"),
        }
    }

    fn out_of_bounds(&self, name: &str, bound: Bound, parameter: Option<ParameterId>, span: Span) -> Diagnostic {
        let (code, adjective, word) =
            if bound == Bound::Data { ("not-data", "`data`", "data") } else { ("not-copyable", "copyable", "copy") };
        let error = Diagnostic::error(code, format!("the type `{name}` is not {adjective}"), span);
        let Some(parameter) = parameter.map(|parameter| &self.program.parameters[parameter]) else { return error };
        let error = error.label(format!("this requires `{}: {word}`", parameter.name));
        if self.is_in_library(parameter.span) {
            error
        } else {
            error.secondary(parameter.span, "the bound is declared here")
        }
    }

    fn not_native(&self, rules: &Rules, module: ModuleId, ty: Type, span: Span) -> Diagnostic {
        let (name, kind) = (self.display(module, ty), self.program.types.kind(ty));
        if let Some(feature) = Feature::of_type(&self.program, kind).filter(|&feature| !rules.has(feature)) {
            return rules.refuse(feature, span).label(format!("this involves the type `{name}`"));
        }
        Diagnostic::error("not-in-language", format!("{} cannot use the type `{name}` here", rules.title), span)
            .note("the types of other languages, and outside MiniML the elements of arrays, must be plain")
    }
}

/// The error for naming the resource `name` at `span`, inside `captor`.
pub(super) fn captured_resource(captor: Captor, name: &str, span: Span) -> Diagnostic {
    let (message, hint) = match captor {
        Captor::Repeatable => (
            format!("a function that can be called many times cannot capture the resource `{name}`"),
            "pass it as an argument, or make this a closure that is called once",
        ),
        Captor::Dynamic => (
            format!("a `dyn` closure cannot capture the resource `{name}`"),
            "only `dyn` parameters have a guard: declare the enclosing function `dyn`",
        ),
        Captor::Boundary => (
            format!("the resource `{name}` is not visible through a block of another language"),
            "use it before or after the block",
        ),
    };
    Diagnostic::error("captured-resource", message, span).hint(hint)
}
