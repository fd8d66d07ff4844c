//! Arrays. Elements are stored inline, each at its own size.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, MemFlagsData, Opcode};
use smallvec::smallvec;
use tenon_ir::{Block, Check, Effect, Operation, Value};
use tenon_runtime::abi::{ELEMENTS_OFFSET, LENGTH_OFFSET, Stub, WORD};

use super::{Reason, Translator, Words};
use crate::layout::{Class, Element};

/// How many instructions before a store are searched for what it overwrites.
const LONGEST_UPDATE: usize = 128;

impl Translator<'_> {
    fn element(&self, array: Value) -> Element {
        let ty = self.plan.program.types.element(self.source.values[array]).expect("the value is an array");
        Element::new(&self.plan.layouts, ty)
    }

    fn holds_addresses(&self, array: Value) -> bool {
        let element = self.plan.program.types.element(self.source.values[array]);
        element.is_some_and(|ty| self.plan.layouts[ty].classes.contains(&Class::Address))
    }

    pub(super) fn manual_array_new(&mut self, result: Value, length: Value) -> Words {
        let (header, length) = (self.element(result).header, self.scalar(length));
        self.safepoint(|this| this.request_array(Stub::AllocateManualArray, header, length));
        let array = self.allocated();
        smallvec![self.word(Class::Traced, array)]
    }

    pub(super) fn array_new(&mut self, result: Value, length: Value) -> Words {
        self.note_length(result, length);
        let (header, length) = (self.element(result).header, self.scalar(length));
        let array = self.allocate_array(header, length);
        smallvec![self.word(Class::Traced, array)]
    }

    /// The length of an array or a string.
    pub(super) fn length(&mut self, array: Value) -> clif::Value {
        if let Some(text) = self.literal(array) {
            return self.integer(text.len() as i64);
        }
        if let Some(length) = self.known_length(array) {
            return length;
        }
        let array = self.scalar(array);
        self.load(I64, array, LENGTH_OFFSET)
    }

    /// The array's address, moved on by `index` elements.
    fn locate(&mut self, check: Check, array: Value, index: Value, stride: usize) -> clif::Value {
        let index = self.scalar(index);
        if check == Check::Checked {
            let length = self.length(array);
            let outside = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
            self.fail_if(outside, Reason::Index, &[index, length]);
        }
        let (index, offset) = if check == Check::Checked { (index, 0) } else { self.split_offset(index) };
        let (array, distance) = (self.storage(array), self.ins().imul_imm_s(index, stride as i64));
        let address = self.ins().iadd(array, distance);
        if offset == 0 { address } else { self.ins().iadd_imm_s(address, i64::from(offset) * stride as i64) }
    }

    /// `index` as a value plus a small constant, which then goes in the address and takes no register.
    fn split_offset(&self, index: clif::Value) -> (clif::Value, i16) {
        let graph = &self.cursor.func.dfg;
        let definition = |value| graph.value_def(value).inst().map(|step| graph.insts[step]);
        let constant = |value| i16::try_from(self.known_integer(value)?).ok();
        let parts = match definition(index) {
            Some(InstructionData::Binary { opcode: Opcode::Iadd, args: [x, y] }) => Some(x).zip(constant(y)),
            Some(InstructionData::Binary { opcode: Opcode::Isub, args: [x, y] }) => {
                Some(x).zip(constant(y).and_then(i16::checked_neg))
            }
            _ => None,
        };
        parts.unwrap_or((index, 0))
    }

    pub(super) fn array_get(&mut self, check: Check, array: Value, index: Value, result: Value) -> Words {
        let element = self.element(array);
        let base = self.locate(check, array, index, element.header.element_bytes());
        self.load_value(result, base, &element.slots)
    }

    pub(super) fn array_set(&mut self, check: Check, array: Value, index: Value, value: Value) -> Words {
        let element = self.element(array);
        let base = self.locate(check, array, index, element.header.element_bytes());
        let old = (element.slots.len() > 1).then(|| self.known_element(array, index)).flatten();
        self.assign_changes(value, old, base, &element.slots);
        Words::new()
    }

    /// What the element holds, if the only way here has just read or written it, and has changed no other since.
    fn known_element(&self, array: Value, index: Value) -> Option<Value> {
        let (source, graph) = (self.source, &self.analysis.graph);
        let sole_predecessor = |&block: &Block| if let &[only] = graph.predecessors(block) { Some(only) } else { None };
        let blocks = std::iter::successors(sole_predecessor(&self.block), sole_predecessor).take(LONGEST_UPDATE);
        let own = source.blocks[self.block].instructions[..self.position].iter().rev();
        let earlier = own.chain(blocks.flat_map(|block| source.blocks[block].instructions.iter().rev()));
        for step in earlier.take(LONGEST_UPDATE) {
            match (step.operation, &step.arguments[..]) {
                (Operation::ArrayGet(_), place) if place == [array, index] => return Some(step.result),
                (Operation::ArraySet(_), &[target, at, value]) if [target, at] == [array, index] => return Some(value),
                (Operation::ArrayGet(_), _) => {}
                (Operation::ArraySet(_), &[target, ..]) if source.values[target] != source.values[array] => {}
                _ => (step.effect(source, &self.plan.program.types) != Effect::Acts).then_some(())?,
            }
        }
        None
    }

    pub(super) fn array_unset(&mut self, array: Value, index: Value) -> Words {
        let shape = self.element(array).header.shape();
        // A stale address would keep its cell, if the manual heap is collected.
        let first = if self.plan.program.collects_manual && self.holds_addresses(array) { 0 } else { shape.untraced };
        if first < shape.words() {
            let (base, zero) = (self.locate(Check::Proved, array, index, shape.words() * WORD), self.integer(0));
            (first..shape.words()).for_each(|word| self.store(zero, base, ELEMENTS_OFFSET + word * WORD));
        }
        Words::new()
    }

    pub(super) fn load_byte(&mut self, check: Check, array: Value, index: Value) -> clif::Value {
        let base = self.locate(check, array, index, 1);
        self.ins().uload8(I64, MemFlagsData::trusted(), base, ELEMENTS_OFFSET as i32)
    }

    pub(super) fn store_byte(&mut self, check: Check, array: Value, index: Value, byte: Value) -> Words {
        let (base, byte) = (self.locate(check, array, index, 1), self.scalar(byte));
        self.ins().istore8(MemFlagsData::trusted(), byte, base, ELEMENTS_OFFSET as i32);
        Words::new()
    }
}
