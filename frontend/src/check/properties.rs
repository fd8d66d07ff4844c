//! Which types are `data` and which are plain, and the obligations to be so that wait until types are known.

use rustc_hash::FxHashSet;

use super::Checker;
use super::items::ModuleId;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Bound, DataId, KnownData, ParameterId, Type, TypeKind};

/// A type that must have the property which `cause` calls for.
#[derive(Clone, Copy)]
pub(super) struct Obligation {
    pub ty: Type,
    pub span: Span,
    pub module: ModuleId,
    pub cause: Cause,
}

/// Why a type must be `data` or, for a key, plain.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Compared,
    Shown,
    MainResult,
    /// It is the argument for this bounded parameter.
    Parameter(ParameterId),
    /// It is the argument for a bounded variable of a `forall`.
    Quantified,
    MapKey,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Property {
    Data,
    Plain,
}

/// Something that has a property if all its parts do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Type(Type),
    /// An enum or struct, on the assumption that its type arguments have the property.
    Declaration(DataId),
    /// A part of the type of the field at this span, on the same assumption.
    Field(Type, Span),
}

/// What is settled, so that no part of a type is examined twice.
#[derive(Default)]
pub(super) struct Proven {
    holds: FxHashSet<(Property, Subject)>,
    /// The types that have been reported as keys.
    bad_keys: FxHashSet<Type>,
    /// The types in which the keys of all maps have been found.
    pub searched_for_maps: FxHashSet<Type>,
}

/// The part of a type that lacks a property, and the field in which it lies, if any.
struct Culprit {
    ty: Type,
    field: Option<Span>,
}

impl Checker {
    /// Checks the waiting obligations, whose types must be final.
    pub(super) fn discharge_obligations(&mut self) {
        let mut blamed = FxHashSet::default();
        for obligation in std::mem::take(&mut self.obligations) {
            let is_key = matches!(obligation.cause, Cause::MapKey);
            let Some(culprit) = self.culprit(if is_key { Property::Plain } else { Property::Data }, obligation.ty)
            else {
                continue;
            };
            // A missing bound, or a bad key, is one fault however often it is met.
            let is_repeated = match self.program.types.kind(culprit.ty) {
                TypeKind::Parameter(_) => !blamed.insert(culprit.ty),
                _ if is_key => !self.proven.bad_keys.insert(obligation.ty),
                _ => false,
            };
            if !is_repeated {
                self.proven.bad_keys.extend((!is_key).then_some(obligation.ty));
                self.report(self.unmet(obligation, &culprit));
            }
        }
    }

    /// What keeps `ty` from having `property`. Recursive types have it unless something else is in the way.
    fn culprit(&mut self, property: Property, ty: Type) -> Option<Culprit> {
        if [Type::INT, Type::FLOAT, Type::BOOL, Type::STRING].contains(&ty) {
            return None;
        }
        let mut seen = FxHashSet::default();
        let mut waiting = vec![Subject::Type(ty)];
        while let Some(subject) = waiting.pop() {
            if self.proven.holds.contains(&(property, subject)) || !seen.insert((property, subject)) {
                continue;
            }
            let (ty, field) = match subject {
                Subject::Type(ty) => (ty, None),
                Subject::Field(ty, span) => (ty, Some(span)),
                Subject::Declaration(data) => {
                    let fields = self.program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                    waiting.extend(fields.map(|field| Subject::Field(field.ty, field.span)));
                    continue;
                }
            };
            let kind = self.program.types.kind(ty);
            if !self.admits(property, kind, field.is_some()) {
                return Some(Culprit { ty, field });
            }
            // The library's collections stand for their elements, whatever they are made of.
            if let TypeKind::Data(data, _) = kind
                && !matches!(self.program.data[data].known, Some(KnownData::Buffer | KnownData::Map))
            {
                waiting.push(Subject::Declaration(data));
            }
            let parts = self.program.types.parts(kind).into_iter();
            waiting.extend(parts.map(|part| field.map_or(Subject::Type(part), |span| Subject::Field(part, span))));
        }
        self.proven.holds.extend(seen);
        None
    }

    /// Whether a type of this `kind` has `property`, if its parts do.
    fn admits(&self, property: Property, kind: TypeKind, in_field: bool) -> bool {
        match (kind, property) {
            (TypeKind::Function(_) | TypeKind::Forall(..) | TypeKind::Bytes, _) => false,
            (TypeKind::Parameter(id), Property::Data) => in_field || self.program.parameters[id].bound == Bound::Data,
            (TypeKind::Array(_) | TypeKind::Ref(_), Property::Plain) => false,
            (TypeKind::Data(data, _), Property::Plain) => !self.program.data[data].is_mutable(),
            _ => true,
        }
    }

    fn unmet(&self, Obligation { ty, span, module, cause }: Obligation, culprit: &Culprit) -> Diagnostic {
        let (name, part) = (self.display(module, ty), self.display(module, culprit.ty));
        let (code, message) = match cause {
            Cause::Compared => ("not-data", format!("values of type `{name}` cannot be compared")),
            Cause::Shown => ("not-data", format!("a value of type `{name}` cannot be shown")),
            Cause::MainResult => ("main-signature", format!("the result of `main`, a `{name}`, cannot be shown")),
            Cause::Parameter(_) | Cause::Quantified => ("not-data", format!("the type `{name}` is not `data`")),
            Cause::MapKey => ("map-key", format!("the type `{name}` cannot be the key of a map")),
        };
        let mut error = Diagnostic::error(code, message, span);
        if let Cause::Parameter(parameter) = cause {
            let parameter = &self.program.parameters[parameter];
            error = error.label(format!("this requires `{}: data`", parameter.name));
            if !self.is_in_library(parameter.span) {
                error = error.secondary(parameter.span, "the bound is declared here");
            }
        } else if ty != culprit.ty {
            error = error.label(format!("it contains `{part}`"));
        }
        if let Some(field) = culprit.field {
            error = error.secondary(field, format!("this holds `{part}`"));
        }
        match (self.program.types.kind(culprit.ty), cause) {
            (TypeKind::Parameter(parameter), _) => error
                .secondary(self.program.parameters[parameter].span, format!("`{part}` could be a function type"))
                .hint(format!("declare it as `{part}: data`")),
            (_, Cause::MapKey) => error
                .note("keys are plain: they hold no array, reference, `mut` field or function")
                .hint("use a tuple, a list or a string made from the contents"),
            _ => error.note("functions cannot be compared, hashed or shown"),
        }
    }

    /// Whether `span` lies in the library, which messages do not point into.
    pub(super) fn is_in_library(&self, span: Span) -> bool {
        self.library.values().any(|&module| self.modules[module].file == span.file)
    }
}
