//! Takes apart a type of a shape that a row speaks of, and builds one.

use smallvec::{SmallVec, smallvec};

use super::Planner;
use crate::lang::{Discipline, Form, Property};
use crate::typed::{Arrow, BorrowKind, Bound, KnownData, Type, TypeKind};

/// The parts of a type, as its [`Form`] sees them.
pub(super) type Parts = SmallVec<[Type; 4]>;

impl Planner<'_> {
    /// The parts of `ty`, if it has the shape `form`.
    pub(super) fn split(&mut self, form: Form, ty: Type) -> Option<Parts> {
        let kind = self.program.types.kind(ty);
        let (known, parts) = (self.program.known(kind), self.program.types.parts(kind));
        let fits = match (form, kind) {
            (Form::Exactly(_) | Form::RefTo(_) | Form::Church, _) => {
                return (self.build(form, &[], ty) == Some(ty)).then(Parts::new);
            }
            (Form::Having(property), _) => return self.has(property, ty).then(|| smallvec![ty]),
            (Form::Copyable, _) => return self.properties.has(self.program, Property::Copy, ty).then(|| smallvec![ty]),
            (Form::Shared, _) => {
                return matches!(known, Some(KnownData::Iterator | KnownData::Object)).then(|| smallvec![ty]);
            }
            (Form::Resource, TypeKind::Borrow(..)) => false,
            (Form::Resource, _) => {
                return (!self.properties.has(self.program, Property::Copy, ty)).then(|| smallvec![ty]);
            }
            (Form::ArrayOfTwo, TypeKind::Array(element))
            | (Form::TaggedArray, TypeKind::Array(element @ Type::INT)) => {
                return Some(smallvec![element, element]);
            }
            (Form::Own, _) => return self.program.owned(ty).map(|contents| smallvec![contents]),
            (Form::LentVector, TypeKind::Borrow(kind, vector)) if kind != BorrowKind::Strong => {
                let parts = self.split(Form::Library(KnownData::Vector), vector)?;
                return self.is_lendable(parts[0]).then_some(parts);
            }
            (Form::LentFunction, TypeKind::Borrow(_, lent)) => {
                let arrow =
                    self.program.types.arrow(lent).filter(|it| matches!(it, Arrow::Reading | Arrow::Writing))?;
                return self.split(Form::Function(arrow), lent);
            }
            (Form::Held(discipline), _) => return self.is_held(ty, discipline).then(|| smallvec![ty]),
            (Form::WholeResource, _) => {
                let is_whole = matches!(known, None | Some(KnownData::HostResource | KnownData::With))
                    && !matches!(kind, TypeKind::Tuple(_));
                return self.split(Form::Resource, ty).filter(|_| is_whole && !self.has(Property::Plain, ty));
            }
            (Form::Borrowed(&form), TypeKind::Borrow(_, lent))
            | (Form::LentForReading(&form), TypeKind::Borrow(BorrowKind::Shared, lent)) => {
                return self.split(form, lent);
            }
            (Form::ThunkFunction, _) => return self.split_thunks(ty),
            (Form::Tuple, TypeKind::Tuple(_)) | (Form::Array, TypeKind::Array(_)) | (Form::Ref, TypeKind::Ref(_)) => {
                true
            }
            (Form::Pair, TypeKind::Tuple(_)) => parts.len() == 2,
            (Form::Container, _) => {
                matches!(known, Some(KnownData::Option | KnownData::Result | KnownData::Sum | KnownData::List))
            }
            (Form::Library(wanted), _) => known == Some(wanted),
            (Form::PlainArray, TypeKind::Array(element)) => self.has(Property::Plain, element),
            (Form::Function(arrow), TypeKind::Function(signature)) => signature.arrow == arrow,
            (Form::FirstOrderFunction, TypeKind::Function(signature)) => {
                let parameters = self.program.types.intern(TypeKind::Tuple(signature.parameters));
                signature.arrow == Arrow::Repeatable
                    && self.has(Property::Plain, parameters)
                    && self.has(Property::Exported, signature.result)
            }
            _ => false,
        };
        fits.then_some(parts)
    }

    /// The type of the shape `form` that has `parts`, if there is one. It corresponds to the type `other`.
    pub(super) fn build(&mut self, form: Form, parts: &[Type], other: Type) -> Option<Type> {
        let types = &mut self.program.types;
        Some(match (form, parts) {
            (Form::Exactly(ty), _) => ty,
            (Form::RefTo(contents), _) => types.intern(TypeKind::Ref(contents)),
            (Form::Having(_) | Form::Copyable | Form::Resource | Form::Shared | Form::Held(_), &[ty]) => ty,
            (Form::Tuple | Form::Pair, _) => types.tuple(parts),
            (Form::Container, _) => {
                let TypeKind::Data(data, _) = types.kind(other) else { return None };
                types.data(data, parts)
            }
            (Form::Library(known), _) => types.data(*self.program.special.get(&known)?, parts),
            (Form::Array | Form::PlainArray, &[element]) | (Form::TaggedArray, &[element @ Type::INT, Type::INT]) => {
                types.intern(TypeKind::Array(element))
            }
            (Form::ArrayOfTwo, &[first, second]) if first == second => types.intern(TypeKind::Array(first)),
            (Form::Ref, &[contents]) => types.intern(TypeKind::Ref(contents)),
            (Form::Own, &[contents]) => self.program.own(contents),
            (Form::Function(arrow), [parameters @ .., result]) => types.function(arrow, parameters, *result),
            (Form::FirstOrderFunction, [parameters @ .., result]) => {
                types.function(Arrow::Repeatable, parameters, *result)
            }
            (Form::ThunkFunction, [parameters @ .., result]) => {
                let thunks: Parts = parameters.iter().map(|&ty| types.function(Arrow::Unrestricted, &[], ty)).collect();
                types.function(Arrow::Unrestricted, &thunks, *result)
            }
            (Form::Church, _) => {
                let variable = types.intern(TypeKind::Quantified { depth: 0, index: 0 });
                let body = types.function(Arrow::Unrestricted, &[variable, variable], variable);
                let binders = types.intern_binders(&[Bound::Any]);
                types.intern(TypeKind::Forall(binders, body))
            }
            _ => return None,
        })
    }

    fn split_thunks(&mut self, ty: Type) -> Option<Parts> {
        let mut parts = self.split(Form::Function(Arrow::Unrestricted), ty)?;
        let (_, thunks) = parts.split_last_mut()?;
        for thunk in thunks {
            let [value] = self.split(Form::Function(Arrow::Unrestricted), *thunk)?[..] else { return None };
            *thunk = value;
        }
        Some(parts)
    }

    /// Whether arrays of `element` can be lent. For an opaque parameter, that is left to whoever instantiates it.
    fn is_lendable(&mut self, element: Type) -> bool {
        match self.program.types.kind(element) {
            TypeKind::Parameter(parameter) if self.opaque.contains(&parameter) => {
                self.lent_parameters.push(parameter);
                true
            }
            _ => element.is_scalar(),
        }
    }

    /// Whether MiniML may hold `ty` whole, if the opaque parameters are plain.
    fn is_held(&mut self, ty: Type, discipline: Discipline) -> bool {
        let ty = self.with_plain_parameters(ty);
        let (program, properties) = (&*self.program, &mut *self.properties);
        program.is_held_whole(ty, |part| !properties.has(program, Property::Copy, part))
            && program.unholdable_part(ty, discipline).is_none()
    }

    /// Whether `ty` has `property`, if the opaque parameters are plain.
    pub(super) fn has(&mut self, property: Property, ty: Type) -> bool {
        let ty = self.with_plain_parameters(ty);
        self.properties.has(self.program, property, ty)
    }

    pub fn with_plain_parameters(&mut self, ty: Type) -> Type {
        self.program.types.substitute(ty, self.opaque, &vec![Type::UNIT; self.opaque.len()])
    }
}
