//! Small steps of building Cranelift IR that the rest of the translation shares.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, BlockArg, InsertBuilder, InstBuilder, InstructionData, Opcode};
use cranelift_codegen::isa::CallConv;
use smallvec::SmallVec;
use tenon_ir::Value;
use tenon_runtime::abi::{REGION_BYTES, Stub};
use tenon_runtime::{Helper, Register};

use super::{Translator, Word, Words};
use crate::layout::Class;
use crate::unit::{Routine, Service, Symbol};

pub type Registers = SmallVec<[clif::Value; 8]>;

pub fn register_type(class: Class) -> clif::Type {
    match class {
        Class::Float => F64,
        Class::Single => F32,
        _ => I64,
    }
}

fn result_type(register: Register) -> Option<clif::Type> {
    match register {
        Register::None => None,
        Register::Integer => Some(I64),
        Register::Flag => Some(I8),
        Register::Float => Some(F64),
    }
}

/// The type of integers of this size.
pub fn integer_of(bytes: usize) -> clif::Type {
    clif::Type::int_with_byte_size(bytes as u16).expect("Cranelift has integers of each size")
}

impl<'a> Translator<'a> {
    pub(super) fn ins(&mut self) -> InsertBuilder<'_, &mut FuncCursor<'a>> {
        self.cursor.ins()
    }

    pub(super) fn integer(&mut self, value: i64) -> clif::Value {
        self.ins().iconst(I64, value)
    }

    pub(super) fn float(&mut self, value: f64) -> clif::Value {
        self.ins().f64const(value)
    }

    /// The word as it is now. If it is a root, the result is stale after the next safepoint.
    pub(super) fn register(&mut self, word: Word) -> clif::Value {
        match word {
            Word::Integer(value) => self.integer(value),
            Word::Address(symbol) => {
                // A reference of its own keeps Cranelift from sharing one address across the whole function.
                let reference = self.import(symbol, clif::Signature::new(CallConv::Tail));
                self.ins().func_addr(I64, reference)
            }
            Word::Plain(value) => value,
            Word::Root(root) => self.root_register(root),
        }
    }

    /// The only word of `value`.
    pub(super) fn scalar(&mut self, value: Value) -> clif::Value {
        self.register(self.words[value][0])
    }

    /// All the words of `values`.
    pub(super) fn registers(&mut self, values: &[Value]) -> Registers {
        let words: SmallVec<[Word; 8]> = values.iter().flat_map(|&value| self.words[value].iter().copied()).collect();
        words.into_iter().map(|word| self.register(word)).collect()
    }

    pub(super) fn constant(&self, value: Value) -> Option<i64> {
        match self.words[value][0] {
            Word::Integer(constant) => Some(constant),
            _ => None,
        }
    }

    /// What `value` is, if it is an integer literal.
    pub(super) fn known_integer(&self, value: clif::Value) -> Option<i64> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    pub(super) fn allocation_pointer(&mut self) -> clif::Value {
        self.ins().get_pinned_reg(I64)
    }

    /// The start of the machine's region, where its context is.
    pub(super) fn context(&mut self) -> clif::Value {
        let pointer = self.allocation_pointer();
        self.ins().band_imm_s(pointer, -(REGION_BYTES as i64))
    }

    pub(super) fn is(&mut self, left: clif::Value, condition: IntCC, right: i64) -> clif::Value {
        self.ins().icmp_imm_s(condition, left, right)
    }

    pub(super) fn new_block(&mut self) -> clif::Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        if self.analysis.is_unlikely(self.block) {
            self.cursor.func.layout.set_cold(block);
        }
        block
    }

    pub(super) fn new_cold_block(&mut self) -> clif::Block {
        let block = self.new_block();
        self.cursor.func.layout.set_cold(block);
        block
    }

    pub(super) fn add_parameter(&mut self, block: clif::Block, ty: clif::Type) -> clif::Value {
        self.cursor.func.dfg.append_block_param(block, ty)
    }

    pub(super) fn switch_to(&mut self, block: clif::Block) {
        self.cursor.goto_bottom(block);
    }

    pub(super) fn jump(&mut self, block: clif::Block, arguments: &[clif::Value]) {
        let arguments: SmallVec<[BlockArg; 8]> = arguments.iter().map(|&value| value.into()).collect();
        self.ins().jump(block, &arguments);
    }

    pub(super) fn branch(&mut self, condition: clif::Value, then: clif::Block, otherwise: clif::Block) {
        self.ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Goes to `target` if the condition holds, and otherwise on in a new block.
    pub(super) fn leave_if(&mut self, condition: clif::Value, target: clif::Block) {
        let next = self.new_block();
        self.branch(condition, target, next);
        self.switch_to(next);
    }

    /// Emits `rare` in a cold block that runs if the condition holds. It must not change where roots are.
    pub(super) fn rarely(&mut self, condition: clif::Value, rare: impl FnOnce(&mut Self)) {
        let (cold, next) = (self.new_cold_block(), self.new_block());
        self.branch(condition, cold, next);
        self.switch_to(cold);
        rare(self);
        self.jump(next, &[]);
        self.switch_to(next);
    }

    /// Calls one of the runtime's stubs, which preserve every register.
    pub(super) fn call_stub(&mut self, stub: Stub, arguments: &[clif::Value]) -> clif::Inst {
        let call = self.call_unmarked(stub, arguments);
        self.mark(call, None);
        call
    }

    /// Calls a Rust function of the runtime, at its own signature. None of them collects, so roots stay where they are.
    pub(super) fn call_rust(&mut self, service: impl Into<Service>, arguments: &[clif::Value]) -> Registers {
        let service = service.into();
        let tenon_runtime::Routine { name, parameters, result, .. } = service.routine();
        // A boolean is held in a whole register, of which the function reads the low byte.
        let parameters = parameters.iter().map(|&register| if register == Register::Float { F64 } else { I64 });
        let given = arguments.iter().map(|&value| self.cursor.func.dfg.value_type(value));
        assert!(given.eq(parameters.clone()), "`{name}` is called with other arguments than it takes");
        let callee = self.callee(Symbol::Runtime(Routine::Rust(service)), arguments.len(), |_| {
            let mut signature = clif::Signature::new(CallConv::SystemV);
            signature.params.extend(parameters.map(AbiParam::new));
            signature.returns.extend(result_type(result).map(AbiParam::new));
            signature
        });
        let call = self.ins().call(callee, arguments);
        self.cursor.func.dfg.inst_results(call).into()
    }

    /// Calls a helper that takes the context and the words of `arguments`, and gives nothing.
    pub(super) fn serve(&mut self, helper: Helper, arguments: &[Value]) -> Words {
        let mut registers = self.registers(arguments);
        registers.insert(0, self.context());
        self.call_rust(helper, &registers);
        Words::new()
    }

    /// As [`Translator::call_stub`], leaving the caller to mark the call.
    pub(super) fn call_unmarked(&mut self, stub: Stub, arguments: &[clif::Value]) -> clif::Inst {
        self.call_preserving(Symbol::Runtime(Routine::Stub(stub)), arguments)
    }

    /// Calls code that preserves every register.
    pub(super) fn call_preserving(&mut self, symbol: Symbol, arguments: &[clif::Value]) -> clif::Inst {
        let callee = self.callee(symbol, arguments.len(), |this| {
            let mut signature = clif::Signature::new(CallConv::PreserveAll);
            let types = arguments.iter().map(|&value| this.cursor.func.dfg.value_type(value));
            signature.params.extend(types.map(AbiParam::new));
            signature
        });
        self.ins().call(callee, arguments)
    }

    /// The reference through which `symbol` is called with this many words.
    pub(super) fn callee(
        &mut self,
        symbol: Symbol,
        arity: usize,
        signature: impl FnOnce(&Self) -> clif::Signature,
    ) -> clif::FuncRef {
        if let Some(&reference) = self.callees.get(&(symbol, arity)) {
            return reference;
        }
        let reference = self.import(symbol, signature(self));
        self.callees.insert((symbol, arity), reference);
        reference
    }

    fn import(&mut self, symbol: Symbol, signature: clif::Signature) -> clif::FuncRef {
        let function = &mut *self.cursor.func;
        let name = function.declare_imported_user_function(clif::UserExternalName::new(1, self.symbols.len() as u32));
        self.symbols.push(symbol);
        let (name, signature) = (clif::ExternalName::User(name), function.import_signature(signature));
        function.import_function(clif::ExtFuncData { name, signature, colocated: true, patchable: false })
    }
}
