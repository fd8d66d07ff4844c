//! Which types, values and fields are resources.

use rustc_hash::FxHashSet;

use super::Usage;
use crate::lang::{Discipline, Property};
use crate::typed::{BorrowKind, DataId, ExpressionId, ExpressionKind, KnownData, LocalKind, Type, TypeKind, TypeList};

impl Usage<'_> {
    /// Whether the code at hand may not copy a value of type `ty`. Borrows have rules of their own.
    pub(super) fn is_resource(&mut self, ty: Type) -> bool {
        self.discipline != Discipline::Unrestricted
            && self.borrow_kind(ty).is_none()
            && !self.properties.has(self.program, Property::Copy, ty)
    }

    pub(super) fn borrow_kind(&self, ty: Type) -> Option<BorrowKind> {
        let TypeKind::Borrow(kind, _) = self.program.types.kind(ty) else { return None };
        Some(kind)
    }

    /// Whether the value of `id` may not be forgotten. A named function may, at whatever type it is wanted.
    pub(super) fn must_be_used(&mut self, id: ExpressionId) -> bool {
        self.is_linear()
            && self.is_resource(self.ty(id))
            && match *self.kind(self.unwrapped(id)) {
                ExpressionKind::Function(..) => false,
                ExpressionKind::Local(local) => self.body.locals[local].kind != LocalKind::Function,
                _ => true,
            }
    }

    /// `id` without what only changes its type.
    pub(super) fn unwrapped(&self, mut id: ExpressionId) -> ExpressionId {
        use ExpressionKind::{Convert, Instantiate, Retype};
        while let Retype(inner) | Instantiate(inner, _) | Convert(inner, _) = *self.kind(id) {
            id = inner;
        }
        id
    }

    /// A field of the tuple or struct `ty` that is a resource, other than the one at `position`.
    pub(super) fn other_resource_field(&mut self, ty: Type, position: usize) -> Option<usize> {
        if !self.resource_fields.contains_key(&ty) {
            let program = self.program;
            let resources: Vec<bool> = match program.types.kind(ty) {
                TypeKind::Data(data, arguments) => {
                    let fields = program.data[data].variants[0].fields.iter();
                    fields.map(|field| self.is_resource_at(field.ty, data, arguments)).collect()
                }
                tuple => program.types.parts(tuple).into_iter().map(|part| self.is_resource(part)).collect(),
            };
            self.resource_fields.insert(ty, (0..resources.len()).filter(|&field| resources[field]).collect());
        }
        self.resource_fields[&ty].iter().copied().find(|&field| field != position)
    }

    /// Whether the type of a field of `owner` is a resource at these type arguments.
    fn is_resource_at(&mut self, field: Type, owner: DataId, arguments: TypeList) -> bool {
        use KnownData::{List, Option, Result, Sum};
        let (program, types) = (self.program, &self.program.types);
        // The flag is clear inside other declarations, whose parameters stand for parts that are examined anyway.
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![(field, true)]);
        while let Some((ty, own)) = waiting.pop() {
            if !seen.insert((ty, own)) {
                continue;
            }
            let kind = types.kind(ty);
            match (kind, program.known(kind)) {
                (TypeKind::Parameter(parameter), _) => {
                    let position = program.data[owner].generics.iter().position(|&other| own && other == parameter);
                    if position.is_some_and(|position| self.is_resource(types.list(arguments)[position])) {
                        return true;
                    }
                }
                (TypeKind::Data(data, _), None | Some(Option | Result | Sum | List)) => {
                    let fields = program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                    waiting.extend(fields.map(|field| (field.ty, false)));
                }
                (TypeKind::Tuple(_) | TypeKind::Exists(_), _) => {}
                _ if self.is_resource(ty) => return true,
                _ => continue,
            }
            waiting.extend(types.parts(kind).into_iter().map(|part| (part, own)));
        }
        false
    }
}
