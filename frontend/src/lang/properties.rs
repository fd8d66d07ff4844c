//! Properties that a type has if all its parts do: being `data`, plain, copyable, or a type of some language.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Discipline, Rules};
use crate::source::Span;
use crate::typed::{Arrow, Bound, DataId, KnownData, Program, Type, TypeKind, TypeParameter, Types};

/// Something that can be asked of a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Property {
    /// It can be compared, hashed and shown.
    Data,
    /// It can be shown.
    Shown,
    /// It means the same in every language. A parameter bounded by `data` counts.
    Plain,
    /// It is plain if its type parameters are.
    Key,
    /// It is plain but for `Univ`.
    Exported,
    /// It is plain but for refined fields.
    Checkable,
    /// It is no resource.
    Copy,
    /// It is no resource, given that the type parameters of a language without resources stand for none.
    Unrestricted,
    /// Code of any open language can be handed it with no conversion: it holds no resource, pointer or refined field,
    /// and no function but a MiniML one in a field. Since erasure makes all arrows alike, no other counts.
    Portable,
    /// It is a type of this language.
    Native(&'static Rules),
    /// Code of this discipline can hold it: outside handles, it mentions no type parameter that may stand for a
    /// resource of a stricter one.
    HeldUnder(Discipline),
}

/// The part of a type that lacks a property, and the field in which it lies, if any.
#[derive(Clone, Copy)]
pub(crate) struct Culprit {
    pub ty: Type,
    pub field: Option<Span>,
}

/// What is settled, so that no part of a type is examined twice.
#[derive(Default)]
pub(crate) struct Properties {
    holds: FxHashSet<(Property, Subject)>,
    fails: FxHashMap<(Property, Type), Culprit>,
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

/// What the outermost layer of a type says about a property.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Lacks,
    Has,
    /// It has it if its parts do, and the fields that it declares.
    Contents,
    /// It has it if its parts do.
    Parts,
    /// It has it if its parts do, and they are plain.
    PlainParts,
    /// It has it if its parts do, and the fields that it declares have this other property.
    Declared(Property),
}

impl Properties {
    /// Whether `ty` has `property`.
    pub fn has(&mut self, program: &Program, property: Property, ty: Type) -> bool {
        self.culprit(program, property, ty).is_none()
    }

    /// The same for a type of `types`, which lowering has taken out of the program.
    pub fn is_copyable(&mut self, program: &Program, types: &Types, ty: Type) -> bool {
        self.search(program, types, Property::Copy, ty).is_none()
    }

    /// As [`Self::has`], for a type of `types`, which have been taken out of the program.
    pub fn holds_among(&mut self, program: &Program, types: &Types, property: Property, ty: Type) -> bool {
        self.search(program, types, property, ty).is_none()
    }

    /// What keeps `ty` from having `property`. Recursive types have it unless something else is in the way.
    pub fn culprit(&mut self, program: &Program, property: Property, ty: Type) -> Option<Culprit> {
        self.search(program, &program.types, property, ty)
    }

    fn search(&mut self, program: &Program, types: &Types, property: Property, ty: Type) -> Option<Culprit> {
        let root = (property, Subject::Type(ty));
        if self.holds.contains(&root) {
            return None;
        }
        let mut waiting = Vec::new();
        if let Some(culprit) = self.examine(program, types, root, &mut waiting) {
            return Some(culprit);
        }
        let mut seen = FxHashSet::from_iter([root]);
        while let Some(goal) = waiting.pop() {
            if !self.holds.contains(&goal)
                && seen.insert(goal)
                && let Some(culprit) = self.examine(program, types, goal, &mut waiting)
            {
                self.fails.insert((property, ty), culprit);
                return Some(culprit);
            }
        }
        self.holds.extend(seen);
        None
    }

    /// Adds what `subject` depends on to `waiting`, unless it lacks the property outright.
    fn examine(
        &self,
        program: &Program,
        types: &Types,
        (property, subject): (Property, Subject),
        waiting: &mut Vec<(Property, Subject)>,
    ) -> Option<Culprit> {
        let (ty, field) = match subject {
            Subject::Type(ty) if self.fails.contains_key(&(property, ty)) => return Some(self.fails[&(property, ty)]),
            Subject::Type(ty) => (ty, None),
            Subject::Field(ty, span) => (ty, Some(span)),
            Subject::Declaration(data) => {
                let fields = program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                waiting.extend(fields.map(|field| (property, Subject::Field(field.ty, field.span))));
                return None;
            }
        };
        let kind = types.kind(ty);
        let parts = types.parts(kind);
        let subjects = parts.iter().map(|&part| field.map_or(Subject::Type(part), |span| Subject::Field(part, span)));
        match (verdict(program, property, kind, field.is_some()), kind) {
            (Verdict::Lacks, _) => return Some(Culprit { ty, field }),
            (Verdict::Has, _) => return None,
            (Verdict::Contents, TypeKind::Data(data, _)) => waiting.push((property, Subject::Declaration(data))),
            (Verdict::Declared(other), TypeKind::Data(data, _)) => waiting.push((other, Subject::Declaration(data))),
            // In a field, a parameter is not assumed to be plain.
            (Verdict::PlainParts, _) => {
                waiting.extend(parts.iter().map(|&part| (Property::Plain, Subject::Type(part))))
            }
            _ => {}
        }
        waiting.extend(subjects.map(|subject| (property, subject)));
        None
    }
}

/// `in_field` says that type parameters stand for arguments which are examined elsewhere.
fn verdict(program: &Program, property: Property, kind: TypeKind, in_field: bool) -> Verdict {
    let has_if = |condition: bool| if condition { Verdict::Has } else { Verdict::Lacks };
    match (kind, property) {
        (TypeKind::Variable(_) | TypeKind::Error | TypeKind::Quantified { .. }, _) => Verdict::Has,
        (TypeKind::Parameter(id), _) => has_if(in_field || parameter_has(&program.parameters[id], property)),
        (_, Property::HeldUnder(_)) => match program.known(kind) {
            Some(KnownData::Once | KnownData::Foreign) => Verdict::Has,
            _ => Verdict::Parts,
        },
        (_, Property::Native(rules)) => rules.admits(program, kind),
        (TypeKind::Bool | TypeKind::Int | TypeKind::Float | TypeKind::Sized(_) | TypeKind::String, _) => Verdict::Has,
        (TypeKind::Tuple(_), _) => Verdict::Parts,
        (_, Property::Copy | Property::Unrestricted) => copyable(program, kind),
        (_, Property::Portable) => portable(program, kind, in_field),
        (_, Property::Data | Property::Shown) => comparable(program, kind, property == Property::Shown),
        (TypeKind::Data(data, _), _) => plain(program, data, property),
        _ => Verdict::Lacks,
    }
}

fn parameter_has(parameter: &TypeParameter, property: Property) -> bool {
    match (parameter.bound, property) {
        (Bound::Data | Bound::Location, _) | (_, Property::Key | Property::Native(_)) => true,
        (Bound::Copy, _) => matches!(property, Property::Copy | Property::Unrestricted | Property::HeldUnder(_)),
        (Bound::Any, Property::Unrestricted) => super::rules(parameter.language).discipline == Discipline::Unrestricted,
        (Bound::Any, Property::HeldUnder(discipline)) => super::rules(parameter.language).discipline <= discipline,
        (Bound::Any, _) => false,
    }
}

fn copyable(program: &Program, kind: TypeKind) -> Verdict {
    use KnownData::*;
    match (kind, program.known(kind)) {
        (TypeKind::Function(signature), _) if !signature.arrow.is_copyable() => Verdict::Lacks,
        (TypeKind::Thawed(_) | TypeKind::Borrow(..), _)
        | (_, Some(Capability | Vector | Get | Put | With | HostResource)) => Verdict::Lacks,
        (TypeKind::Forall(..) | TypeKind::Exists(_), _) => Verdict::Parts,
        (TypeKind::Data(..), None | Some(Option | Result | Sum | List)) => Verdict::Contents,
        _ => Verdict::Has,
    }
}

fn portable(program: &Program, kind: TypeKind, in_field: bool) -> Verdict {
    use KnownData::*;
    match (kind, program.known(kind)) {
        (TypeKind::Function(signature), _) if in_field && signature.arrow == Arrow::Unrestricted => Verdict::Has,
        (TypeKind::Data(data, _), _) if program.data[data].refined => Verdict::Lacks,
        (TypeKind::Array(_) | TypeKind::Ref(_) | TypeKind::Forall(..), _) => Verdict::Parts,
        (_, Some(Buffer | Map | Collection(_) | Iterator | Object | Prompt)) => Verdict::Parts,
        (_, Some(Exception | Universal | HostObject)) => Verdict::Has,
        (_, Some(Once | Foreign)) if in_field => Verdict::Has,
        (TypeKind::Data(..), None | Some(Option | Result | Sum | List)) => Verdict::Contents,
        _ => Verdict::Lacks,
    }
}

fn comparable(program: &Program, kind: TypeKind, only_shown: bool) -> Verdict {
    use KnownData::*;
    match (kind, program.known(kind)) {
        (TypeKind::Word, _) | (_, Some(Exception | Universal)) if only_shown => Verdict::Has,
        (TypeKind::Data(data, _), _) if program.traits.partial.contains(&data) => Verdict::Lacks,
        // The library's collections stand for their elements, whatever they are made of.
        (TypeKind::Array(_) | TypeKind::Ref(_), _) | (_, Some(Buffer | Map | Collection(_))) => Verdict::Parts,
        (TypeKind::Data(..), None | Some(Option | Result | Sum | List)) => Verdict::Contents,
        _ => Verdict::Lacks,
    }
}

fn plain(program: &Program, data: DataId, property: Property) -> Verdict {
    use KnownData::*;
    let data = &program.data[data];
    let tolerates_refinements = matches!(property, Property::Key | Property::Checkable);
    match data.known {
        Some(Universal) if property == Property::Exported => Verdict::Has,
        _ if data.is_mutable() || data.refined && !tolerates_refinements => Verdict::Lacks,
        None | Some(Option | Result | Sum | List) => Verdict::Contents,
        _ => Verdict::Lacks,
    }
}
