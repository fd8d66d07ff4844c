//! Strings that grow in place, and how to find the bytes of one. [`prefix`] describes them.

use std::array;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use smallvec::smallvec;
use tenon_ir::{Type, Value};
use tenon_runtime::Helper;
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
        let (total, written, first) = (self.total_length(parts), self.length(parts[0]), self.scalar(parts[0]));
        let is_short = self.is(written, IntCC::UnsignedLessThan, prefix::MIN_LENGTH as i64);
        let [capacity] =
            self.either(is_short, |_| [total], |this| [this.call_rust(Helper::AppendCapacity, &[first, total])[0]]);
        let fresh = self.allocate_array(Header::BYTES, capacity);
        let fresh = self.word(Class::Traced, fresh);
        self.roots.unheld = smallvec![fresh];
        let record_bytes = self.integer(prefix::BYTES as i64);
        let record = self.take_nursery(record_bytes);
        self.roots.unheld.clear();

        let (first, fresh) = (self.scalar(parts[0]), self.register(fresh));
        let [result, storage] = self.either(
            is_short,
            |this| {
                this.copy_elements(fresh, first, written);
                [fresh, fresh]
            },
            |this| {
                let result = this.call_rust(Helper::Append, &[first, total, fresh, record])[0];
                [result, this.follow_prefix(result)]
            },
        );
        let destination = self.ins().iadd(storage, written);
        self.copy_parts(destination, &parts[1..]);
        smallvec![self.word(Class::Traced, result)]
    }

    /// The words that one of two paths gives. Neither may have a safepoint, or load a root.
    fn either<const N: usize>(
        &mut self,
        condition: clif::Value,
        then: impl FnOnce(&mut Self) -> [clif::Value; N],
        otherwise: impl FnOnce(&mut Self) -> [clif::Value; N],
    ) -> [clif::Value; N] {
        let (holds, fails, done) = (self.new_block(), self.new_block(), self.new_block());
        self.branch(condition, holds, fails);
        self.switch_to(holds);
        let words = then(self);
        self.jump(done, &words);
        self.switch_to(fails);
        let words = otherwise(self);
        self.jump(done, &words);
        self.switch_to(done);
        array::from_fn(|_| self.add_parameter(done, I64))
    }
}
