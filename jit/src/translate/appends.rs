//! Strings that grow in place, and how to find the bytes of one. [`prefix`] describes them.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use smallvec::smallvec;
use tenon_ir::{Type, Value};
use tenon_runtime::abi::{Header, prefix};

use super::{Translator, Words};
use crate::layout::Class;

impl Translator<'_> {
    /// The object whose elements are those of an array or a string. It is stale after the next safepoint.
    pub(super) fn storage(&mut self, value: Value) -> clif::Value {
        let object = self.scalar(value);
        let is_flat =
            self.plan.appends.is_empty() || self.source.values[value] != Type::STRING || self.literal(value).is_some();
        if is_flat { object } else { self.follow_prefix(object) }
    }

    fn follow_prefix(&mut self, string: clif::Value) -> clif::Value {
        let (indirect, done) = (self.new_cold_block(), self.new_block());
        let header = self.load(I64, string, 0);
        let is_flat = self.ins().band_imm_s(header, prefix::FLAT as i64);
        self.ins().brif(is_flat, done, &[string.into()], indirect, &[]);
        self.switch_to(indirect);
        let buffer = self.load(I64, string, prefix::BUFFER);
        self.jump(done, &[buffer]);
        self.switch_to(done);
        self.add_parameter(done, I64)
    }

    /// A concatenation that leaves room to grow. It makes all that the runtime may need, which cannot allocate.
    pub(super) fn append(&mut self, parts: &[Value]) -> Words {
        let (total, first) = (self.total_length(parts), self.scalar(parts[0]));
        let capacity = self.call_rust("append_capacity", &[first, total], Some(I64))[0];
        let buffer = self.allocate_array(Header::BYTES, capacity);
        let buffer = self.word(Class::Traced, buffer);
        self.roots.unheld = smallvec![buffer];
        let record_bytes = self.integer(prefix::BYTES as i64);
        let record = self.take_nursery(record_bytes);
        self.roots.unheld.clear();

        let operands = [self.scalar(parts[0]), total, self.register(buffer), record];
        let result = self.call_rust("append", &operands, Some(I64))[0];
        let (start, written) = (self.follow_prefix(result), self.length(parts[0]));
        let destination = self.ins().iadd(start, written);
        self.copy_parts(destination, &parts[1..]);
        smallvec![self.word(Class::Traced, result)]
    }
}
