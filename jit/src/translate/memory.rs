//! Loads, stores and the write barrier.
//!
//! No load is marked as read-only: Cranelift could then move it past a safepoint, where its address goes stale.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use tenon_ir::{Global, Value};
use tenon_runtime::abi::{REGION_BYTES, Stub, WORD, context};

use super::emit::{integer_of, register_type};
use super::{Translator, Word, Words};
use crate::layout::{Class, Slot};

impl Translator<'_> {
    pub(super) fn load(&mut self, ty: clif::Type, base: clif::Value, offset: usize) -> clif::Value {
        self.ins().load(ty, MemFlagsData::trusted(), base, offset as i32)
    }

    pub(super) fn store(&mut self, value: clif::Value, base: clif::Value, offset: usize) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset as i32);
    }

    fn load_word(&mut self, class: Class, base: clif::Value, Slot { offset, width }: Slot) -> clif::Value {
        if class != Class::Integer || width.bytes == WORD {
            return self.load(register_type(class), base, offset);
        }
        // Cranelift would extend the result of a small load twice.
        let (flags, at) = (MemFlagsData::trusted(), offset as i32);
        match (width.bytes, width.is_signed) {
            (1, false) => self.ins().uload8(I64, flags, base, at),
            (1, true) => self.ins().sload8(I64, flags, base, at),
            (2, false) => self.ins().uload16(I64, flags, base, at),
            (2, true) => self.ins().sload16(I64, flags, base, at),
            (bytes, is_signed) => {
                let narrow = self.load(integer_of(bytes), base, offset);
                self.widen(narrow, is_signed)
            }
        }
    }

    fn store_word(&mut self, mut value: clif::Value, base: clif::Value, Slot { offset, width }: Slot) {
        if width.bytes < WORD && self.cursor.func.dfg.value_type(value) == I64 {
            value = self.ins().ireduce(integer_of(width.bytes), value);
        }
        self.store(value, base, offset);
    }

    /// Loads the words of `result` from these slots.
    pub(super) fn load_value(&mut self, result: Value, base: clif::Value, slots: &[Slot]) -> Words {
        let classes = self.layout(result).classes.iter();
        let load = |(&class, &slot)| {
            let loaded = self.load_word(class, base, slot);
            self.word(class, loaded)
        };
        classes.zip(slots).map(load).collect()
    }

    /// Stores words where no barrier is needed: in a new object or a global.
    pub(super) fn initialise(&mut self, words: &[Word], base: clif::Value, slots: &[Slot]) {
        for (&word, &slot) in words.iter().zip(slots) {
            let register = self.register(word);
            self.store_word(register, base, slot);
        }
    }

    /// Stores `value` in an object that may be old. `base` is any address in that object.
    pub(super) fn assign(&mut self, value: Value, base: clif::Value, slots: &[Slot]) {
        self.assign_changes(value, None, base, slots);
    }

    /// The same, without the numbers that `value` has in common with the `old` contents.
    pub(super) fn assign_changes(&mut self, value: Value, old: Option<Value>, base: clif::Value, slots: &[Slot]) {
        for (position, (&slot, &class)) in slots.iter().zip(&self.layout(value).classes).enumerate() {
            let (word, is_number) = (self.words[value][position], !matches!(class, Class::Traced | Class::Address));
            if is_number && old.is_some_and(|old| self.words[old][position] == word) {
                continue;
            }
            let register = self.register(word);
            if matches!(word, Word::Root(_)) {
                self.write_barrier(register, base, slot.offset);
            } else if self.is_marked_address(word, class) {
                let is_marking = self.is_marking();
                self.rarely(is_marking, |this| _ = this.call_stub(Stub::RememberCell, &[register]));
            }
            self.store_word(register, base, slot);
        }
    }

    /// Remembers the slot if it is about to become an old one that points to a young object, or if the marker must
    /// hear of the store. A slot that holds a young pointer is remembered already.
    fn write_barrier(&mut self, new: clif::Value, base: clif::Value, offset: usize) {
        let (report, done) = (self.new_cold_block(), self.new_block());
        let pointer = self.allocation_pointer();
        let young_object = self.compare_region(base, pointer, IntCC::UnsignedLessThan);
        self.leave_if(young_object, done);
        let (difference, bound) = (self.ins().bxor(new, pointer), self.barrier_bound());
        let is_harmless = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, difference, bound);
        self.leave_if(is_harmless, done);
        let previous = self.load(I64, base, offset);
        let remembered = self.compare_region(previous, pointer, IntCC::UnsignedLessThan);
        self.branch(remembered, done, report);

        self.switch_to(report);
        let slot = self.ins().iadd_imm_s(base, offset as i64);
        self.call_stub(Stub::Remember, &[slot]);
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// What `word ^ r15` is below if a store of `word` must be reported.
    pub(super) fn barrier_bound(&mut self) -> clif::Value {
        let context = self.context();
        self.load(I64, context, context::BARRIER_BOUND)
    }

    pub(super) fn is_marking(&mut self) -> clif::Value {
        let bound = self.barrier_bound();
        self.is(bound, IntCC::NotEqual, REGION_BYTES as i64)
    }

    /// Whether a word may be the address of a cell that the marker must find.
    pub(super) fn is_marked_address(&self, word: Word, class: Class) -> bool {
        self.plan.program.collects_manual && class == Class::Address && matches!(word, Word::Plain(_))
    }

    /// Compares the bits in which `word` differs from the allocation pointer with the size of a region.
    fn compare_region(&mut self, word: clif::Value, pointer: clif::Value, condition: IntCC) -> clif::Value {
        let difference = self.ins().bxor(word, pointer);
        self.is(difference, condition, REGION_BYTES as i64)
    }

    /// Adds one to a word of the context, and gives the sum.
    pub(super) fn count(&mut self, offset: usize) -> clif::Value {
        let context = self.context();
        let before = self.load(I64, context, offset);
        let after = self.ins().iadd_imm_s(before, 1);
        self.store(after, context, offset);
        after
    }

    pub(super) fn global_get(&mut self, global: Global, result: Value) -> Words {
        let context = self.context();
        self.load_value(result, context, &self.plan.globals.slots[global.as_u32() as usize])
    }

    pub(super) fn global_set(&mut self, global: Global, value: Value) -> Words {
        let context = self.context();
        self.initialise(&self.words[value].clone(), context, &self.plan.globals.slots[global.as_u32() as usize]);
        Words::new()
    }
}
