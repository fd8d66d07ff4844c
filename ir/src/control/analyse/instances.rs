//! The copies of functions that the analysis tells apart.
//!
//! A function with a closure in its signature has an instance for each place that names it. So a `map` that is given
//! a closure that shifts does not drag in the closures that its other callers give it.

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Class, Classes};
use super::reach;
use crate::{FunctionId, Program, Type, Types, Value};

/// How long a chain of private instances may be, each named by the one before.
const DEEPEST: usize = 16;
/// How many values the private instances may have in all, on top of twice the program's.
const ALLOWANCE: usize = 20_000;

/// A function, as seen from some of the places that name it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance(u32);
entity_impl!(Instance, "instance");

pub struct InstanceData {
    pub function: FunctionId,
    /// The class of its result. Those of its values follow.
    pub result: Class,
    /// The instance that names it, if it is private to one place.
    pub parent: Option<Instance>,
}

pub struct Instances {
    pub all: PrimaryMap<Instance, InstanceData>,
    shared: FxHashMap<FunctionId, Instance>,
    /// The types that hold a closure, or are one.
    higher_order: FxHashSet<Type>,
    allowance: usize,
}

impl InstanceData {
    pub fn class(&self, value: Value) -> Class {
        Class::new(self.result.index() + 1 + value.index())
    }
}

impl Instances {
    pub fn new(program: &Program) -> Self {
        let size: usize = program.functions.values().map(|function| function.values.len()).sum();
        Instances {
            all: PrimaryMap::new(),
            shared: FxHashMap::default(),
            higher_order: higher_order(&program.types),
            allowance: ALLOWANCE + 2 * size,
        }
    }

    /// The instance that stands for `id` wherever it has no private one.
    pub fn shared(&mut self, program: &Program, classes: &mut Classes, id: FunctionId) -> Instance {
        if let Some(&instance) = self.shared.get(&id) {
            return instance;
        }
        let instance = self.add(program, classes, id, None);
        self.shared.insert(id, instance);
        instance
    }

    /// The instance for one place in `user` that names `id`.
    pub fn named(&mut self, program: &Program, classes: &mut Classes, user: Instance, id: FunctionId) -> Instance {
        let lineage = std::iter::successors(Some(user), |&instance| self.all[instance].parent);
        if let Some(recursive) = lineage.clone().find(|&instance| self.all[instance].function == id) {
            return recursive;
        }
        let function = &program.functions[id];
        let is_higher_order =
            function.parameter_types().chain([function.result]).any(|ty| self.higher_order.contains(&ty));
        if !is_higher_order || lineage.count() > DEEPEST || function.values.len() > self.allowance {
            return self.shared(program, classes, id);
        }
        self.allowance -= function.values.len();
        self.add(program, classes, id, Some(user))
    }

    fn add(&mut self, program: &Program, classes: &mut Classes, id: FunctionId, parent: Option<Instance>) -> Instance {
        let function = &program.functions[id];
        let result = classes.add(function.result);
        for &ty in function.values.values() {
            classes.add(ty);
        }
        self.all.push(InstanceData { function: id, result, parent })
    }
}

fn higher_order(types: &Types) -> FxHashSet<Type> {
    let closures = types.iter().map(|(ty, _)| ty).filter(|&ty| types.signature(ty).is_some());
    let containment = types.iter().flat_map(|(whole, kind)| {
        let variants = types.definition(whole).into_iter().flat_map(|definition| &definition.variants);
        let fields = variants.flat_map(|variant| &variant.fields).map(|field| field.ty);
        kind.parts().chain(fields).map(move |part| (part, whole))
    });
    reach(closures, containment)
}
