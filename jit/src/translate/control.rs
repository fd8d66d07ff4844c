//! Terminators, and the checks that stop runaway recursion and endless loops.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, MemFlagsData, Opcode};
use tenon_ir::{Edge, Terminator, Value};
use tenon_runtime::abi::Stub;
use tenon_runtime::abi::context;

use super::{Reason, Translator, tidy};

impl Translator<'_> {
    pub(super) fn terminator(&mut self, terminator: &Terminator) {
        self.live_roots(self.position);
        match terminator {
            Terminator::Jump(edge) => self.take_edge(edge, self.cursor.current_block().expect("a block is open")),
            Terminator::Branch(condition, edges) => self.two_way(*condition, edges),
            Terminator::Switch { value, keys, edges } => {
                self.fork(edges, |this, starts| this.switch(*value, keys, starts))
            }
            Terminator::Return(value) => self.leave(*value),
            Terminator::TailCall { callee, arguments, site } => {
                self.site = *site;
                self.tail_call(*callee, arguments);
            }
            Terminator::Fail { code, message, site } => {
                self.site = *site;
                let message = self.scalar(*message);
                self.fail(Reason::Message(*code), &[message]);
            }
            Terminator::Unreachable => self.unreachable(),
        }
    }

    fn two_way(&mut self, condition: Value, edges: &[Edge; 2]) {
        let condition = self.scalar(condition);
        let leaves = edges.each_ref().map(|edge| self.analysis.leaves_loop(self.block, edge.block));
        // Cranelift lays the second target out first, so that one should be the way round a loop.
        let (condition, [first, second]) =
            if leaves == [false, true] { (self.negate(condition), [1, 0]) } else { (condition, [0, 1]) };
        let from = self.cursor.current_block().expect("a block is open");
        self.fork(edges, |this, starts| this.branch(condition, starts[first], starts[second]));
        if leaves[first] && !leaves[second] && self.analysis.graph.is_backward(self.block, edges[second].block) {
            tidy::merge_latch(self.cursor.func, from);
        }
    }

    /// The opposite of `condition`. A comparison is made afresh, so that it still fuses with its branch.
    fn negate(&mut self, condition: clif::Value) -> clif::Value {
        let graph = &self.cursor.func.dfg;
        let definition = |value| graph.value_def(value).inst().map(|step| graph.insts[step]);
        let comparison = match definition(condition) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg }) => definition(arg),
            _ => None,
        };
        match comparison {
            Some(InstructionData::IntCompare { cond, args: [x, y], .. }) => self.ins().icmp(cond.complement(), x, y),
            Some(InstructionData::FloatCompare { cond, args: [x, y], .. }) => self.ins().fcmp(cond.complement(), x, y),
            _ => self.is(condition, IntCC::Equal, 0),
        }
    }

    /// Gives each edge a block to start from, and lets `dispatch` choose among them.
    fn fork(&mut self, edges: &[Edge], dispatch: impl FnOnce(&mut Self, &[clif::Block])) {
        let start =
            |edge: &Edge| if self.analysis.is_unlikely(edge.block) { self.new_cold_block() } else { self.new_block() };
        let starts: Vec<clif::Block> = edges.iter().map(start).collect();
        dispatch(self, &starts);
        for (edge, start) in edges.iter().zip(starts) {
            self.take_edge(edge, start);
        }
    }

    /// Compares the frame with the stack limit, unless every path to here has. It is done just before the first
    /// call, so that leaves and base cases pay nothing.
    pub(super) fn check_stack(&mut self) {
        if !std::mem::replace(&mut self.stack_checked, true) {
            self.compare_stack_limit();
        }
    }

    /// Lets another thread stop a loop, which it does by raising the stack limit.
    pub(super) fn poll(&mut self) {
        if self.plan.options.interruptible {
            self.compare_stack_limit();
        }
    }

    fn compare_stack_limit(&mut self) {
        // Read first, so that the load of the limit can become an operand of the comparison.
        let pointer = self.ins().get_stack_pointer(I64);
        let context = self.context();
        let address = self.ins().iadd_imm_s(context, context::STACK_LIMIT as i64);
        let limit = if self.plan.options.interruptible {
            // Cranelift would reuse the result of an ordinary load.
            self.ins().atomic_load(I64, MemFlagsData::trusted(), address)
        } else {
            self.load(I64, address, 0)
        };
        let exceeded = self.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        self.rarely(exceeded, |this| _ = this.call_stub(Stub::CheckStack, &[]));
    }
}
