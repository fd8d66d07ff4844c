//! How operations, types and literals are spelt. The parser, the printer and the verifier's messages all look here.

use crate::{
    Arithmetic, Bits, Callee, Check, Comparison, Data, FloatBinary, FloatUnary, FunctionId, Global, Operation,
    Primitive, Prompting, Terminator, Type, TypeKind, Types, Wrapping,
};

/// The name of the function that is [`crate::Program::main`].
pub(super) const MAIN: &str = "main";
/// The name of the function that is [`crate::Program::initialiser`].
pub(super) const INITIALISER: &str = "initialiser";
/// The words with a meaning where a type is expected. One added later must give way to a declared name, and so does
/// not belong here.
pub(super) const TYPE_WORDS: &[&str] = &["bool", "int", "float", "string", "bytes", "Array", "fn", "mut"];
/// The words for types that give way to a declared name.
pub(super) const YIELDING_TYPE_WORDS: &[&str] =
    &["pointer", "frozen", "Prompt", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "f32"];

/// Every operation but the literals and primitives, as its [`prototype`].
const OPERATIONS: &[(&str, Operation)] = &[
    ("add", checked(Arithmetic::Add)),
    ("subtract", checked(Arithmetic::Subtract)),
    ("multiply", checked(Arithmetic::Multiply)),
    ("divide", checked(Arithmetic::Divide)),
    ("remainder", checked(Arithmetic::Remainder)),
    ("divide_natural", checked(Arithmetic::DivideNatural)),
    ("remainder_natural", checked(Arithmetic::RemainderNatural)),
    ("shift_left", checked(Arithmetic::ShiftLeft)),
    ("shift_right", checked(Arithmetic::ShiftRight)),
    ("add_unsigned", checked(Arithmetic::AddUnsigned)),
    ("subtract_unsigned", checked(Arithmetic::SubtractUnsigned)),
    ("multiply_unsigned", checked(Arithmetic::MultiplyUnsigned)),
    ("divide_unsigned", checked(Arithmetic::DivideUnsigned)),
    ("remainder_unsigned", checked(Arithmetic::RemainderUnsigned)),
    ("shift_right_unsigned", checked(Arithmetic::ShiftRightUnsigned)),
    ("wrapping_add", Operation::Wrapping(Wrapping::Add)),
    ("wrapping_subtract", Operation::Wrapping(Wrapping::Subtract)),
    ("wrapping_multiply", Operation::Wrapping(Wrapping::Multiply)),
    ("and", Operation::Wrapping(Wrapping::And)),
    ("or", Operation::Wrapping(Wrapping::Or)),
    ("xor", Operation::Wrapping(Wrapping::Xor)),
    ("multiply_high", Operation::Wrapping(Wrapping::MultiplyHigh)),
    ("multiply_high_unsigned", Operation::Wrapping(Wrapping::MultiplyHighUnsigned)),
    ("rotate_left", Operation::Wrapping(Wrapping::RotateLeft)),
    ("rotate_left_32", Operation::Wrapping(Wrapping::RotateLeft32)),
    ("count_ones", Operation::Bits(Bits::CountOnes)),
    ("leading_zeros", Operation::Bits(Bits::LeadingZeros)),
    ("trailing_zeros", Operation::Bits(Bits::TrailingZeros)),
    ("swap_bytes", Operation::Bits(Bits::SwapBytes)),
    ("reverse_bits", Operation::Bits(Bits::Reverse)),
    ("less_unsigned", Operation::LessUnsigned),
    ("equal", Operation::Compare(Comparison::Equal)),
    ("not_equal", Operation::Compare(Comparison::NotEqual)),
    ("less", Operation::Compare(Comparison::Less)),
    ("less_or_equal", Operation::Compare(Comparison::LessOrEqual)),
    ("greater", Operation::Compare(Comparison::Greater)),
    ("greater_or_equal", Operation::Compare(Comparison::GreaterOrEqual)),
    ("not", Operation::Not),
    ("select", Operation::Select),
    ("identical", Operation::Identical),
    ("conceal", Operation::Conceal),
    ("float_add", Operation::FloatBinary(FloatBinary::Add)),
    ("float_subtract", Operation::FloatBinary(FloatBinary::Subtract)),
    ("float_multiply", Operation::FloatBinary(FloatBinary::Multiply)),
    ("float_divide", Operation::FloatBinary(FloatBinary::Divide)),
    ("float_negate", Operation::FloatUnary(FloatUnary::Negate)),
    ("float_absolute", Operation::FloatUnary(FloatUnary::Absolute)),
    ("float_square_root", Operation::FloatUnary(FloatUnary::SquareRoot)),
    ("float_floor", Operation::FloatUnary(FloatUnary::Floor)),
    ("float_ceiling", Operation::FloatUnary(FloatUnary::Ceiling)),
    ("float_truncate", Operation::FloatUnary(FloatUnary::Truncate)),
    ("int_to_float", Operation::IntToFloat),
    ("float_to_int", Operation::FloatToInt),
    ("float_bits", Operation::FloatBits),
    ("cast", Operation::Cast),
    ("fit", Operation::Fit(Check::Checked)),
    ("reinterpret", Operation::Reinterpret),
    ("construct", Operation::Construct(0)),
    ("field", Operation::Field { variant: 0, index: 0 }),
    ("construct_open", Operation::ConstructOpen(0)),
    ("fill", Operation::Fill { variant: 0, index: 0 }),
    ("set_field", Operation::SetField(0)),
    ("tag", Operation::Tag),
    ("array_new", Operation::ArrayNew),
    ("array_length", Operation::ArrayLength),
    ("array_get", Operation::ArrayGet(Check::Checked)),
    ("array_set", Operation::ArraySet(Check::Checked)),
    ("array_unset", Operation::ArrayUnset),
    ("array_copy", Operation::ArrayCopy),
    ("manual_array_new", Operation::ManualArrayNew),
    ("manual_array_free", Operation::ManualArrayFree),
    ("cell_new", Operation::CellNew),
    ("cell_read", Operation::CellRead),
    ("cell_write", Operation::CellWrite),
    ("cell_update", Operation::CellUpdate { contents: Type::UNIT, index: 0 }),
    ("cell_free", Operation::CellFree),
    ("cell_adopt", Operation::CellAdopt),
    ("cell_freeze", Operation::CellFreeze),
    ("cell_thaw", Operation::CellThaw),
    ("collect", Operation::Collect),
    ("collect_young", Operation::CollectYoung),
    ("string_length", Operation::StringLength),
    ("string_byte", Operation::StringByte(Check::Checked)),
    ("concatenate", Operation::Concatenate),
    ("bytes_new", Operation::BytesNew),
    ("bytes_set", Operation::BytesSet),
    ("bytes_copy", Operation::BytesCopy),
    ("bytes_finish", Operation::BytesFinish),
    ("closure", Operation::Closure(FunctionId::FIRST)),
    ("call", Operation::Call(Callee::Direct(FunctionId::FIRST))),
    ("call_closure", Operation::Call(Callee::Closure)),
    ("catch", Operation::Catch(Callee::Direct(FunctionId::FIRST))),
    ("catch_closure", Operation::Catch(Callee::Closure)),
    ("isolate", Operation::Isolate(Callee::Direct(FunctionId::FIRST))),
    ("isolate_closure", Operation::Isolate(Callee::Closure)),
    ("throw", Operation::Throw),
    ("prompt_new", Operation::PromptNew),
    ("reset", Operation::Reset),
    ("shift", Operation::Shift(Prompting::Kept)),
    ("control0", Operation::Shift(Prompting::Removed)),
    ("global_get", Operation::GlobalGet(Global::FIRST)),
    ("global_set", Operation::GlobalSet(Global::FIRST)),
];

const fn checked(operator: Arithmetic) -> Operation {
    Operation::Arithmetic(operator, Check::Checked)
}

/// The operation with everything that is written after its name set to a fixed value.
fn prototype(mut operation: Operation) -> Operation {
    if let Some(check) = check_mut(&mut operation) {
        *check = Check::Checked;
    }
    if let Some(function) = operation.function_mut() {
        *function = FunctionId::FIRST;
    }
    match operation {
        Operation::Construct(_) => Operation::Construct(0),
        Operation::Field { .. } => Operation::Field { variant: 0, index: 0 },
        Operation::ConstructOpen(_) => Operation::ConstructOpen(0),
        Operation::Fill { .. } => Operation::Fill { variant: 0, index: 0 },
        Operation::SetField(_) => Operation::SetField(0),
        Operation::CellUpdate { .. } => Operation::CellUpdate { contents: Type::UNIT, index: 0 },
        Operation::GlobalGet(_) => Operation::GlobalGet(Global::FIRST),
        Operation::GlobalSet(_) => Operation::GlobalSet(Global::FIRST),
        other => other,
    }
}

/// The check of an operation that has a `.proved` form.
pub(super) fn check_mut(operation: &mut Operation) -> Option<&mut Check> {
    match operation {
        Operation::Arithmetic(_, check)
        | Operation::Fit(check)
        | Operation::ArrayGet(check)
        | Operation::ArraySet(check)
        | Operation::StringByte(check) => Some(check),
        _ => None,
    }
}

/// If nothing but an annotation can give the type of the result, an example of one.
pub(super) fn required_annotation(operation: Operation) -> Option<&'static str> {
    Some(match operation {
        Operation::ArrayNew => "a: Array<int> = array_new(3)",
        Operation::ManualArrayNew => "a: Array<int> = manual_array_new(3)",
        Operation::Cast => "b: u8 = cast(n)",
        Operation::Fit(_) => "b: u8 = fit(n)",
        Operation::Reinterpret => "x: float = reinterpret(n)",
        Operation::CellRead => "n: int = cell_read(p)",
        Operation::CellAdopt => "o: Object = cell_adopt(p)",
        Operation::Catch(Callee::Direct(_)) => "o: Outcome = catch f()",
        Operation::Catch(Callee::Closure) => "o: Outcome = catch_closure(f)",
        Operation::PromptNew => "p: Prompt<int> = prompt_new()",
        _ => return None,
    })
}

/// The prototype of the operation with this name.
pub(super) fn operation_named(name: &str) -> Option<Operation> {
    let listed = OPERATIONS.iter().find(|(known, _)| *known == name);
    listed.map(|&(_, operation)| operation).or_else(|| Primitive::named(name).map(Operation::Primitive))
}

/// The name of an operation. A literal is written without one.
pub(crate) fn operation_name(operation: Operation) -> &'static str {
    match prototype(operation) {
        Operation::Bool(_) | Operation::Int(_) | Operation::Float(_) | Operation::String(_) => "literal",
        Operation::Primitive(primitive) => primitive.name(),
        // These are only ever printed: a stored program has no host to trust.
        Operation::Host(operation) => operation.name(),
        other => OPERATIONS.iter().find(|(_, known)| *known == other).expect("every operation has a name").0,
    }
}

/// The word that a terminator starts with.
pub(crate) fn terminator_name(terminator: &Terminator) -> &'static str {
    match terminator {
        Terminator::Jump(_) => "jump",
        Terminator::Branch(..) => "branch",
        Terminator::Switch { .. } => "switch",
        Terminator::Return(_) => "return",
        Terminator::TailCall { callee: Callee::Direct(_), .. } => "tail_call",
        Terminator::TailCall { callee: Callee::Closure, .. } => "tail_call_closure",
        Terminator::Fail { .. } => "fail",
        Terminator::Unreachable => "unreachable",
    }
}

/// A float that reads back with the same bits.
pub(super) fn float(bits: u64) -> String {
    match f64::from_bits(bits) {
        value if value.is_nan() => format!("0f{bits:016x}"),
        f64::INFINITY => "+inf".into(),
        value => format!("{value:?}"),
    }
}

/// The outermost layer of a type, around the spellings of its parts.
pub(super) fn type_kind(
    kind: &TypeKind,
    data: impl FnOnce(Data) -> String,
    mut part: impl FnMut(Type) -> String,
) -> String {
    let mut list = |types: &[Type]| types.iter().map(|&ty| part(ty)).collect::<Vec<_>>().join(", ");
    match kind {
        TypeKind::Bool => "bool".into(),
        TypeKind::Int => "int".into(),
        TypeKind::Float => "float".into(),
        TypeKind::Sized(number) => number.name().into(),
        TypeKind::String => "string".into(),
        TypeKind::Bytes => "bytes".into(),
        TypeKind::Pointer => "pointer".into(),
        TypeKind::Frozen => "frozen".into(),
        TypeKind::Prompt(answer) => format!("Prompt<{}>", list(&[*answer])),
        TypeKind::Tuple(parts) => format!("({})", list(parts)),
        TypeKind::Data(declared) => data(*declared),
        TypeKind::Array(element) => format!("Array<{}>", list(&[*element])),
        TypeKind::Function { parameters, result } => format!("fn({}) -> {}", list(parameters), list(&[*result])),
    }
}

/// A type for a message, cut short if it is large.
pub(crate) fn describe_type(types: &Types, ty: Type) -> String {
    fn describe(types: &Types, ty: Type, budget: &mut u32) -> String {
        let Some(rest) = budget.checked_sub(1) else { return "…".into() };
        *budget = rest;
        type_kind(types.kind(ty), |data| types.data[data].name.clone(), |part| describe(types, part, budget))
    }
    describe(types, ty, &mut 24)
}
