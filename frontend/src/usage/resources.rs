//! Which types and fields are resources.

use rustc_hash::FxHashMap;

use crate::lang::{Properties, Property};
use crate::typed::{Program, Type, TypeKind};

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
                    fields.map(|field| self.properties.is_resource_field(program, field.ty, data, arguments)).collect()
                }
                tuple => program.types.parts(tuple).into_iter().map(|part| self.is_resource(part)).collect(),
            };
            self.fields.insert(ty, (0..resources.len()).filter(|&field| resources[field]).collect());
        }
        self.fields[&ty].iter().copied().find(|&field| field != position)
    }
}
