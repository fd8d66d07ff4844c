//! Walks over the types that a value can hold: the parts of a type, and the fields that those declare, at any depth.

use rustc_hash::FxHashSet;

use super::{Program, Type, TypeKind, Types};

/// Where a walk goes from a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    /// Nowhere: this is what it was looking for.
    Found,
    /// Not into this type.
    Skip,
    /// Into its [parts](Types::parts).
    Parts,
    /// Into those, and into its fields as they are declared, with their own type parameters.
    PartsAndFields,
}

impl Program {
    /// Whether `visit` finds something in `roots`. It sees each type at most once.
    pub fn finds(&self, types: &Types, roots: &[Type], mut visit: impl FnMut(Type, TypeKind) -> Next) -> bool {
        let (mut waiting, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(ty) = waiting.pop() {
            let kind = types.kind(ty);
            match if seen.insert(ty) { visit(ty, kind) } else { Next::Skip } {
                Next::Found => return true,
                Next::Skip => {}
                Next::Parts => waiting.extend(types.parts(kind)),
                Next::PartsAndFields => waiting.extend(types.parts(kind).into_iter().chain(self.declared_fields(kind))),
            }
        }
        false
    }

    /// The types of the fields of every constructor of a type of this `kind`, as they are declared.
    pub fn declared_fields(&self, kind: TypeKind) -> impl Iterator<Item = Type> {
        let variants = if let TypeKind::Data(data, _) = kind { &self.data[data].variants[..] } else { &[] };
        variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty)
    }
}

impl Types {
    /// Whether `ty` is a `forall`, or mentions a type parameter or the variable of a `forall` around it.
    pub fn is_generic(&self, ty: Type) -> bool {
        let contents = self.contents(ty);
        contents.parameters || contents.loose > 0 || matches!(self.kind(ty), TypeKind::Forall(..))
    }
}
