//! Structural hashing: each word of a value is stirred into a state, in order.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Arithmetic, Check, FloatBinary, Operation, Primitive, Value, Wrapping};

use super::{Derivation, Deriver, Shape};
use crate::lower::cursor::Cursor;
use crate::lower::{Lowering, numbers};
use crate::typed::Type;

/// Odd constants with well-spread bits: the golden ratio, and the two multipliers of SplitMix64.
const SEED: i64 = 0x9e37_79b9_7f4a_7c15_u64.cast_signed();
const STEP_MULTIPLIER: i64 = 0xbf58_476d_1ce4_e5b9_u64.cast_signed();
const FINAL_MULTIPLIER: i64 = 0x94d0_49bb_1331_11eb_u64.cast_signed();

impl Lowering<'_> {
    /// The hash of a value of a `data` type.
    pub(in crate::lower) fn hash(&mut self, builder: &mut Builder, ty: Type, value: Value) -> Value {
        let seed = builder.int(SEED);
        let state = self.absorb(builder, seed, ty, value);
        stir(builder, state, FINAL_MULTIPLIER)
    }

    /// The state after `value`.
    pub(super) fn absorb(&mut self, builder: &mut Builder, state: Value, ty: Type, value: Value) -> Value {
        let word = match ty {
            _ if ty.integer().is_some() => numbers::widen(builder, value),
            Type::STRING => self.primitive(builder, Primitive::StringHash, &[value]),
            Type::BOOL => {
                let (one, zero) = (builder.int(1), builder.int(0));
                builder.select(value, one, zero)
            }
            _ if ty.number().is_some() => {
                // Adding zero turns -0.0 into the 0.0 that it equals.
                let (value, zero) = (numbers::widen(builder, value), builder.float(0.0));
                let sum = builder.float_binary(FloatBinary::Add, value, zero);
                builder.float_bits(sum)
            }
            _ if self.is_bare_enum(ty) => builder.tag(value),
            _ => return builder.call(self.derived(Derivation::Hash, ty), &[state, value], ir::Type::INT),
        };
        let combined = builder.wrapping(Wrapping::Xor, state, word);
        stir(builder, combined, STEP_MULTIPLIER)
    }
}

/// Multiplies, which carries low bits upwards, and folds the high half into the low. No two words give one result.
fn stir(builder: &mut Builder, word: Value, multiplier: i64) -> Value {
    let [multiplier, half, low_bits] = [multiplier, 32, u32::MAX.into()].map(|constant| builder.int(constant));
    let product = builder.wrapping(Wrapping::Multiply, word, multiplier);
    let shift = Operation::Arithmetic(Arithmetic::ShiftRight, Check::Proved);
    let shifted = builder.emit(shift, &[product, half], ir::Type::INT);
    let high = builder.wrapping(Wrapping::And, shifted, low_bits);
    builder.wrapping(Wrapping::Xor, product, high)
}

impl Deriver<'_, '_> {
    pub(super) fn hash(&mut self, ty: Type) {
        let (mut state, value) = (self.builder.parameter(0), self.builder.parameter(1));
        let Shape::Variants { variants, mutable } = self.shape(ty) else { return self.hash_sequence(state, ty, value) };
        if variants.len() > 1 {
            let tag = self.builder.tag(value);
            state = self.lowering.absorb(&mut self.builder, state, Type::INT, tag);
        }
        self.for_each_variant(value, &variants, |this, variant, fields| {
            let mut state = state;
            for (index, &ty) in fields.iter().enumerate() {
                let field = this.field(value, variant, index);
                if index + 1 == fields.len() && !mutable && !this.lowering.is_scalar(ty) {
                    return this.hand_over(ty, &[state, field]);
                }
                state = this.lowering.absorb(&mut this.builder, state, ty, field);
            }
            this.builder.ret(state);
        });
    }

    fn hash_sequence(&mut self, state: Value, ty: Type, value: Value) {
        let elements = self.elements(ty, value);
        let running = self.builder.declare(ir::Type::INT);
        let state = self.lowering.absorb(&mut self.builder, state, Type::INT, elements.length);
        self.builder.assign(running, state);
        let cursor = Cursor::count_to(&mut self.builder, |_| elements.length);
        let (state, element) = (self.builder.read(running), self.element(elements, cursor.current));
        let state = self.lowering.absorb(&mut self.builder, state, elements.ty, element);
        self.builder.assign(running, state);
        cursor.increment(&mut self.builder);
        let state = self.builder.read(running);
        self.builder.ret(state);
    }
}
