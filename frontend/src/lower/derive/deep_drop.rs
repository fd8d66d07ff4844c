//! Dropping a value of a recursive type in bounded stack, and in the same order as any other.
//!
//! Its outer levels are dropped by nested calls, which allocate nothing. Below those, what is left to do is a chain of
//! closures on the heap, and every call is a tail call.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Arithmetic, Callee, Check, Comparison, Value};

use super::{Derivation, Deriver};
use crate::lower::Lowering;
use crate::lower::cursor::step;
use crate::typed::{KnownData, Type};

/// How deep the calls nest. A balanced tree is seldom deeper.
const MAX_NESTING: i64 = 64;

impl Lowering<'_> {
    /// Whether dropping a value of `ty` may lead to another of that type.
    pub(super) fn drops_recursively(&mut self, ty: Type) -> bool {
        let ty = self.erase(ty);
        let reached = self.reachable(ty, |this, ty| match this.derived.drops_recursively.contains_key(&ty) {
            true => Some(Vec::new()),
            false => this.error.is_none().then(|| this.owned_parts(ty)),
        });
        for (ty, is_recursive) in reached.into_iter().flatten() {
            self.derived.drops_recursively.entry(ty).or_insert(is_recursive);
        }
        self.derived.drops_recursively.get(&ty) == Some(&true)
    }

    /// The types that are dropped as parts of `ty`, which needs dropping.
    fn owned_parts(&mut self, ty: Type) -> Vec<Type> {
        let mut parts = match self.known(ty) {
            Some(KnownData::Vector) => vec![self.element_type(ty)],
            _ if self.is_droppable_itself(ty) => Vec::new(),
            _ => self.variant_types(ty).concat(),
        };
        parts.retain(|&part| self.needs_drop(part));
        parts.into_iter().map(|part| self.erase(part)).collect()
    }

    /// The type of what is left to do.
    pub(super) fn continuation_type(&mut self) -> ir::Type {
        self.output.types.function(&[], ir::Type::UNIT)
    }

    fn nothing(&mut self) -> ir::FunctionId {
        *self.derived.nothing.get_or_insert_with(|| {
            let mut builder = Builder::new("dropped", &[], ir::Type::UNIT);
            let unit = builder.unit();
            builder.ret(unit);
            self.output.functions.push(builder.finish())
        })
    }
}

impl Deriver<'_, '_> {
    /// Drops a part of the value, and goes on.
    pub(super) fn drop_part(&mut self, ty: Type, part: Value) {
        if self.derivation != Derivation::DropWithin || !self.lowering.drops_recursively(ty) {
            return self.lowering.drop_value(&mut self.builder, ty, part);
        }
        let (depth, zero) = (self.builder.parameter(1), self.builder.int(0));
        let [shallow, deep, done] = [(); 3].map(|()| self.builder.block());
        let has_room = self.builder.compare(Comparison::Greater, depth, zero);
        self.builder.branch(has_room, shallow, deep);

        self.builder.switch_to(shallow);
        let (depth, within) =
            (step(&mut self.builder, Arithmetic::Subtract, depth), self.dropper(Derivation::DropWithin, ty));
        self.builder.call(within, &[part, depth], ir::Type::UNIT);
        self.builder.jump(done, &[]);

        self.builder.switch_to(deep);
        let (nothing, then) = (self.lowering.nothing(), self.dropper(Derivation::DropThen, ty));
        let next = self.defer(nothing, &[]);
        self.builder.call(then, &[part, next], ir::Type::UNIT);
        self.builder.jump(done, &[]);
        self.builder.switch_to(done);
    }

    /// Leaves to drop the last part of the value.
    pub(super) fn drop_last(&mut self, ty: Type, part: Value) {
        if !self.lowering.drops_recursively(ty) {
            return self.leave_for(Derivation::Drop, ty, &[part]);
        }
        let depth = match self.derivation {
            Derivation::DropWithin => self.builder.parameter(1),
            _ => self.builder.int(MAX_NESTING),
        };
        self.leave_for(Derivation::DropWithin, ty, &[part, depth]);
    }

    /// See [`Derivation::DropThen`].
    pub(super) fn drop_then(&mut self, ty: Type) {
        let (value, next) = (self.builder.parameter(0), self.builder.parameter(1));
        if !self.lowering.drops_recursively(ty) {
            self.lowering.drop_value(&mut self.builder, ty, value);
            return self.builder.tail_call_closure(next, &[]);
        }
        if self.lowering.known(ty) == Some(KnownData::Vector) {
            let start = self.builder.int(0);
            return self.leave_for(Derivation::DropRest, ty, &[value, start, next]);
        }
        let variants = self.lowering.variant_types(ty);
        self.for_each_variant(value, &variants, |this, variant, fields| {
            let owners = this.owning_fields(value, variant, fields);
            let Some((&(ty, first), others)) = owners.split_first() else {
                return this.builder.tail_call_closure(next, &[]);
            };
            let next = others.iter().rfold(next, |next, &(ty, field)| {
                let then = this.dropper(Derivation::DropThen, ty);
                this.defer(then, &[field, next])
            });
            this.leave_for(Derivation::DropThen, ty, &[first, next]);
        });
    }

    /// See [`Derivation::DropRest`].
    pub(super) fn drop_rest(&mut self, ty: Type) {
        let [vector, index, next] = [0, 1, 2].map(|position| self.builder.parameter(position));
        let [items, length] = self.lowering.open_vector(&mut self.builder, vector);
        let (more, done) = (self.builder.block(), self.builder.block());
        let has_more = self.builder.compare(Comparison::Less, index, length);
        self.builder.branch(has_more, more, done);

        self.builder.switch_to(more);
        let element = self.builder.array_get(&self.lowering.output.types, Check::Proved, items, index);
        let (following, rest) =
            (step(&mut self.builder, Arithmetic::Add, index), self.dropper(Derivation::DropRest, ty));
        let rest = self.defer(rest, &[vector, following, next]);
        self.leave_for(Derivation::DropThen, self.lowering.element_type(ty), &[element, rest]);

        self.builder.switch_to(done);
        self.builder.manual_array_free(items);
        self.builder.tail_call_closure(next, &[]);
    }

    fn dropper(&mut self, derivation: Derivation, ty: Type) -> ir::FunctionId {
        let ty = self.lowering.erase(ty);
        self.lowering.derived(derivation, ty)
    }

    fn leave_for(&mut self, derivation: Derivation, ty: Type, arguments: &[Value]) {
        let dropper = self.dropper(derivation, ty);
        self.builder.tail_call(Callee::Direct(dropper), arguments);
    }

    /// The call of `function`, to be made later.
    fn defer(&mut self, function: ir::FunctionId, arguments: &[Value]) -> Value {
        self.builder.closure(self.lowering.continuation_type(), function, arguments)
    }
}
