//! Comparing, hashing, showing and dropping, by a function that is derived for each compound type.
//!
//! The last field of an immutable value is handled by a tail call, so a list of millions needs no stack. Anything
//! mutable makes real calls, so a cycle, which must pass through something mutable, ends in `STACK`.

mod compare;
mod deep_drop;
mod drop;
mod hash;
mod overridden;
mod show;

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, Check, Value, graph};

use super::traits::Operation;
use super::tuples::variant_blocks;
use super::{Job, Lowering};
use crate::typed::{Helper, KnownData, Type, TypeKind};

/// What a derived function does with values of a type `T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Derivation {
    /// `(T, T) -> bool`.
    Equal,
    /// `(T, T) -> int`: -1 for less, 0 for equal, and 1 for greater or unordered.
    Order,
    /// As `Order`, where NaN follows every number and ties with itself.
    TotalOrder,
    /// `(state: int, T) -> int`.
    Hash,
    /// `(pieces: Buffer<string>, T, closers) -> ()`: adds the text of the value, and then the closers.
    Show,
    /// `(T) -> ()`.
    Drop,
    /// `(T, depth: int) -> ()`: drops a value of a recursive type, with at most that many more nested calls.
    DropWithin,
    /// `(T, next: fn()) -> ()`: drops a value with no nested call of its own kind, and leaves for `next`.
    DropThen,
    /// `(Vec<T>, start: int, next: fn()) -> ()`: the same for what is left of a vector.
    DropRest,
    /// A whole comparison, or the like.
    Operation(Operation),
}

/// What has been derived so far.
#[derive(Default)]
pub struct Derived {
    functions: FxHashMap<(Derivation, Type), ir::FunctionId>,
    showing: Option<show::Support>,
    needs_drop: FxHashMap<Type, bool>,
    /// Whether dropping a value of each type may lead to another of that type.
    drops_recursively: FxHashMap<Type, bool>,
    /// `() -> ()`: does nothing.
    nothing: Option<ir::FunctionId>,
}

impl Derived {
    /// Forgets the functions that an implementation of the user's may replace.
    pub fn forget_structures(&mut self) {
        use Derivation::{Drop, DropRest, DropThen, DropWithin};
        self.functions.retain(|(derivation, _), _| matches!(derivation, Drop | DropWithin | DropThen | DropRest));
    }
}

/// Builds a derived function.
pub fn function(lowering: &mut Lowering, derivation: Derivation, ty: Type) -> ir::Function {
    let lowered = lowering.lower_type(ty);
    let (name, parameters, result) = match derivation {
        Derivation::Operation(operation) => return overridden::operation(lowering, operation, ty),
        Derivation::Equal => ("equal", vec![lowered, lowered], ir::Type::BOOL),
        Derivation::Order | Derivation::TotalOrder => ("order", vec![lowered, lowered], ir::Type::INT),
        Derivation::Hash => ("hash", vec![ir::Type::INT, lowered], ir::Type::INT),
        Derivation::Drop => ("drop", vec![lowered], ir::Type::UNIT),
        Derivation::DropWithin => ("drop", vec![lowered, ir::Type::INT], ir::Type::UNIT),
        Derivation::DropThen => ("drop", vec![lowered, lowering.continuation_type()], ir::Type::UNIT),
        Derivation::DropRest => ("drop", vec![lowered, ir::Type::INT, lowering.continuation_type()], ir::Type::UNIT),
        Derivation::Show => {
            let support = lowering.show_support();
            ("show", vec![support.pieces, lowered, support.closers], ir::Type::UNIT)
        }
    };
    let mut deriver = Deriver { lowering, builder: Builder::new(name, &parameters, result), derivation };
    match derivation {
        Derivation::Operation(_) => unreachable!("it is built above"),
        _ if deriver.call_override(ty).is_some() => {}
        Derivation::Equal | Derivation::Order | Derivation::TotalOrder => deriver.compare(ty),
        Derivation::Hash => deriver.hash(ty),
        Derivation::Show => deriver.show(ty),
        Derivation::Drop | Derivation::DropWithin => deriver.drop(ty),
        Derivation::DropThen => deriver.drop_then(ty),
        Derivation::DropRest => deriver.drop_rest(ty),
    }
    deriver.builder.finish()
}

/// How a compound type is taken apart.
enum Shape {
    /// A tuple, a `Ref`, a struct or an enum, with the types of each variant's fields.
    Variants { variants: Vec<Vec<Type>>, mutable: bool },
    /// An array, a buffer or a map.
    Sequence,
}

/// The elements of an array or buffer, or the entries of a map.
#[derive(Clone, Copy)]
struct Elements {
    source: Value,
    is_buffer: bool,
    length: Value,
    ty: Type,
}

/// The state of building one derived function.
struct Deriver<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    builder: Builder,
    derivation: Derivation,
}

impl Lowering<'_> {
    pub(super) fn derived(&mut self, derivation: Derivation, ty: Type) -> ir::FunctionId {
        self.derived.functions.get(&(derivation, ty)).copied().unwrap_or_else(|| {
            let id = self.schedule(Job::Derived(derivation, ty));
            self.derived.functions.insert((derivation, ty), id);
            id
        })
    }

    /// The types that `root` leads to by `parts`, each with whether it leads back to itself. `parts` may give up.
    fn reachable(
        &mut self,
        root: Type,
        mut parts: impl FnMut(&mut Self, Type) -> Option<Vec<Type>>,
    ) -> Option<Vec<(Type, bool)>> {
        let (mut edges, mut waiting) = (FxHashMap::<Type, Vec<Type>>::default(), vec![root]);
        while let Some(ty) = waiting.pop() {
            if let Entry::Vacant(entry) = edges.entry(ty) {
                waiting.extend_from_slice(entry.insert(parts(self, ty)?));
            }
        }
        let edges = &edges;
        let marked = graph::components([root], |ty| edges[&ty].clone()).into_iter().flat_map(|members| {
            let is_cycle = members.len() > 1 || edges[&members[0]].contains(&members[0]);
            members.into_iter().map(move |ty| (ty, is_cycle))
        });
        Some(marked.collect())
    }

    /// Whether `ty` is an enum whose constructors have no fields, and whose tag says all.
    fn is_bare_enum(&self, ty: Type) -> bool {
        let TypeKind::Data(data, _) = self.types.kind(ty) else { return false };
        let (traits, declared) = (&self.program.traits, &self.program.data[data]);
        let is_overridden = traits.overridden.iter().any(|&id| {
            traits.by_type.get(&(id, Some(data))).is_some_and(|all| (all[0].as_u32() as usize) < self.visible_impls())
        });
        declared.known != Some(KnownData::Object)
            && !is_overridden
            && declared.variants.iter().all(|variant| variant.fields.is_empty())
    }

    /// Whether values of `ty` are compared and hashed in place, with no derived function.
    fn is_scalar(&self, ty: Type) -> bool {
        ty.is_scalar() || ty == Type::STRING || self.is_bare_enum(ty)
    }
}

impl Deriver<'_, '_> {
    fn shape(&mut self, ty: Type) -> Shape {
        match (self.lowering.types.kind(ty), self.lowering.known(ty)) {
            (TypeKind::Array(_), _) | (_, Some(KnownData::Buffer | KnownData::Map)) => Shape::Sequence,
            (_, Some(KnownData::Collection(_))) => unreachable!("the library implements all that its elements allow"),
            (TypeKind::Ref(contents), _) => Shape::Variants { variants: vec![vec![contents]], mutable: true },
            (TypeKind::Tuple(_), _) => Shape::Variants { variants: self.lowering.variant_types(ty), mutable: false },
            (TypeKind::Data(data, _), _) => Shape::Variants {
                variants: self.lowering.variant_types(ty),
                mutable: self.lowering.program.data[data].is_mutable(),
            },
            (kind, _) => unreachable!("{kind:?} is not compound `data`"),
        }
    }

    /// Runs `case` for each variant, in a block where `value` holds that variant. Each must end its block.
    fn for_each_variant(
        &mut self,
        value: Value,
        variants: &[Vec<Type>],
        mut case: impl FnMut(&mut Self, usize, &[Type]),
    ) {
        for (variant, block) in variant_blocks(&mut self.builder, value, variants.len()).into_iter().enumerate() {
            self.builder.switch_to(block);
            case(self, variant, &variants[variant]);
        }
    }

    fn field(&mut self, value: Value, variant: usize, index: usize) -> Value {
        self.builder.field(&self.lowering.output.types, value, variant as u32, index as u32)
    }

    /// Leaves for the same derivation at `ty`.
    fn hand_over(&mut self, ty: Type, arguments: &[Value]) {
        self.builder.tail_call(Callee::Direct(self.lowering.derived(self.derivation, ty)), arguments);
    }

    fn elements(&mut self, ty: Type, value: Value) -> Elements {
        let arguments = self.lowering.types.parts(self.lowering.types.kind(ty));
        let (source, element) = match self.lowering.known(ty) {
            Some(KnownData::Buffer) => {
                let length = self.lowering.call_helper(&mut self.builder, Helper::BufferLength, &arguments, &[value]);
                return Elements { source: value, is_buffer: true, length, ty: arguments[0] };
            }
            Some(KnownData::Map) => {
                let entries = self.lowering.call_helper(&mut self.builder, Helper::MapEntries, &arguments, &[value]);
                (entries, self.lowering.types.tuple(&arguments))
            }
            _ => (value, arguments[0]),
        };
        Elements { source, is_buffer: false, length: self.builder.array_length(source), ty: element }
    }

    /// The element at an index that is below the length.
    fn element(&mut self, elements: Elements, index: Value) -> Value {
        if elements.is_buffer {
            self.lowering.call_helper(&mut self.builder, Helper::BufferAt, &[elements.ty], &[elements.source, index])
        } else {
            self.builder.array_get(&self.lowering.output.types, Check::Proved, elements.source, index)
        }
    }
}
