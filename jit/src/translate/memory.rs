//! Loads, stores and the write barrier.
//!
//! No load is marked as read-only: Cranelift could then move it past a safepoint, where its address goes stale.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use tenon_ir::{Global, Value};
use tenon_runtime::abi::REGION_BYTES;
use tenon_runtime::abi::Stub;

use super::emit::register_type;
use super::{Translator, Word, Words};

impl Translator<'_> {
    pub(super) fn load(&mut self, ty: clif::Type, base: clif::Value, offset: usize) -> clif::Value {
        self.ins().load(ty, MemFlagsData::trusted(), base, offset as i32)
    }

    pub(super) fn store(&mut self, value: clif::Value, base: clif::Value, offset: usize) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset as i32);
    }

    /// Loads the words of `result` from these offsets.
    pub(super) fn load_value(&mut self, result: Value, base: clif::Value, offsets: &[usize]) -> Words {
        let classes = self.layout(result).classes.iter();
        let load = |(&class, &offset)| {
            let loaded = self.load(register_type(class), base, offset);
            self.word(class, loaded)
        };
        classes.zip(offsets).map(load).collect()
    }

    /// Stores words where no barrier is needed: in a new object or a global.
    pub(super) fn initialise(&mut self, words: &[Word], base: clif::Value, offsets: &[usize]) {
        for (&word, &offset) in words.iter().zip(offsets) {
            let register = self.register(word);
            self.store(register, base, offset);
        }
    }

    /// Stores `value` in an object that may be old. `base` is any address in that object.
    pub(super) fn assign(&mut self, value: Value, base: clif::Value, offsets: &[usize]) {
        for (word, &offset) in self.words[value].clone().into_iter().zip(offsets) {
            let register = self.register(word);
            if matches!(word, Word::Root(_)) {
                self.write_barrier(register, base, offset);
            }
            self.store(register, base, offset);
        }
    }

    /// Remembers the slot if it is about to become an old one that points to a young object.
    fn write_barrier(&mut self, new: clif::Value, base: clif::Value, offset: usize) {
        let (report, done) = (self.new_cold_block(), self.new_block());
        let pointer = self.allocation_pointer();
        let young_object = self.compare_region(base, pointer, IntCC::UnsignedLessThan);
        self.leave_if(young_object, done);
        let old_contents = self.compare_region(new, pointer, IntCC::UnsignedGreaterThanOrEqual);
        self.leave_if(old_contents, done);
        let previous = self.load(I64, base, offset);
        let remembered = self.compare_region(previous, pointer, IntCC::UnsignedLessThan);
        self.branch(remembered, done, report);

        self.switch_to(report);
        let slot = self.ins().iadd_imm_s(base, offset as i64);
        self.call_stub(Stub::Remember, &[slot]);
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// Compares the bits in which `word` differs from the allocation pointer with the size of a region.
    pub(super) fn compare_region(&mut self, word: clif::Value, pointer: clif::Value, condition: IntCC) -> clif::Value {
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
        self.load_value(result, context, &self.plan.globals.offsets[global.as_u32() as usize])
    }

    pub(super) fn global_set(&mut self, global: Global, value: Value) -> Words {
        let context = self.context();
        self.initialise(&self.words[value].clone(), context, &self.plan.globals.offsets[global.as_u32() as usize]);
        Words::new()
    }
}
