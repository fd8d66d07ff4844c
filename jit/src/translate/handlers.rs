//! Exceptions. The context points to the innermost handler's record, so a throw takes the same time at any depth.
//!
//! The record says where Cranelift's landing pad for the call is. What is thrown travels in the exchange words, which
//! is safe because nothing collects between the throw and the landing.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};
use tenon_ir::{Callee, Value};
use tenon_runtime::abi::{Stub, WORD, context, handler};

use super::calls::{Target, exchange_offset};
use super::emit::{Registers, register_type};
use super::{Translator, Words};
use crate::layout::Slot;

impl Translator<'_> {
    pub(super) fn throw(&mut self, exception: Value) -> Words {
        let (words, context) = (self.words[exception].clone(), self.context());
        let slots: Vec<Slot> = (0..words.len()).map(exchange_offset).map(Slot::whole).collect();
        self.initialise(&words, context, &slots);
        let (handled, unhandled) = (self.new_block(), self.new_cold_block());
        let handler = self.load(I64, context, context::HANDLER);
        self.branch(handler, handled, unhandled);
        self.switch_to(handled);
        self.call_stub(Stub::Throw, &[]);
        self.unreachable();
        self.switch_to(unhandled);
        Words::new()
    }

    pub(super) fn isolate(&mut self, callee: Callee, arguments: &[Value], result: Value) -> Words {
        let none = self.integer(0);
        let outer = self.replace_handler(none);
        let words = self.call(callee, arguments, result);
        self.replace_handler(outer);
        words
    }

    pub(super) fn catch(&mut self, callee: Callee, arguments: &[Value], outcome: Value) -> Words {
        self.check_stack();
        let (target, registers) = self.prepare_call(callee, arguments);
        let [calling, returned, landed, join] = [(); 4].map(|()| self.new_block());
        let outer = self.install_handler(calling);
        self.jump(calling, &[]);
        self.switch_to(calling);
        let call = self.safepoint(|this| this.try_call(target, &registers, returned, landed));
        self.mark(call, None);

        let types = [0, 1].map(|variant| self.plan.program.types.field(self.source.values[outcome], variant, 0));
        let [result, exception] = types.map(|field| field.expect("the program verifies").ty);
        self.switch_to(returned);
        let results: Registers = self.cursor.func.dfg.block_params(returned).into();
        let words = self.receive(result, &results);
        self.pass_outcome(outcome, 0, words, outer, join);

        self.switch_to(landed);
        let (context, classes) = (self.context(), self.plan.layouts[exception].classes.iter().enumerate());
        let load = |(index, &class)| {
            let register = self.load(register_type(class), context, exchange_offset(index));
            self.word(class, register)
        };
        let words = classes.map(load).collect();
        self.pass_outcome(outcome, 1, words, outer, join);

        self.switch_to(join);
        self.parameter_words(join, outcome)
    }

    /// Ends one of the two ways out of a call. Both leave the older roots in their slots, so they can meet.
    fn pass_outcome(&mut self, outcome: Value, variant: u32, field: Words, outer: clif::Value, join: clif::Block) {
        self.replace_handler(outer);
        self.roots.unheld = field.clone();
        let words = self.construct(outcome, variant, &[field]);
        self.roots.unheld.clear();
        let registers: Registers = words.into_iter().map(|word| self.register(word)).collect();
        self.jump(join, &registers);
    }

    /// Makes the landing pad of the call that ends `calling` the innermost handler, and gives the one before.
    fn install_handler(&mut self, calling: clif::Block) -> clif::Value {
        let data =
            clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, handler::BYTES as u32, WORD.ilog2() as u8);
        // A frame waits for one call at a time, so it needs one record.
        let slot = *self.handler_record.get_or_insert_with(|| self.cursor.func.create_sized_stack_slot(data));
        let record = self.ins().stack_addr(I64, slot, 0);
        let code = self.ins().get_exception_handler_address(I64, calling, 0);
        let (stack, frame) = (self.ins().get_stack_pointer(I64), self.ins().get_frame_pointer(I64));
        for (word, offset) in [(code, handler::CODE), (stack, handler::STACK_POINTER), (frame, handler::FRAME_POINTER)]
        {
            self.store(word, record, offset);
        }
        self.replace_handler(record)
    }

    fn replace_handler(&mut self, handler: clif::Value) -> clif::Value {
        let context = self.context();
        let outer = self.load(I64, context, context::HANDLER);
        self.store(handler, context, context::HANDLER);
        outer
    }

    fn try_call(
        &mut self,
        target: Target,
        registers: &[clif::Value],
        returned: clif::Block,
        landed: clif::Block,
    ) -> clif::Inst {
        let graph = &mut self.cursor.func.dfg;
        let signature = match target {
            Target::Direct(function) => graph.ext_funcs[function].signature,
            Target::Indirect(signature, _) => signature,
        };
        let mut results = Vec::new();
        for (index, result) in (0..).zip(graph.signatures[signature].returns.clone()) {
            graph.append_block_param(returned, result.value_type);
            results.push(BlockArg::TryCallRet(index));
        }
        let (normal, handler) = (graph.block_call(returned, &results), graph.block_call(landed, &[]));
        let table = clif::ExceptionTableData::new(signature, normal, [clif::ExceptionTableItem::Default(handler)]);
        let table = graph.exception_tables.push(table);
        match target {
            Target::Direct(function) => self.ins().try_call(function, registers, table),
            Target::Indirect(_, code) => self.ins().try_call_indirect(code, registers, table),
        }
    }
}
