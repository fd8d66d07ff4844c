//! Which fields of an instance of an enum or a struct are resources, without making their types.

use rustc_hash::FxHashSet;

use super::{Properties, Property};
use crate::typed::{DataId, KnownData, Program, Type, TypeKind, TypeList};

impl Properties {
    /// Whether the constructor `variant` of the enum `ty` holds no resource.
    pub fn variant_is_copyable(&mut self, program: &Program, ty: Type, variant: usize) -> bool {
        let TypeKind::Data(data, arguments) = program.types.kind(ty) else { unreachable!("it is an enum") };
        let mut fields = program.data[data].variants[variant].fields.iter();
        !fields.any(|field| self.is_resource_field(program, field.ty, data, arguments))
    }

    /// Whether the type of a field of `owner` is a resource at these type arguments.
    pub fn is_resource_field(&mut self, program: &Program, field: Type, owner: DataId, arguments: TypeList) -> bool {
        use KnownData::{List, Option, Result, Sum};
        let types = &program.types;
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
                    if position
                        .is_some_and(|position| !self.has(program, Property::Copy, types.list(arguments)[position]))
                    {
                        return true;
                    }
                }
                (TypeKind::Data(data, _), None | Some(Option | Result | Sum | List)) => {
                    let fields = program.data[data].variants.iter().flat_map(|variant| &variant.fields);
                    waiting.extend(fields.map(|field| (field.ty, false)));
                }
                (TypeKind::Tuple(_) | TypeKind::Exists(_), _) => {}
                _ if !self.has(program, Property::Copy, ty) => return true,
                _ => continue,
            }
            waiting.extend(types.parts(kind).into_iter().map(|part| (part, own)));
        }
        false
    }
}
