//! Strings and the runtime's primitives.
//!
//! The runtime never allocates on behalf of a primitive. One that gives text leaves it in a scratch buffer and
//! returns its length, and the code here makes the string and has it filled.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use smallvec::smallvec;
use tenon_ir::{Primitive, PrimitiveClass, Type, Value};
use tenon_runtime::Helper;
use tenon_runtime::abi::Stub;
use tenon_runtime::abi::{ELEMENTS_OFFSET, Header, WORD, context};

use super::{Translator, Word, Words, plain};
use crate::layout::{Class, Element};
use crate::unit::Symbol;

impl<'a> Translator<'a> {
    /// The text of `value`, if it is a string literal.
    pub(super) fn literal(&self, value: Value) -> Option<&'a str> {
        match self.words[value][0] {
            Word::Address(Symbol::String(text)) => Some(self.plan.program.strings.text(text)),
            _ => None,
        }
    }

    pub(super) fn bytes_new(&mut self, length: Value) -> Words {
        let length = self.scalar(length);
        let bytes = self.allocate_array(Header::BYTES, length);
        smallvec![self.word(Class::Traced, bytes)]
    }

    pub(super) fn bytes_copy(&mut self, arguments: &[Value]) -> Words {
        let [bytes, at, _, from, count] = self.registers(arguments)[..] else {
            unreachable!("there are five operands")
        };
        let text = self.storage(arguments[2]);
        let (destination, source) = (self.ins().iadd(bytes, at), self.ins().iadd(text, from));
        self.copy_elements(destination, source, count);
        Words::new()
    }

    /// The elements hold no pointers, so there is no barrier.
    pub(super) fn array_copy(&mut self, arguments: &[Value]) -> Words {
        let stride = self.array_header(self.source.values[arguments[0]]).element_bytes() as i64;
        let [target, at, source, from, count] = self.registers(arguments)[..] else {
            unreachable!("there are five operands")
        };
        let [at, from, bytes] = [at, from, count].map(|elements| self.ins().imul_imm_s(elements, stride));
        let (target, source) = (self.ins().iadd(target, at), self.ins().iadd(source, from));
        self.copy_elements(target, source, bytes);
        Words::new()
    }

    pub(super) fn copy_elements(&mut self, destination: clif::Value, source: clif::Value, count: clif::Value) {
        let [destination, source] =
            [destination, source].map(|base| self.ins().iadd_imm_s(base, ELEMENTS_OFFSET as i64));
        self.call_rust(Helper::CopyBytes, &[destination, source, count]);
    }

    pub(super) fn concatenate(&mut self, parts: &[Value]) -> Words {
        let total = self.total_length(parts);
        let joined = self.allocate_array(Header::BYTES, total);
        self.copy_parts(joined, parts);
        smallvec![self.word(Class::Traced, joined)]
    }

    pub(super) fn total_length(&mut self, parts: &[Value]) -> clif::Value {
        let mut total = self.integer(0);
        for &part in parts {
            let length = self.length(part);
            total = self.ins().iadd(total, length);
        }
        total
    }

    /// Writes the strings one after another, as the elements of an object at `destination`.
    pub(super) fn copy_parts(&mut self, mut destination: clif::Value, parts: &[Value]) {
        for &part in parts {
            let (source, length) = (self.storage(part), self.length(part));
            self.copy_elements(destination, source, length);
            destination = self.ins().iadd(destination, length);
        }
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, arguments: &[Value]) -> Words {
        if primitive == Primitive::StringEqual {
            return plain(self.string_equal(arguments[0], arguments[1]));
        }
        let mut registers = self.registers(arguments);
        registers.insert(0, self.context());
        let results = self.call_rust(primitive, &registers);
        if let Primitive::StringLowercase | Primitive::StringUppercase | Primitive::StringQuote = primitive {
            return smallvec![self.take_converted(results[0], arguments[0])];
        }
        if matches!(primitive.class(), PrimitiveClass::Io | PrimitiveClass::System) {
            self.fail_if_pending();
        }
        match Type::of_kind(primitive.result()) {
            Type::UNIT => Words::new(),
            Type::BOOL => plain(self.ins().uextend(I64, results[0])),
            Type::INT | Type::FLOAT => plain(results[0]),
            Type::STRING => smallvec![self.take_object(Header::BYTES, results[0])],
            Type::ATTEMPT => self.take_attempt(results[0]),
            array => smallvec![self.take_object(self.array_header(array), results[0])],
        }
    }

    fn array_header(&self, array: Type) -> Header {
        Element::new(&self.plan.layouts, self.plan.program.types.element(array).expect("it is an array")).header
    }

    /// Stops the run if the runtime's last routine has failed.
    pub(super) fn fail_if_pending(&mut self) {
        let context = self.context();
        let pending = self.load(I64, context, context::PENDING);
        self.rarely(pending, |this| _ = this.call_stub(Stub::FailPending, &[]));
    }

    /// Compares lengths, and texts that fit in a word, without a call.
    fn string_equal(&mut self, left: Value, right: Value) -> clif::Value {
        let (length, other_length) = (self.length(left), self.length(right));
        let (left, right, done) = (self.scalar(left), self.scalar(right), self.new_block());
        let (same_length, short, long) = (self.new_block(), self.new_block(), self.new_block());
        let (differs, unequal) = (self.ins().icmp(IntCC::NotEqual, length, other_length), self.integer(0));
        self.ins().brif(differs, done, &[unequal.into()], same_length, &[]);

        self.switch_to(same_length);
        // An empty string has no word to load, and counts as long. A short one is never a prefix.
        let last = self.ins().iadd_imm_s(length, -1);
        let is_long = self.is(last, IntCC::UnsignedGreaterThanOrEqual, WORD as i64);
        self.branch(is_long, long, short);

        self.switch_to(short);
        let [first, second] = [left, right].map(|text| self.load(I64, text, ELEMENTS_OFFSET));
        // The padding is shifted out; a count is taken modulo 64.
        let (difference, padding_bits) = (self.ins().bxor(first, second), self.ins().imul_imm_s(length, -8));
        let difference = self.ins().ishl(difference, padding_bits);
        let equal = self.is(difference, IntCC::Equal, 0);
        let equal = self.ins().uextend(I64, equal);
        self.jump(done, &[equal]);

        self.switch_to(long);
        let operands = [self.context(), left, right];
        let equal = self.call_rust(Primitive::StringEqual, &operands)[0];
        let equal = self.ins().uextend(I64, equal);
        self.jump(done, &[equal]);
        self.switch_to(done);
        self.add_parameter(done, I64)
    }

    /// A failed attempt returns the complement of its text's length.
    fn take_attempt(&mut self, outcome: clif::Value) -> Words {
        let succeeded = self.is(outcome, IntCC::SignedGreaterThanOrEqual, 0);
        let succeeded = self.ins().uextend(I64, succeeded);
        let sign = self.ins().sshr_imm_u(outcome, 63);
        let length = self.ins().bxor(outcome, sign);
        smallvec![Word::Plain(succeeded), self.take_object(Header::BYTES, length)]
    }

    /// A conversion reads a long `source` again to fill the string, and can be interrupted both times.
    fn take_converted(&mut self, length: clif::Value, source: Value) -> Word {
        self.fail_if_pending();
        let text = self.allocate_array(Header::BYTES, length);
        let operands = [self.context(), self.ins().iadd_imm_s(text, ELEMENTS_OFFSET as i64), self.scalar(source)];
        self.call_rust(Helper::TakeConverted, &operands);
        self.fail_if_pending();
        self.word(Class::Traced, text)
    }

    fn take_object(&mut self, header: Header, length: clif::Value) -> Word {
        let text = self.allocate_array(header, length);
        let (context, bytes) = (self.context(), self.ins().iadd_imm_s(text, ELEMENTS_OFFSET as i64));
        self.call_rust(Helper::TakeText, &[context, bytes]);
        self.word(Class::Traced, text)
    }
}
