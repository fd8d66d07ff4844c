//! Erasure: what is left of a type once all that only the checker cares about is gone.

use rustc_hash::FxHashMap;

use super::{Arrow, BorrowKind, Bound, KnownData, Program, Type, TypeKind, TypeList, Types};
use crate::stack::with_stack;

impl Types {
    /// `ty` without locations, `exists` and `Foreign`, and with one arrow for all functions that are called alike.
    ///
    /// Types with the same erasure have the same representation. `seen` holds earlier results.
    pub fn erase(&mut self, program: &Program, ty: Type, seen: &mut FxHashMap<Type, Type>) -> Type {
        if let Some(&erased) = seen.get(&ty) {
            return erased;
        }
        let erased = match self.kind(ty) {
            TypeKind::Word => Type::INT,
            TypeKind::Parameter(id) if program.parameters[id].bound == Bound::Location => Type::UNIT,
            TypeKind::Thawed(_) => self.intern(TypeKind::Thawed(TypeList::EMPTY)),
            TypeKind::Exists(body) => {
                let body = self.drop_binder(body);
                with_stack(|| self.erase(program, body, seen))
            }
            _ => {
                let ty = self.map_parts(ty, |types, part| types.erase(program, part, seen));
                self.erase_layer(program, ty)
            }
        };
        seen.insert(ty, erased);
        erased
    }

    fn erase_layer(&mut self, program: &Program, ty: Type) -> Type {
        match self.kind(ty) {
            TypeKind::Function(signature) if signature.arrow.is_copyable() || signature.arrow == Arrow::Once => {
                self.with_arrow(ty, Arrow::Unrestricted)
            }
            TypeKind::Borrow(BorrowKind::Strong, lent) => self.intern(TypeKind::Borrow(BorrowKind::Mutable, lent)),
            kind if program.known(kind) == Some(KnownData::Foreign) => self.parts(kind)[0],
            _ => ty,
        }
    }
}
