//! Finds the types that must be boxed because they would otherwise contain themselves.

use cranelift_entity::{EntitySet, SecondaryMap};
use tenon_ir::{Type, TypeKind, Types};

/// Breaks every cycle of containment.
///
/// An enum that holds itself directly goes first. In `enum Value { Int(int), Many(List<Value>) }` that boxes the list,
/// which is enough, and `Value` stays in registers.
pub fn types_to_box(types: &Types) -> EntitySet<Type> {
    let mut boxed = EntitySet::new();
    let declared = || types.iter().filter(|(_, kind)| matches!(kind, TypeKind::Data(_))).map(|(ty, _)| ty);
    boxed.extend(declared().filter(|&ty| types.is_object(ty) || parts(types, ty).any(|part| part == ty)));
    // Only a type that has no finite value is still in a cycle once the enums are boxed.
    for fewest_variants in [2, 0] {
        let cyclic = Search::cyclic_types(types, &boxed);
        boxed.extend(declared().filter(|&ty| cyclic.contains(ty) && types.variant_count(ty) >= fewest_variants));
    }
    boxed
}

/// The types of all the fields of all the variants.
pub fn parts(types: &Types, ty: Type) -> impl Iterator<Item = Type> + '_ {
    (0..types.variant_count(ty) as u32).flat_map(move |variant| types.fields(ty, variant)).map(|field| field.ty)
}

/// Tarjan's search for strongly connected components, over the types that are not boxed.
struct Search<'a> {
    types: &'a Types,
    boxed: &'a EntitySet<Type>,
    /// A type's depth in `stack`, from 1, while it is there; 0 before, and `FINISHED` afterwards.
    depths: SecondaryMap<Type, usize>,
    stack: Vec<Type>,
    cyclic: EntitySet<Type>,
}

const FINISHED: usize = usize::MAX;

impl<'a> Search<'a> {
    fn cyclic_types(types: &'a Types, boxed: &'a EntitySet<Type>) -> EntitySet<Type> {
        let mut search =
            Search { types, boxed, depths: SecondaryMap::new(), stack: Vec::new(), cyclic: EntitySet::new() };
        for (ty, _) in types.iter() {
            search.visit(ty);
        }
        search.cyclic
    }

    /// Returns the least depth that `ty` reaches.
    fn visit(&mut self, ty: Type) -> usize {
        if self.boxed.contains(ty) {
            return FINISHED;
        }
        if self.depths[ty] != 0 {
            return self.depths[ty];
        }
        self.stack.push(ty);
        let depth = self.stack.len();
        self.depths[ty] = depth;
        let reached =
            stacker::maybe_grow(32 << 10, 1 << 20, || parts(self.types, ty).map(|part| self.visit(part)).min());
        let reached = reached.unwrap_or(FINISHED);
        if reached < depth {
            return reached;
        }
        for member in self.stack.drain(depth - 1..) {
            self.depths[member] = FINISHED;
            if reached == depth {
                self.cyclic.insert(member);
            }
        }
        FINISHED
    }
}
