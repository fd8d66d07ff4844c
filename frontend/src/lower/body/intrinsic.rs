//! Expands the operations that the library's `intrinsic` module declares.

use tenon_ir::{Bits, Check, FailureCode, FloatUnary, Operation, Primitive, Prompting, Value, Wrapping};

use super::FunctionLowering;
use crate::core::{Local, Operand};
use crate::lang::{self, Feature};
use crate::typed::{FunctionId, Structural, Type};

impl FunctionLowering<'_, '_> {
    pub(super) fn intrinsic(&mut self, id: Local, function: FunctionId, arguments: &[Operand]) -> Value {
        let function = &self.lowering.program.functions[function];
        let (name, values, result) = (function.name.as_str(), self.values(arguments), self.lowered_type_of(id));
        let mut types: Vec<Type> = arguments.iter().map(|&operand| self.operand_type(operand)).collect();
        types.push(self.type_of(id));
        self.locate(self.local(id).span);
        if let Some(code) = failure(name) {
            self.builder.fail(code, values[0]);
            return self.builder.conjure(result);
        }
        if let Some(kind) = structural(name) {
            self.vetted(kind, self.item.body.type_of(arguments[0]));
        }
        match name {
            _ if lang::rules(function.language).has(Feature::Locations) => {
                self.lowering.cell_operation(&mut self.builder, name, &types, &values)
            }
            // These keep nothing alive, and an array of them may be lent, so that its owner can still read them.
            "array_unset" if self.lowering.element_type(types[0]).is_scalar() => self.builder.unit(),
            "array_copy_scalars" => {
                let are_scalars = self.lowering.element_type(types[0]).is_scalar();
                if are_scalars {
                    self.builder.emit(Operation::ArrayCopy, &values, tenon_ir::Type::UNIT);
                }
                self.builder.bool(are_scalars)
            }
            "release" => {
                self.lowering.drop_value(&mut self.builder, types[0], values[0]);
                self.builder.unit()
            }
            "hash_value" => self.lowering.hash(&mut self.builder, types[0], values[0]),
            "precedes" => self.lowering.precedes(&mut self.builder, types[0], values[0], values[1]),
            "annotate" => self.lowering.annotate(&mut self.builder, values[0], types[1], values[1]),
            "cast_or" => values[usize::from(types[0] != types[1])],
            "is_structural" => self.builder.bool(self.lowering.any_override(types[0]).is_none()),
            "make_object" => self.lowering.make_object(&mut self.builder, types[0], types[1], values[0]),
            "uses_continuations" => self.builder.bool(self.lowering.uses_continuations),
            "keeps_bounds" => self.builder.bool(self.lowering.keep.bounds),
            _ => self.builder.emit(operation(name), &values, result),
        }
    }
}

/// The trait whose implementations the intrinsic `name` may call.
fn structural(name: &str) -> Option<Structural> {
    match name {
        "hash_value" => Some(Structural::Hash),
        "precedes" => Some(Structural::Ord),
        _ => None,
    }
}

fn failure(name: &str) -> Option<FailureCode> {
    match name {
        "fail_panic" => Some(FailureCode::Panic),
        "fail_conversion" => Some(FailureCode::Conversion),
        "fail_dead_cell" => Some(FailureCode::DeadCell),
        "fail_error" => Some(FailureCode::Error),
        "fail_index" => Some(FailureCode::Index),
        "fail_overflow" => Some(FailureCode::Overflow),
        _ => None,
    }
}

fn operation(name: &str) -> Operation {
    match name {
        "int_to_float" => Operation::IntToFloat,
        "float_to_int" => Operation::FloatToInt,
        "float_bits" => Operation::FloatBits,
        "reinterpret" => Operation::Reinterpret,
        "count_ones" => Operation::Bits(Bits::CountOnes),
        "leading_zeros" => Operation::Bits(Bits::LeadingZeros),
        "trailing_zeros" => Operation::Bits(Bits::TrailingZeros),
        "swap_bytes" => Operation::Bits(Bits::SwapBytes),
        "reverse_bits" => Operation::Bits(Bits::Reverse),
        "multiply_high" => Operation::Wrapping(Wrapping::MultiplyHigh),
        "multiply_high_unsigned" => Operation::Wrapping(Wrapping::MultiplyHighUnsigned),
        "rotate_left" => Operation::Wrapping(Wrapping::RotateLeft),
        "rotate_left_32" => Operation::Wrapping(Wrapping::RotateLeft32),
        "float_absolute" => Operation::FloatUnary(FloatUnary::Absolute),
        "float_square_root" => Operation::FloatUnary(FloatUnary::SquareRoot),
        "float_floor" => Operation::FloatUnary(FloatUnary::Floor),
        "float_ceiling" => Operation::FloatUnary(FloatUnary::Ceiling),
        "float_truncate" => Operation::FloatUnary(FloatUnary::Truncate),
        "array_new" => Operation::ArrayNew,
        "array_length" => Operation::ArrayLength,
        "array_unset" => Operation::ArrayUnset,
        "array_get_unchecked" => Operation::ArrayGet(Check::Proved),
        "array_set_unchecked" => Operation::ArraySet(Check::Proved),
        "string_length" => Operation::StringLength,
        "string_byte" => Operation::StringByte(Check::Checked),
        "bytes_new" => Operation::BytesNew,
        "bytes_set" => Operation::BytesSet,
        "bytes_copy" | "bytes_copy_array" => Operation::BytesCopy,
        "bytes_finish" => Operation::BytesFinish,
        "manual_array_new" => Operation::ManualArrayNew,
        "manual_array_free" => Operation::ManualArrayFree,
        "collect" => Operation::Collect,
        "collect_young" => Operation::CollectYoung,
        "identical" => Operation::Identical,
        "prompt_new" => Operation::PromptNew,
        "reset" => Operation::Reset,
        "shift" => Operation::Shift(Prompting::Kept),
        "ref_new" => Operation::Construct(0),
        _ => Operation::Primitive(Primitive::named(name).expect("the library declares only intrinsics")),
    }
}
