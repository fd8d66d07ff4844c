//! Inline allocation in the nursery. The records that a block makes between two safepoints share one limit test.

use std::borrow::Cow;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use tenon_ir::{Instruction, Operation};
use tenon_runtime::abi::Stub;
use tenon_runtime::abi::{
    ELEMENTS_OFFSET, Header, LENGTH_OFFSET, MAX_INLINE_ARRAY_BYTES, NURSERY_OFFSET, WORD, context,
};

use super::{Reason, Translator, Words};
use crate::layout::{Form, Record};

/// A reservation takes no more records once it is this large.
const MOST_SHARED_BYTES: usize = 1024;

/// Nursery space that has been taken for records still to be made. It does not survive a safepoint.
pub struct Reservation {
    start: clif::Value,
    /// How many bytes from `start` on are unused.
    remaining: usize,
}

impl<'a> Translator<'a> {
    /// Makes the record of the current instruction and sets its header. Its fields must be set at once.
    pub(super) fn allocate_record(&mut self, record: &Record) -> clif::Value {
        let Reservation { start, remaining } = self.reservation.take().unwrap_or_else(|| self.reserve(record.bytes));
        let remaining = remaining - record.bytes;
        self.reservation = (remaining > 0).then_some(Reservation { start, remaining });
        let object = self.ins().iadd_imm_s(start, remaining as i64);
        let header = self.integer(record.header.0 as i64);
        self.store(header, object, 0);
        object
    }

    /// Takes `bytes` for the current instruction, and more for those that follow.
    fn reserve(&mut self, mut bytes: usize) -> Reservation {
        let rest = &self.source.blocks[self.block].instructions[self.position..];
        for instruction in rest[1..].iter().take_while(|_| !may_collect_otherwise(&rest[0])) {
            if bytes >= MOST_SHARED_BYTES || may_collect_otherwise(instruction) {
                break;
            }
            bytes += self.record_of(instruction).map_or(0, |record| record.bytes);
        }
        let size = self.integer(bytes as i64);
        Reservation { start: self.take_nursery(size), remaining: bytes }
    }

    /// Takes `size` bytes, collecting if they do not fit.
    pub(super) fn take_nursery(&mut self, size: clif::Value) -> clif::Value {
        let detour = self.prepare_detour();
        let cold = self.new_cold_block();
        let start = self.bump(size, cold);
        let stub = |this: &mut Self| {
            // The same constant would be shared with the fast path, and be put in a register there.
            let pointer = this.allocation_pointer();
            let size = this.ins().isub(pointer, start);
            this.call_stub(Stub::Allocate, &[size])
        };
        self.finish_detour(detour, start, cold, stub, Self::allocation_pointer)
    }

    /// The record that `instruction` allocates, if any.
    pub(super) fn record_of(&self, instruction: &Instruction) -> Option<Cow<'a, Record>> {
        match (instruction.operation, &self.layout(instruction.result).form) {
            (Operation::Construct(variant) | Operation::ConstructOpen(variant), Form::Boxed { records }) => {
                records[variant as usize].as_ref().map(Cow::Borrowed)
            }
            (Operation::Closure(_), _) if !instruction.arguments.is_empty() => {
                let captures = instruction.arguments.iter().map(|&value| self.source.values[value]);
                Some(Cow::Owned(Record::closure(&self.plan.layouts, captures)))
            }
            _ => None,
        }
    }

    /// Lowers the allocation pointer, or leaves it and goes to `full`.
    fn bump(&mut self, bytes: clif::Value, full: clif::Block) -> clif::Value {
        let pointer = self.allocation_pointer();
        let object = self.ins().isub(pointer, bytes);
        let inside = self.ins().band_imm_s(object, NURSERY_OFFSET as i64);
        let next = self.new_block();
        self.branch(inside, next, full);
        self.switch_to(next);
        self.ins().set_pinned_reg(object);
        object
    }

    /// Makes an array whose traced words are zero. Fails if the length is negative.
    pub(super) fn allocate_array(&mut self, header: Header, length: clif::Value) -> clif::Value {
        // The inline path takes five blocks, which is much for the message of a failure.
        if self.source.rare || self.analysis.is_cold(self.block) && !self.plan.has_handlers {
            self.allocating_call(|this| this.request_array(Stub::AllocateArray, header, length));
            return self.allocated();
        }
        let stride = header.element_bytes();
        let detour = self.prepare_detour();
        let cold = self.new_cold_block();
        let longest = MAX_INLINE_ARRAY_BYTES.checked_div(stride).map_or(i64::MAX, |length| length as i64);
        let too_long = self.is(length, IntCC::UnsignedGreaterThan, longest);
        self.leave_if(too_long, cold);

        let bytes = self.ins().imul_imm_s(length, stride as i64);
        let bytes = self.ins().iadd_imm_s(bytes, (ELEMENTS_OFFSET + WORD - 1) as i64);
        let bytes = self.ins().band_imm_s(bytes, -(WORD as i64));
        let array = self.bump(bytes, cold);
        if header.shape().traced > 0 {
            self.clear(array, bytes);
        }
        let header_word = self.integer(header.0 as i64);
        self.store(header_word, array, 0);
        self.store(length, array, LENGTH_OFFSET);

        let stub = |this: &mut Self| this.request_array(Stub::AllocateArray, header, length);
        self.finish_detour(detour, array, cold, stub, Self::allocated)
    }

    /// Asks the runtime for an array. Fails if the length is negative.
    pub(super) fn request_array(&mut self, stub: Stub, header: Header, length: clif::Value) -> clif::Inst {
        if self.may_ask_for_negative_length() {
            let negative = self.is(length, IntCC::SignedLessThan, 0);
            self.fail_if(negative, Reason::NegativeLength, &[length]);
        }
        let header = self.integer(header.0 as i64);
        self.call_stub(stub, &[header, length])
    }

    /// Other lengths are those of texts that exist. The runtime reads a length without its sign, so none is unsafe.
    fn may_ask_for_negative_length(&self) -> bool {
        let operation = self.source.blocks[self.block].instructions[self.position].operation;
        !matches!(operation, Operation::Concatenate | Operation::Primitive(_))
    }

    /// What a stub has just allocated.
    pub(super) fn allocated(&mut self) -> clif::Value {
        let context = self.context();
        self.load(I64, context, context::ALLOCATED)
    }

    pub(super) fn collect(&mut self, stub: Stub) -> Words {
        self.safepoint(|this| this.call_stub(stub, &[]));
        Words::new()
    }

    /// Zeroes one or more whole words.
    fn clear(&mut self, start: clif::Value, bytes: clif::Value) {
        let (round, done) = (self.new_block(), self.new_block());
        self.jump(round, &[bytes]);
        self.switch_to(round);
        let remaining = self.add_parameter(round, I64);
        let remaining = self.ins().iadd_imm_s(remaining, -(WORD as i64));
        let (address, zero) = (self.ins().iadd(start, remaining), self.integer(0));
        self.store(zero, address, 0);
        self.ins().brif(remaining, round, &[remaining.into()], done, &[]);
        self.switch_to(done);
    }
}

/// Whether the instruction may collect for another reason than a record of its own.
fn may_collect_otherwise(instruction: &Instruction) -> bool {
    use Operation::{ArrayNew, BytesNew, CellNew, Collect, Concatenate, ManualArrayNew, Primitive};
    let operation = instruction.operation;
    operation.callee().is_some()
        || matches!(
            operation,
            Operation::CellUpdate { .. }
                | Operation::Host(_)
                | ArrayNew
                | ManualArrayNew
                | BytesNew
                | Concatenate
                | Primitive(_)
                | CellNew
                | Collect
                | Operation::CollectYoung
        )
}
