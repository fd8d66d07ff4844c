//! The calling convention: entries, calls, tail calls and returns.
//!
//! Arguments and results are passed word by word. A closure comes after the arguments, so that they are already in
//! place for the function that it stands for. Results beyond the registers go through the context.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder};
use cranelift_codegen::isa::CallConv;
use tenon_ir::{Callee, FunctionId, Type, Value};
use tenon_runtime::abi::{WORD, context};

use super::emit::{Registers, register_type};
use super::{Translator, Words};
use crate::Plan;
use crate::layout::{Record, Slot};
use crate::marks::Mark;
use crate::unit::{Entry, Symbol, Unit};

/// Cranelift returns eight integers and eight floats in registers.
const RESULT_REGISTERS: usize = 8;

/// What is called, once the operands are in registers.
#[derive(Clone, Copy)]
pub enum Target {
    Direct(clif::FuncRef),
    Indirect(clif::SigRef, clif::Value),
}

pub fn unit_signature(plan: &Plan, unit: Unit) -> clif::Signature {
    let function = &plan.program.functions[unit.function];
    match unit.entry {
        Entry::Direct => signature(plan, function.parameter_types(), function.result),
        Entry::Closure { captures } => {
            closure_signature(plan, function.parameter_types().skip(captures), function.result)
        }
        Entry::Host => signature(plan, [].into_iter(), function.result),
    }
}

fn signature(plan: &Plan, parameters: impl Iterator<Item = Type>, result: Type) -> clif::Signature {
    let words = |ty: Type| plan.layouts[ty].classes.iter().map(|&class| AbiParam::new(register_type(class)));
    let mut signature = clif::Signature::new(CallConv::Tail);
    signature.params.extend(parameters.flat_map(words));
    signature.returns.extend(words(result).take(RESULT_REGISTERS));
    signature
}

fn closure_signature(plan: &Plan, parameters: impl Iterator<Item = Type>, result: Type) -> clif::Signature {
    let mut signature = signature(plan, parameters, result);
    signature.params.push(AbiParam::new(I64));
    signature
}

pub fn exchange_offset(index: usize) -> usize {
    assert!(index < context::EXCHANGE_WORDS, "layouts and entry points are limited to fit");
    context::EXCHANGE + index * WORD
}

impl Translator<'_> {
    /// Starts the entry block and defines the function's parameters.
    pub(super) fn prologue(&mut self, unit: Unit) {
        let block = self.new_block();
        self.switch_to(block);
        let types: Vec<clif::Type> =
            self.cursor.func.signature.params.iter().map(|parameter| parameter.value_type).collect();
        let registers: Registers = types.into_iter().map(|ty| self.add_parameter(block, ty)).collect();
        let parameters = self.source.parameters();
        let (stored, passed) = parameters.split_at(match unit.entry {
            Entry::Direct => 0,
            Entry::Closure { captures } => captures,
            Entry::Host => parameters.len(),
        });
        let mut incoming = registers.iter().copied();
        for &parameter in passed {
            let classes = self.layout(parameter).classes.iter();
            let words = classes.zip(&mut incoming).map(|(&class, register)| self.word(class, register)).collect();
            self.define(parameter, words);
        }
        match incoming.next() {
            Some(closure) => {
                let record = Record::closure(&self.plan.layouts, stored.iter().map(|&value| self.source.values[value]));
                stored.iter().zip(&record.slots).for_each(|(&value, slots)| self.load_parameter(value, closure, slots));
            }
            None => {
                for (index, &parameter) in stored.iter().enumerate() {
                    let context = self.context();
                    self.load_parameter(parameter, context, &[Slot::whole(exchange_offset(index))]);
                }
            }
        }
    }

    fn load_parameter(&mut self, parameter: Value, base: clif::Value, slots: &[Slot]) {
        let words = self.load_value(parameter, base, slots);
        self.define(parameter, words);
    }

    /// Passes the parameters on to the function's direct entry.
    pub(super) fn forward(&mut self, function: FunctionId) {
        self.jump_to(Callee::Direct(function), self.source.parameters());
    }

    pub(super) fn call(&mut self, callee: Callee, arguments: &[Value], result: Value) -> Words {
        self.check_stack();
        let (target, registers) = self.prepare_call(callee, arguments);
        let call = self.safepoint(|this| match target {
            Target::Direct(function) => this.ins().call(function, &registers),
            Target::Indirect(signature, code) => this.ins().call_indirect(signature, code, &registers),
        });
        self.mark(call, None);
        let returned: Registers = self.cursor.func.dfg.inst_results(call).into();
        self.receive(self.source.values[result], &returned)
    }

    /// The words of a result of type `ty`, of which the first are `returned` and the rest are in the context.
    pub(super) fn receive(&mut self, ty: Type, returned: &[clif::Value]) -> Words {
        let classes = self.plan.layouts[ty].classes.iter().enumerate();
        let receive = |(index, &class)| {
            let register = returned.get(index).copied().unwrap_or_else(|| {
                let context = self.context();
                self.load(register_type(class), context, exchange_offset(index - RESULT_REGISTERS))
            });
            self.word(class, register)
        };
        classes.map(receive).collect()
    }

    pub(super) fn tail_call(&mut self, callee: Callee, arguments: &[Value]) {
        self.poll();
        self.jump_to(callee, arguments);
    }

    fn jump_to(&mut self, callee: Callee, arguments: &[Value]) {
        let (exit, mark) = match self.prepare_call(callee, arguments) {
            (Target::Direct(function), registers) => (self.ins().return_call(function, &registers), Mark::TailCall),
            (Target::Indirect(signature, code), registers) => {
                (self.ins().return_call_indirect(signature, code, &registers), Mark::IndirectTailCall)
            }
        };
        self.cursor.func.set_srcloc(exit, mark.location());
    }

    pub(super) fn prepare_call(&mut self, callee: Callee, arguments: &[Value]) -> (Target, Registers) {
        match callee {
            Callee::Direct(function) => {
                let (unit, registers) = (Unit::direct(function), self.registers(arguments));
                let reference =
                    self.callee(Symbol::Unit(unit), registers.len(), |this| unit_signature(this.plan, unit));
                (Target::Direct(reference), registers)
            }
            Callee::Closure => {
                let ty = self.source.values[arguments[0]];
                let (parameters, result) = self.plan.program.types.signature(ty).expect("the callee is a closure");
                let signature = closure_signature(self.plan, parameters.iter().copied(), result);
                let signature = self.cursor.func.import_signature(signature);
                let (mut registers, closure) = (self.registers(&arguments[1..]), self.scalar(arguments[0]));
                registers.push(closure);
                (Target::Indirect(signature, self.load(I64, closure, Record::FIRST_WORD)), registers)
            }
        }
    }

    pub(super) fn leave(&mut self, result: Value) {
        let registers = self.registers(&[result]);
        let (returned, spilled) = registers.split_at(registers.len().min(RESULT_REGISTERS));
        for (index, &register) in spilled.iter().enumerate() {
            let context = self.context();
            self.store(register, context, exchange_offset(index));
        }
        let exit = self.ins().return_(returned);
        self.cursor.func.set_srcloc(exit, Mark::Return.location());
    }
}
