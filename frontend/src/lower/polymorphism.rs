//! First-class `forall` values.
//!
//! Such a value is a record of closures, one for each instantiation that the program makes of its type. Lowering a
//! closure may find more instantiations, and more closures, so the records are complete only when no job is left.
//! Until then code can be emitted all the same: a use reads a field whose position is already fixed, and a record is
//! made by calling a *maker*, which is built last.
//!
//! In a session a record outlives its program, and so may lack fields. There its first field makes it afresh.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use tenon_ir as ir;
use tenon_ir::builder::Builder;

use super::body::Template;
use super::{Job, Lowering};
use crate::diagnostic::Diagnostic;
use crate::typed::{Type, TypeKind, TypeList};

/// How often, in a chain of instances that each need the next, the types may get deeper than ever before.
const MAX_GROWTH: u32 = 32;

/// A polymorphic closure in one instance of the code around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GenericId(u32);
entity_impl!(GenericId, "generic");

#[derive(Default)]
pub struct Polymorphism<'a> {
    generics: PrimaryMap<GenericId, Generic<'a>>,
    instances: FxHashMap<(GenericId, TypeList), ir::FunctionId>,
    families: FxHashMap<Type, Family>,
    /// The field that holds each instantiation of each `forall` type, and the field's type.
    fields: FxHashMap<(Type, TypeList), (u32, ir::Type)>,
}

struct Generic<'a> {
    template: Rc<Template<'a>>,
    /// Absent for as long as it is only called where it is known.
    maker: Option<ir::FunctionId>,
}

/// All the uses and all the values of one `forall` type.
#[derive(Default)]
struct Family {
    instantiations: Vec<TypeList>,
    members: Vec<GenericId>,
}

/// How the types have grown along the chain of instances that led to some work.
#[derive(Clone, Copy, Default)]
pub struct Growth {
    deepest: u32,
    increases: u32,
}

impl<'a> Lowering<'a> {
    /// Adds a polymorphic closure, whose template holds its own id.
    pub(super) fn add_generic(&mut self, template: impl FnOnce(GenericId) -> Template<'a>) -> GenericId {
        let generics = &mut self.polymorphism.generics;
        generics.push(Generic { template: Rc::new(template(generics.next_key())), maker: None })
    }

    /// The one copy of a polymorphic closure's code for these type arguments.
    pub(super) fn generic_instance(&mut self, generic: GenericId, arguments: TypeList) -> ir::FunctionId {
        if let Some(&id) = self.polymorphism.instances.get(&(generic, arguments)) {
            return id;
        }
        let template = self.polymorphism.generics[generic].template.clone();
        let outer = self.cause.growth;
        let own = self.types.list(arguments);
        let depths = template.type_arguments().iter().chain(&*own).map(|&ty| self.types.contents(ty).depth);
        self.grow_to(depths.max().unwrap_or(0));
        self.count_copy();
        let id = self.schedule(Job::Closure(template, arguments));
        self.cause.growth = outer;
        self.polymorphism.instances.insert((generic, arguments), id);
        id
    }

    pub(super) fn grow_to(&mut self, depth: u32) {
        let growth = &mut self.cause.growth;
        if depth > growth.deepest {
            *growth = Growth { deepest: depth, increases: growth.increases + 1 };
        }
        if growth.increases > MAX_GROWTH {
            self.refuse(|place| {
                Diagnostic::error(
                    "growing-recursion",
                    "a polymorphic value or a trait is used at ever larger types",
                    place,
                )
                .label(format!("the types here have grown {MAX_GROWTH} times, which is the limit"))
                .note("a method is compiled for each type, and a `forall` or `dyn` value for every use of its type")
            });
        }
    }

    /// The function that makes the record for `generic` from its captures.
    pub(super) fn maker(&mut self, generic: GenericId) -> ir::FunctionId {
        if let Some(maker) = self.polymorphism.generics[generic].maker {
            return maker;
        }
        let maker = self.reserve();
        self.polymorphism.generics[generic].maker = Some(maker);
        let family = self.polymorphism.families.entry(self.polymorphism.generics[generic].template.ty).or_default();
        family.members.push(generic);
        for arguments in family.instantiations.clone() {
            self.generic_instance(generic, arguments);
        }
        maker
    }

    /// The position and type of the field that holds the instantiation of `forall` at `arguments`.
    pub(super) fn instantiation(&mut self, forall: Type, arguments: TypeList) -> (u32, ir::Type) {
        if let Some(&field) = self.polymorphism.fields.get(&(forall, arguments)) {
            return field;
        }
        let opened = self.open(forall, arguments);
        let (record, ty) = (self.lower_type(forall), self.lower_type(opened));
        let &ir::TypeKind::Data(record) = self.output.types.kind(record) else { unreachable!("a record is declared") };
        let fields = &mut self.output.types.data[record].variants[0].fields;
        let field = (fields.len() as u32, ty);
        fields.push(ir::Field { ty, mutable: false });
        let family = self.polymorphism.families.entry(forall).or_default();
        family.instantiations.push(arguments);
        self.polymorphism.fields.insert((forall, arguments), field);
        for member in family.members.clone() {
            self.generic_instance(member, arguments);
        }
        field
    }

    /// The fields that the record of `forall` has before any instantiation.
    pub(super) fn first_fields(&mut self, forall: Type) -> Vec<ir::Field> {
        let record = self.lower_type(forall);
        let renewal = self.is_session.then(|| self.output.types.function(&[], record));
        renewal.into_iter().map(|ty| ir::Field { ty, mutable: false }).collect()
    }

    /// `record` with a field for every instantiation in this program.
    pub(super) fn renewed(&mut self, builder: &mut Builder, record: ir::Value) -> ir::Value {
        if !self.is_session {
            return record;
        }
        let renewal = builder.field(&self.output.types, record, 0, 0);
        builder.call_closure(&self.output.types, renewal, &[])
    }

    /// The function type that `ty` has at `arguments`, which are none unless it is a `forall`.
    pub(super) fn open(&mut self, ty: Type, arguments: TypeList) -> Type {
        let TypeKind::Forall(_, body) = self.types.kind(ty) else { return ty };
        let arguments = self.types.list(arguments);
        self.types.open(body, &arguments)
    }

    /// Builds the makers, now that every instantiation is known.
    pub(super) fn finish_polymorphism(&mut self) {
        let Polymorphism { generics, instances, families, fields } = std::mem::take(&mut self.polymorphism);
        for (generic, Generic { template, maker }) in generics {
            let Some(maker) = maker else { continue };
            let record = self.lower_type(template.ty);
            let mut builder = Builder::new("make_forall", &template.capture_types, record);
            let captures = builder.parameters().to_vec();
            let renewal = self.first_fields(template.ty).pop().map(|field| builder.closure(field.ty, maker, &captures));
            let closures = families[&template.ty].instantiations.iter().map(|&arguments| {
                builder.closure(fields[&(template.ty, arguments)].1, instances[&(generic, arguments)], &captures)
            });
            let closures: Vec<_> = renewal.into_iter().chain(closures).collect();
            let value = builder.construct(record, 0, &closures);
            builder.ret(value);
            self.output.functions[maker] = builder.finish();
        }
    }
}
