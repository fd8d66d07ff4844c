//! Finds the types that differ only in names, and replaces each by the first of its shape.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::placeholders;
use crate::{Field, Operation, Program, Type, TypeKind, Types, graph};

/// What each type becomes.
type Renamed = SecondaryMap<Type, Option<Type>>;

/// The number of the first placeholder, which no program's types reach.
const FIRST_PLACEHOLDER: usize = 1 << 31;

/// A type without its names. Its parts are representatives, or placeholders if they lead back to it.
#[derive(PartialEq, Eq, Hash)]
enum Shape {
    Declared(Vec<Vec<Field>>),
    Other(TypeKind),
}

/// The representative of each type. It may intern tuples, arrays and function types, but declares nothing.
pub fn representatives(types: &mut Types) -> Renamed {
    let (mut renamed, with_pointers) = (Renamed::new(), with_pointers(types));
    let mut firsts: FxHashMap<Vec<Shape>, Vec<Type>> = FxHashMap::default();
    for mut members in graph::components(types.iter().map(|(ty, _)| ty), |ty| parts(types, ty)) {
        // Two instances of one family of types were declared in the same order.
        members.sort_unstable();
        let is_declared = |&ty: &Type| types.definition(ty).is_some();
        if members.iter().any(is_declared) {
            // All the cells that one field may point to are given one size, so such a field must stay apart.
            let is_apart = members.iter().flat_map(|&ty| parts(types, ty)).any(|part| with_pointers.contains(part));
            let firsts = match is_apart {
                true => &members,
                false => firsts.entry(shapes(types, &members, &renamed)).or_insert_with(|| members.clone()),
            };
            members.iter().zip(firsts).filter(|(ty, _)| is_declared(ty)).for_each(|(&ty, &to)| renamed[ty] = Some(to));
        }
        // Each of the others comes after its parts.
        for ty in members {
            if renamed[ty].is_none() {
                let kind = types.kind(ty).map(|part| renamed[part].expect("a part comes first"));
                renamed[ty] = Some(types.intern(kind));
            }
        }
    }
    renamed
}

/// Replaces every type that the program mentions.
pub fn rename(program: &mut Program, renamed: &Renamed) {
    let rename = |ty: &mut Type| *ty = renamed[*ty].unwrap_or(*ty);
    let variants = program.types.data.values_mut().flat_map(|definition| &mut definition.variants);
    variants.flat_map(|variant| &mut variant.fields).for_each(|field| rename(&mut field.ty));
    program.globals.values_mut().for_each(|global| rename(&mut global.ty));
    program.exception.iter_mut().for_each(rename);
    for function in program.functions.values_mut() {
        function.values.values_mut().chain([&mut function.result]).for_each(rename);
        for instruction in function.blocks.values_mut().flat_map(|data| &mut data.instructions) {
            if let Operation::CellUpdate { contents, .. } = &mut instruction.operation {
                rename(contents);
            }
        }
    }
}

fn parts(types: &Types, ty: Type) -> Vec<Type> {
    match types.definition(ty) {
        Some(data) => data.variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty).collect(),
        None => types.kind(ty).parts().collect(),
    }
}

/// `pointer`, and the tuples that hold one.
fn with_pointers(types: &Types) -> EntitySet<Type> {
    let mut found = EntitySet::new();
    for (ty, kind) in types.iter() {
        if ty == Type::POINTER || matches!(kind, TypeKind::Tuple(parts) if parts.iter().any(|&it| found.contains(it))) {
            found.insert(ty);
        }
    }
    found
}

fn shapes(types: &Types, members: &[Type], renamed: &Renamed) -> Vec<Shape> {
    let placeholders = placeholders(members, FIRST_PLACEHOLDER);
    let part = |ty: Type| renamed[ty].unwrap_or_else(|| placeholders[&ty]);
    let fields = |fields: &[Field]| fields.iter().map(|&field| Field { ty: part(field.ty), ..field }).collect();
    let shape = |&ty: &Type| match types.definition(ty) {
        Some(data) => Shape::Declared(data.variants.iter().map(|variant| fields(&variant.fields)).collect()),
        None => Shape::Other(types.kind(ty).map(part)),
    };
    members.iter().map(shape).collect()
}
