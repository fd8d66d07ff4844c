//! The table of the values that the host keeps.
//!
//! It is an ordinary global, so neither the collector nor any pass needs to know of it. Each slot holds a variant for
//! the type of its value, which is tested whenever the host hands the slot back. The host chooses the slots.

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::host::HostOperation;
use tenon_ir::{self as ir, Arithmetic, Check, Comparison, FailureCode, Value};

use super::{call_host, get, host, set};
use crate::host::{BUDGET_WORD, CLAIM_SLOT, SERVICE_WORD, SlotEntries};
use crate::lower::Lowering;
use crate::lower::cursor::Cursor;
use crate::typed::Type;

/// The variant of a slot that holds nothing.
const VACANT: u32 = 0;

pub(super) struct Table {
    parts: Parts,
    /// By the type before erasure, since a capability's location is what makes it safe.
    variants: FxHashMap<Type, u32>,
    /// The variants whose values must be dropped, and the functions that do it.
    droppers: Vec<(u32, ir::FunctionId)>,
}

#[derive(Clone, Copy)]
struct Parts {
    /// Holds an object whose one field is the array of slots.
    global: ir::Global,
    slot_data: ir::Data,
    slot: ir::Type,
    /// `(slot's contents, int) -> int`: claims a slot, for a resource unless the number is 0, and fills it.
    keep: ir::FunctionId,
    /// `(int) -> ()`: empties a slot, if there is such a one.
    release: ir::FunctionId,
}

impl Lowering<'_> {
    /// Puts `value` in a free slot, and gives that.
    pub(super) fn keep_for_host(&mut self, builder: &mut Builder, ty: Type, value: Value) -> Value {
        let (parts, variant) = self.slot_variant(ty);
        let contents = builder.construct(parts.slot, variant, &[value]);
        let is_resource = !self.is_copyable(ty);
        if is_resource {
            self.note_held(&[ty]);
        }
        let is_resource = builder.int(is_resource.into());
        builder.call(parts.keep, &[contents, is_resource], ir::Type::INT)
    }

    /// The value in a slot, which a resource leaves. Fails unless it is a `ty`.
    pub(super) fn fetch(&mut self, builder: &mut Builder, ty: Type, slot: Value) -> Value {
        let (parts, variant) = self.slot_variant(ty);
        let (_, slots) = self.slots(builder, parts);
        let contents = builder.array_get(&self.output.types, Check::Checked, slots, slot);
        let tag = builder.tag(contents);
        for (comparison, other, message) in [
            (Comparison::NotEqual, VACANT, "the resource in this handle has been used already"),
            (Comparison::Equal, variant, "this handle holds a value of another type"),
        ] {
            let other = builder.int(other.into());
            let holds = builder.compare(comparison, tag, other);
            self.require(builder, holds, FailureCode::Conversion, message);
        }
        if !self.is_copyable(ty) {
            vacate(builder, parts, slots, slot);
        }
        builder.field(&self.output.types, contents, variant, 0)
    }

    /// Builds the table's own functions, once all the types that it holds are known.
    pub(in crate::lower) fn finish_handles(&mut self) {
        let Some(Table { parts, droppers, .. }) = self.glue.table.take() else { return };
        self.output.functions[parts.keep] = self.keep_function(parts);
        self.output.functions[parts.release] = self.release_function(parts, &droppers);

        let release = self.slot_entry("release_handle", |_, builder, slot| release(builder, parts, slot));
        let survey = self.slot_entry("survey_handle", |this, builder, slot| {
            let contents = this.contents(builder, parts, slot);
            this.survey(builder, contents);
        });
        let abandon = self.slot_entry("abandon_handle", |this, builder, slot| {
            let contents = this.contents(builder, parts, slot);
            self::release(builder, parts, slot);
            this.survey(builder, contents);
        });
        self.glue.interface.slot_entries = Some(SlotEntries { release, survey, abandon });

        // The constants may already give the host a handle.
        let mut builder = Builder::new("initialise_handles", &[], ir::Type::UNIT);
        let (zero, holder) = (builder.int(0), self.output.globals[parts.global].ty);
        let slots = builder.array_new(self.output.types.array(parts.slot), zero);
        let table = builder.construct(holder, 0, &[slots]);
        builder.global_set(parts.global, table);
        self.output.initialiser.map(|constants| builder.call(constants, &[], ir::Type::UNIT));
        self.output.initialiser = Some(self.finish_entry(builder));
    }

    /// Adds an entry that does `work` on the slot that the host names, and gives its position.
    fn slot_entry(&mut self, name: &str, work: impl FnOnce(&mut Self, &mut Builder, Value)) -> usize {
        let mut builder = Builder::new(name, &[], ir::Type::UNIT);
        let slot = get(&mut builder, SERVICE_WORD);
        work(self, &mut builder, slot);
        let entry = self.finish_entry(builder);
        self.output.entries.push(entry);
        self.output.entries.len() - 1
    }

    fn contents(&mut self, builder: &mut Builder, parts: Parts, slot: Value) -> Value {
        let (_, slots) = self.slots(builder, parts);
        builder.array_get(&self.output.types, Check::Checked, slots, slot)
    }

    fn survey(&mut self, builder: &mut Builder, contents: Value) {
        let (zero, one) = (builder.int(0), builder.int(1));
        let holder = builder.array_new(self.output.types.array(builder.type_of(contents)), one);
        builder.array_set(Check::Proved, holder, zero, contents);
        let budget = get(builder, BUDGET_WORD);
        let manual = host(builder, HostOperation::Survey, &[holder, budget]);
        set(builder, SERVICE_WORD, manual);
    }

    fn slot_variant(&mut self, ty: Type) -> (Parts, u32) {
        let mut table = self.glue.table.take().unwrap_or_else(|| self.new_table());
        let variant = table.variants.get(&ty).copied().unwrap_or_else(|| {
            let fields = vec![ir::Field { ty: self.lower_type(ty), mutable: false }];
            let variants = &mut self.output.types.data[table.parts.slot_data].variants;
            let variant = variants.len() as u32;
            variants.push(ir::Variant { name: format!("Held{variant}"), fields });
            table.droppers.extend(self.dropper(ty).map(|function| (variant, function)));
            variant
        });
        table.variants.insert(ty, variant);
        (self.glue.table.insert(table).parts, variant)
    }

    fn new_table(&mut self) -> Table {
        let types = &mut self.output.types;
        let ((slot_data, slot), (holder_data, holder)) = (types.declare("Slot"), types.declare("Handles"));
        let fields = vec![ir::Field { ty: types.array(slot), mutable: true }];
        types.data[slot_data].variants.push(ir::Variant { name: "Vacant".into(), fields: Vec::new() });
        types.data[holder_data].variants.push(ir::Variant { name: "Handles".into(), fields });
        let global = self.output.globals.push(ir::GlobalData { name: "handles".into(), ty: holder });
        let parts = Parts { global, slot_data, slot, keep: self.reserve(), release: self.reserve() };
        Table { parts, variants: FxHashMap::default(), droppers: Vec::new() }
    }

    /// The object that holds the array of slots, and that array.
    fn slots(&mut self, builder: &mut Builder, parts: Parts) -> (Value, Value) {
        let holder = builder.global_get(parts.global, self.output.globals[parts.global].ty);
        (holder, builder.field(&self.output.types, holder, 0, 0))
    }

    fn keep_function(&mut self, parts: Parts) -> ir::Function {
        let mut builder = Builder::new("keep_for_host", &[parts.slot, ir::Type::INT], ir::Type::INT);
        let (contents, is_resource) = (builder.parameter(0), builder.parameter(1));
        let slot = call_host(&mut builder, CLAIM_SLOT, &[Some(is_resource)]);
        release(&mut builder, parts, slot);
        let (holder, slots) = self.slots(&mut builder, parts);
        let (length, grow, store) = (builder.array_length(slots), builder.block(), builder.block());
        let fits = builder.compare(Comparison::Less, slot, length);
        builder.branch(fits, store, grow);

        builder.switch_to(grow);
        let larger = self.grown(&mut builder, parts, slots, slot);
        builder.set_field(holder, 0, larger);
        builder.jump(store, &[]);

        builder.switch_to(store);
        let (_, slots) = self.slots(&mut builder, parts);
        builder.array_set(Check::Checked, slots, slot, contents);
        builder.ret(slot);
        builder.finish()
    }

    /// A copy of `slots` with room for twice as many as `slot`.
    fn grown(&mut self, builder: &mut Builder, parts: Parts, slots: Value, slot: Value) -> Value {
        let (some, twice) = (builder.int(4), builder.arithmetic(Arithmetic::Add, slot, slot));
        let length = builder.arithmetic(Arithmetic::Add, twice, some);
        let larger = builder.array_new(builder.type_of(slots), length);
        let cursor = Cursor::count_to(builder, |_| length);
        vacate(builder, parts, larger, cursor.current);
        cursor.increment(builder);
        let cursor = Cursor::count_to(builder, |builder| builder.array_length(slots));
        let contents = builder.array_get(&self.output.types, Check::Proved, slots, cursor.current);
        builder.array_set(Check::Checked, larger, cursor.current, contents);
        cursor.increment(builder);
        larger
    }

    fn release_function(&mut self, parts: Parts, droppers: &[(u32, ir::FunctionId)]) -> ir::Function {
        let mut builder = Builder::new("release_slot", &[ir::Type::INT], ir::Type::UNIT);
        let (slot, (_, slots)) = (builder.parameter(0), self.slots(&mut builder, parts));
        let (length, exists, done) = (builder.array_length(slots), builder.block(), builder.block());
        let is_inside = builder.compare(Comparison::Less, slot, length);
        builder.branch(is_inside, exists, done);

        builder.switch_to(exists);
        let contents = builder.array_get(&self.output.types, Check::Checked, slots, slot);
        vacate(&mut builder, parts, slots, slot);
        let cases: Vec<_> = droppers.iter().map(|&(variant, _)| (variant.into(), builder.block())).collect();
        builder.switch(contents, &cases, done);
        for (&(variant, dropper), &(_, block)) in droppers.iter().zip(&cases) {
            builder.switch_to(block);
            let value = builder.field(&self.output.types, contents, variant, 0);
            builder.tail_call(ir::Callee::Direct(dropper), &[value]);
        }
        builder.switch_to(done);
        let unit = builder.unit();
        builder.ret(unit);
        builder.finish()
    }
}

fn release(builder: &mut Builder, parts: Parts, slot: Value) {
    builder.call(parts.release, &[slot], ir::Type::UNIT);
}

fn vacate(builder: &mut Builder, parts: Parts, slots: Value, slot: Value) {
    let vacant = builder.construct(parts.slot, VACANT, &[]);
    builder.array_set(Check::Checked, slots, slot, vacant);
}
