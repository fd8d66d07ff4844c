//! What an instruction can do.
//!
//! Where an operation is *trusted*, the verifier cannot check its condition: the producer of the IR vouches for it.
//! The interpreter does check it, and reports a broken promise as a fault.

use crate::{Callee, FunctionId, Global, Primitive, StringId};

/// An operation, with its operands in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `()`: a literal.
    Bool(bool),
    /// `()`: a literal.
    Int(i64),
    /// `()`: a literal, by its bits.
    Float(u64),
    /// `()`: a literal.
    String(StringId),

    /// `(int, int) -> int`, which fails where the exact result does not exist or fit.
    Arithmetic(Arithmetic, Check),
    /// `(int, int) -> int`, which cannot fail.
    Wrapping(Wrapping),
    /// `(T, T) -> bool` for `int`, `bool` (false is less) or `float` (by IEEE).
    Compare(Comparison),
    /// `(bool) -> bool`.
    Not,
    /// `(bool, T, T) -> T`: the first value if the condition is true.
    Select,
    /// `(float, float) -> float`.
    FloatBinary(FloatBinary),
    /// `(float) -> float`.
    FloatUnary(FloatUnary),
    /// `(int) -> float`, rounded to nearest.
    IntToFloat,
    /// `(float) -> int`, truncated. Fails with `OVERFLOW` if it does not fit or is NaN.
    FloatToInt,
    /// `(float) -> int`: the IEEE encoding.
    FloatBits,

    /// `(fields…) -> T`: this variant of the result's type, a tuple or a declared type. Each object made is distinct.
    Construct(u32),
    /// `(T) -> field`, for a tuple or a declared type. Trusted: the value holds this variant.
    Field {
        /// The variant, which is 0 for a tuple.
        variant: u32,
        /// The field of that variant.
        index: u32,
    },
    /// `(object, contents) -> ()`: assigns this mutable field.
    SetField(u32),
    /// `(T) -> int`: the index of the variant that a value of a declared type holds.
    Tag,

    /// `(int) -> Array<T>` of that length, failing with `IDX` if it is negative. Trusted: no element is read unset.
    ArrayNew,
    /// `(Array<T>) -> int`.
    ArrayLength,
    /// `(Array<T>, int) -> T`. Fails with `IDX`.
    ArrayGet(Check),
    /// `(Array<T>, int, T) -> ()`. Fails with `IDX`.
    ArraySet(Check),
    /// `(Array<T>, int) -> ()`: makes an element unset, so that it keeps nothing alive. Trusted: it is in range.
    ArrayUnset,

    /// `(string) -> int`, in bytes.
    StringLength,
    /// `(string, int) -> int`. Fails with `IDX`.
    StringByte(Check),
    /// `(string…) -> string`: any number of strings, joined.
    Concatenate,
    /// `(int) -> bytes` of that length, failing with `IDX` if it is negative.
    BytesNew,
    /// `(bytes, index: int, byte: int) -> ()`: writes the low 8 bits. Trusted: the index is in range.
    BytesSet,
    /// `(bytes, at: int, string, from: int, count: int) -> ()`. Trusted: both ranges are in range.
    BytesCopy,
    /// `(bytes) -> string`, with no copy. Trusted: all is written, is UTF-8, and is never written again.
    BytesFinish,

    /// `(captures…) -> fn(rest…) -> R`: a closure that passes the captures as the function's first arguments.
    Closure(FunctionId),
    /// `(arguments…) -> R`, after the closure if there is one. It takes stack even in tail position: runaway
    /// recursion must end in `STACK`, so no pass turns it into a tail call.
    Call(Callee),
    /// `() -> T`. Trusted: the global has been set.
    GlobalGet(Global),
    /// `(T) -> ()`. Trusted: it runs once for each global, under the initialiser.
    GlobalSet(Global),
    /// A service of the runtime, with the operands that it declares.
    Primitive(Primitive),
}

/// Whether an operation tests its condition at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    /// It is tested, and the run fails if it is false.
    Checked,
    /// Trusted to hold where the instruction stands. It may depend on branches and checks that dominate the
    /// instruction, so the instruction must not move above them.
    Proved,
}

/// Integer operations that can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    /// Fails with `OVERFLOW`.
    Add,
    /// Fails with `OVERFLOW`.
    Subtract,
    /// Fails with `OVERFLOW`.
    Multiply,
    /// Truncates. Fails with `DIV` on zero, and with `OVERFLOW` for the smallest integer over -1.
    Divide,
    /// Has the sign of the dividend. Fails with `DIV` on zero; the smallest integer `% -1` is 0. When proved, the
    /// operands are such that [`Arithmetic::Divide`] would succeed.
    Remainder,
    /// As `Divide`, but trusted that neither operand is negative.
    DivideNatural,
    /// As `Remainder`, but trusted that neither operand is negative.
    RemainderNatural,
    /// Drops the bits shifted out. Fails with `OVERFLOW` for a count outside `0..=63`.
    ShiftLeft,
    /// Keeps the sign. Fails with `OVERFLOW` for a count outside `0..=63`.
    ShiftRight,
}

/// Integer operations on two's complement bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Wrapping {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
}

/// The relations between two values. With a NaN, only `NotEqual` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// IEEE operations on two floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum FloatBinary {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// IEEE operations on one float.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum FloatUnary {
    Negate,
    Absolute,
    SquareRoot,
    Floor,
    Ceiling,
    Truncate,
}

/// What an instruction does besides giving its result. Running out of memory is not counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing, and the result depends only on the operands.
    None,
    /// It may fail; otherwise as `None`.
    Fails,
    /// Its result is a distinct object or depends on mutable memory. It can be removed if the result is unused.
    Observes,
    /// Anything else.
    Acts,
}

impl crate::Instruction {
    /// What the instruction does besides giving its result; `function` is the one that holds it.
    pub fn effect(&self, function: &crate::Function, types: &crate::Types) -> Effect {
        use Operation::*;
        let observes_if = |mutable: bool| if mutable { Effect::Observes } else { Effect::None };
        match self.operation {
            Arithmetic(_, Check::Checked) | StringByte(Check::Checked) | FloatToInt => Effect::Fails,
            Construct(_) => observes_if(types.is_object(function.values[self.result])),
            Field { variant, index } => {
                let field = types.field(function.values[self.arguments[0]], variant, index);
                observes_if(field.is_some_and(|field| field.mutable))
            }
            ArrayGet(Check::Proved) | BytesFinish => Effect::Observes,
            Primitive(primitive) if primitive.is_pure() => Effect::None,
            ArrayGet(Check::Checked)
            | SetField(_)
            | ArrayNew
            | ArraySet(_)
            | ArrayUnset
            | BytesNew
            | BytesSet
            | BytesCopy
            | Call(_)
            | GlobalSet(_)
            | Primitive(_) => Effect::Acts,
            Bool(_)
            | Int(_)
            | Float(_)
            | String(_)
            | Arithmetic(_, Check::Proved)
            | Wrapping(_)
            | Compare(_)
            | Not
            | Select
            | FloatBinary(_)
            | FloatUnary(_)
            | IntToFloat
            | FloatBits
            | Tag
            | ArrayLength
            | StringLength
            | StringByte(Check::Proved)
            | Concatenate
            | Closure(_)
            | GlobalGet(_) => Effect::None,
        }
    }
}
