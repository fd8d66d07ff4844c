//! What a program shares with its host: words in the context, a stream in the runtime, and calls.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData};
use cranelift_codegen::isa::CallConv;
use smallvec::smallvec;
use tenon_ir::Value;
use tenon_ir::host::{BEHIND_CELLS, HostOperation, WORD_COUNT};
use tenon_runtime::abi::{self, ELEMENTS_OFFSET, Header, Stub, WORD, context};
use tenon_runtime::{Helper, HostFunction};

use super::{Translator, Words, plain};
use crate::layout::Class;

const _: () = assert!(WORD_COUNT == context::HOST_WORD_COUNT && WORD_COUNT.is_power_of_two());
const _: () = assert!(BEHIND_CELLS == abi::BEHIND_CELLS);

impl Translator<'_> {
    pub(super) fn host(&mut self, operation: HostOperation, arguments: &[Value]) -> Words {
        let operands = self.registers(arguments);
        match operation {
            HostOperation::Get => {
                let base = self.host_word(operands[0]);
                return plain(self.load(I64, base, context::HOST_WORDS));
            }
            HostOperation::Set => {
                let base = self.host_word(operands[0]);
                self.store(operands[1], base, context::HOST_WORDS);
            }
            HostOperation::Call => return plain(self.call_host(operands[0], &operands[1..])),
            HostOperation::Float => return plain(self.ins().bitcast(F64, MemFlagsData::new(), operands[0])),
            HostOperation::SendWord => self.serve_fallibly(Helper::SendWord, &operands),
            HostOperation::ReceiveWord => return plain(self.receive_word()),
            HostOperation::SendText => {
                let length = self.length(arguments[0]);
                self.serve_fallibly(Helper::SendWord, &[length]);
                let bytes = self.storage(arguments[0]);
                self.copy_stream(Helper::SendBytes, bytes, length);
            }
            HostOperation::ReceiveText => {
                let length = self.receive_word();
                let text = self.allocate_array(Header::BYTES, length);
                self.copy_stream(Helper::ReceiveBytes, text, length);
                return smallvec![self.word(Class::Traced, text)];
            }
            HostOperation::SendElements => self.copy_words(Helper::SendBytes, arguments[0]),
            HostOperation::ReceiveElements => self.copy_words(Helper::ReceiveBytes, arguments[0]),
            HostOperation::Wrap => {
                let length = self.integer(WORD as i64);
                let token = self.allocate_array(Header::TOKEN, length);
                self.store(operands[0], token, ELEMENTS_OFFSET);
                self.serve_fallibly(Helper::Watch, &[token]);
                return smallvec![self.word(Class::Traced, token)];
            }
            HostOperation::Unwrap => return plain(self.load(I64, operands[0], ELEMENTS_OFFSET)),
            HostOperation::Survey => {
                let context = self.context();
                let manual = self.call_rust(Helper::Survey, &[context, operands[0], operands[1]])[0];
                self.fail_if_pending();
                return plain(manual);
            }
            HostOperation::Attach => return self.attach(arguments),
            HostOperation::Attached => {
                let action = self.call_rust(Helper::Attached, &operands)[0];
                return smallvec![self.word(Class::Traced, action)];
            }
        }
        Words::new()
    }

    /// Does here what a stub would, since a second call and return would double the cost.
    fn call_host(&mut self, number: clif::Value, words: &[clif::Value]) -> clif::Value {
        let (context, allocation) = (self.context(), self.allocation_pointer());
        let (table, caller) =
            (self.load(I64, context, context::HOST_FUNCTIONS), self.load(I64, context, context::HOST_CALLER));
        let offset = self.ins().imul_imm_s(number, size_of::<HostFunction>() as i64);
        let function = self.ins().iadd(table, offset);
        let code = self.load(I64, function, offset_of!(HostFunction, code));
        let closure = self.load(I64, function, offset_of!(HostFunction, closure));
        let (stack, frame) = (self.ins().get_stack_pointer(I64), self.ins().get_frame_pointer(I64));
        self.store(allocation, context, context::ALLOCATION_POINTER);
        self.store(stack, context, context::WAITING_STACK);
        self.store(frame, context, context::WAITING_FRAME);

        let arguments = [&[caller, closure], words].concat();
        let mut signature = clif::Signature::new(CallConv::SystemV);
        signature.params = vec![AbiParam::new(I64); arguments.len()];
        signature.returns = vec![AbiParam::new(I64), AbiParam::new(I8)];
        let signature = self.cursor.func.import_signature(signature);
        let call = self.safepoint(|this| this.ins().call_indirect(signature, code, &arguments));
        self.mark(call, None);
        let &[word, succeeded] = self.cursor.func.dfg.inst_results(call) else { unreachable!("a reply is a pair") };

        let context = self.context();
        let allocation = self.load(I64, context, context::ALLOCATION_POINTER);
        self.ins().set_pinned_reg(allocation);
        let failed = self.is(succeeded, IntCC::Equal, 0);
        self.rarely(failed, |this| _ = this.call_stub(Stub::FailPending, &[]));
        word
    }

    /// Copies a closure's record, with one more word. Its traced words are its last, so its code finds all in place.
    fn attach(&mut self, arguments: &[Value]) -> Words {
        let closure = self.scalar(arguments[0]);
        let bytes = self.call_rust(Helper::AttachmentBytes, &[closure])[0];
        let copy = self.take_nursery(bytes);
        let operands = self.registers(arguments);
        self.call_rust(Helper::Attach, &[copy, operands[0], operands[1]]);
        smallvec![self.word(Class::Traced, copy)]
    }

    /// The context, moved on by `index` words.
    fn host_word(&mut self, index: clif::Value) -> clif::Value {
        let index = self.ins().band_imm_s(index, WORD_COUNT as i64 - 1);
        let (context, offset) = (self.context(), self.ins().imul_imm_s(index, WORD as i64));
        self.ins().iadd(context, offset)
    }

    fn receive_word(&mut self) -> clif::Value {
        let context = self.context();
        self.call_rust(Helper::ReceiveWord, &[context])[0]
    }

    fn copy_words(&mut self, routine: Helper, array: Value) {
        let (length, array) = (self.length(array), self.scalar(array));
        let bytes = self.ins().imul_imm_s(length, WORD as i64);
        self.copy_stream(routine, array, bytes);
    }

    fn copy_stream(&mut self, routine: Helper, array: clif::Value, bytes: clif::Value) {
        let elements = self.ins().iadd_imm_s(array, ELEMENTS_OFFSET as i64);
        self.serve_fallibly(routine, &[elements, bytes]);
    }

    fn serve_fallibly(&mut self, routine: Helper, operands: &[clif::Value]) {
        let context = self.context();
        self.call_rust(routine, &[&[context], operands].concat());
        self.fail_if_pending();
    }
}
