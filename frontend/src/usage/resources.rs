//! Which types and fields are resources.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Properties, Property};
use crate::typed::{DataId, KnownData, Program, Type, TypeKind, TypeList};

pub(super) struct Resources<'a> {
    pub program: &'a Program,
    properties: &'a mut Properties,
    /// The positions of the resources in each tuple or struct.
    fields: FxHashMap<Type, Vec<usize>>,
}

impl<'a> Resources<'a> {
    pub fn new(program: &'a Program, properties: &'a mut Properties) -> Self {
        Self { program, properties, fields: FxHashMap::default() }
    }

    /// Whether a value of type `ty`, which is no borrow, may not be copied.
    pub fn is_resource(&mut self, ty: Type) -> bool {
        !self.properties.has(self.program, Property::Copy, ty)
    }

    /// A field of the tuple or struct `ty` that is a resource, other than the one at `position`.
    pub fn other_field(&mut self, ty: Type, position: usize) -> Option<usize> {
        if !self.fields.contains_key(&ty) {
            let program = self.program;
            let resources: Vec<bool> = match program.types.kind(ty) {
                TypeKind::Data(data, arguments) => {
                    let fields = program.data[data].variants[0].fields.iter();
                    fields.map(|field| self.is_resource_at(field.ty, data, arguments)).collect()
                }
                tuple => program.types.parts(tuple).into_iter().map(|part| self.is_resource(part)).collect(),
            };
            self.fields.insert(ty, (0..resources.len()).filter(|&field| resources[field]).collect());
        }
        self.fields[&ty].iter().copied().find(|&field| field != position)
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
