//! Expands the operations that the library's `intrinsic` module declares.

use tenon_ir::{Check, FailureCode, FloatUnary, Operation, Primitive, Value};

use super::FunctionLowering;
use crate::typed::{ExpressionId, FunctionId};

impl FunctionLowering<'_, '_> {
    pub(super) fn intrinsic(&mut self, id: ExpressionId, function: FunctionId, arguments: &[ExpressionId]) -> Value {
        let name = self.lowering.program.functions[function].name.as_str();
        let (values, result) = (self.values(arguments), self.lowered_type_of(id));
        self.locate(self.expression(id).span);
        if let Some(code) = failure(name) {
            self.builder.fail(code, values[0]);
            return self.builder.conjure(result);
        }
        if name == "hash_value" {
            let ty = self.type_of(arguments[0]);
            return self.lowering.hash(&mut self.builder, ty, values[0]);
        }
        self.builder.emit(operation(name), &values, result)
    }
}

fn failure(name: &str) -> Option<FailureCode> {
    match name {
        "fail_panic" => Some(FailureCode::Panic),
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
        "bytes_copy" => Operation::BytesCopy,
        "bytes_finish" => Operation::BytesFinish,
        "ref_new" => Operation::Construct(0),
        _ => match Primitive::ALL.iter().find(|primitive| primitive.name() == name) {
            Some(&primitive) => Operation::Primitive(primitive),
            None => unreachable!("the library declares `{name}`, which is no intrinsic"),
        },
    }
}
