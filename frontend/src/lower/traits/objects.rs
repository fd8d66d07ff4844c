//! `dyn Trait`: an enum with a constructor for each type that the program puts into it.
//!
//! A method is called through a *dispatcher*, which switches on the constructor and calls that type's method directly.
//! Lowering one may find more types and more calls, so the dispatchers are built last.

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, Value};

use super::Call;
use crate::lower::Lowering;
use crate::lower::tuples::for_each_variant;
use crate::typed::{Type, TypeKind};

#[derive(Default)]
pub(super) struct Objects {
    families: FxHashMap<Type, Family>,
    /// The constructor of each `dyn` type for each type.
    variants: FxHashMap<(Type, Type), u32>,
    dispatchers: Vec<Dispatcher>,
}

/// All the contents and all the calls of one `dyn` type.
#[derive(Default)]
struct Family {
    members: Vec<Type>,
    /// Positions in [`Objects::dispatchers`].
    dispatchers: Vec<usize>,
}

struct Dispatcher {
    id: ir::FunctionId,
    call: Call,
    /// By constructor: what to call, and its function type.
    targets: FxHashMap<u32, (ir::FunctionId, Type)>,
}

impl Lowering<'_> {
    /// `value`, whose type is `member`, as the `dyn` type `object`.
    pub(in crate::lower) fn make_object(
        &mut self,
        builder: &mut Builder,
        member: Type,
        object: Type,
        value: Value,
    ) -> Value {
        // Generic code may put a `dyn` value into its own type.
        if member == object {
            return value;
        }
        let variant = self
            .traits
            .objects
            .variants
            .get(&(object, member))
            .copied()
            .unwrap_or_else(|| self.add_member(object, member));
        builder.construct(self.lower_type(object), variant, &[value])
    }

    /// How many constructors all the `dyn` types have.
    pub(in crate::lower) fn object_members(&self) -> usize {
        self.traits.objects.variants.len()
    }

    /// The function that makes `call` on what a `dyn` value holds.
    pub(super) fn dispatcher(&mut self, call: Call) -> ir::FunctionId {
        let (id, object) = (self.reserve(), self.types.list(call.types)[0]);
        // A `dyn` may hold one of another trait, which holds the first.
        self.traits.calls.insert(call, id);
        let objects = &mut self.traits.objects;
        let (family, position) = (objects.families.entry(object).or_default(), objects.dispatchers.len());
        family.dispatchers.push(position);
        objects.dispatchers.push(Dispatcher { id, call, targets: FxHashMap::default() });
        for (variant, member) in (0..).zip(family.members.clone()) {
            self.add_target(position, variant, member);
        }
        id
    }

    pub(super) fn finish_objects(&mut self) {
        for Dispatcher { id, call, targets } in std::mem::take(&mut self.traits.objects.dispatchers) {
            let (mut builder, lent) = (self.function_builder("dispatch", call.ty), self.given_back(call.ty));
            let (mut arguments, object, result) =
                (builder.parameters().to_vec(), builder.parameter(0), self.returned_type(call.ty));
            for_each_variant(&mut builder, object, targets.len(), |builder, variant| {
                let (variant, (target, ty)) = (variant as u32, targets[&(variant as u32)]);
                arguments[0] = builder.field(&self.output.types, object, variant, 0);
                if lent.first() != Some(&0) {
                    return builder.tail_call(Callee::Direct(target), &arguments);
                }
                let returned = builder.call(target, &arguments, self.returned_type(ty));
                let mut parts: Vec<Value> =
                    (0..=lent.len() as u32).map(|at| builder.field(&self.output.types, returned, 0, at)).collect();
                parts[1] = builder.construct(builder.type_of(object), variant, &[parts[1]]);
                let returned = builder.construct(result, 0, &parts);
                builder.ret(returned);
            });
            self.output.functions[id] = builder.finish();
        }
    }

    fn add_member(&mut self, object: Type, member: Type) -> u32 {
        self.require_storable(member);
        let (lowered, field) = (self.lower_type(object), ir::Field { ty: self.lower_type(member), mutable: false });
        let &ir::TypeKind::Data(data) = self.output.types.kind(lowered) else {
            unreachable!("a `dyn` type is declared")
        };
        let variants = &mut self.output.types.data[data].variants;
        let variant = variants.len() as u32;
        variants.push(ir::Variant { name: format!("Case{variant}"), fields: vec![field] });
        self.traits.objects.variants.insert((object, member), variant);
        let family = self.traits.objects.families.entry(object).or_default();
        family.members.push(member);
        for dispatcher in family.dispatchers.clone() {
            self.add_target(dispatcher, variant, member);
        }
        variant
    }

    fn add_target(&mut self, dispatcher: usize, variant: u32, member: Type) {
        let call = self.traits.objects.dispatchers[dispatcher].call;
        let (mut types, mut parts) = (self.types.list(call.types).to_vec(), self.types.parts(self.types.kind(call.ty)));
        types[0] = member;
        parts[0] = match self.types.kind(parts[0]) {
            TypeKind::Borrow(kind, _) => self.types.intern(TypeKind::Borrow(kind, member)),
            _ => member,
        };
        let (&result, parameters) = parts.split_last().expect("a function has a result");
        let ty = self.types.function(self.types.arrow(call.ty).expect("it is a function"), parameters, result);
        let types = self.types.intern_list(&types);
        if self.count_copy() {
            let target = self.callable(Call { types, ty, ..call }, false);
            self.traits.objects.dispatchers[dispatcher].targets.insert(variant, (target, ty));
        }
    }
}
