//! What an instruction can do.
//!
//! Where an operation is *trusted*, the verifier cannot check its condition: the producer of the IR vouches for it.
//! The interpreter does check it, and reports a broken promise as a fault.

use crate::host::HostOperation;
use crate::{Callee, FunctionId, Global, Primitive, StringId, Type};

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
    /// `(int, int) -> bool`: whether the first is less, if both are read without a sign.
    LessUnsigned,
    /// `(int) -> int`.
    Bits(Bits),
    /// `(bool) -> bool`.
    Not,
    /// `(bool, T, T) -> T`: the first value if the condition is true.
    Select,
    /// `(T, T) -> bool` for an object, an array, a pointer or a prompt: whether both are the same one. If a pointer
    /// dangles, the answer may be true of two different cells.
    Identical,
    /// `(T) -> T`: the same value, of which the optimiser may assume nothing and which it must not remove.
    Conceal,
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
    /// `(A) -> B` for any two types of numbers, as [`Number::cast`](crate::Number::cast).
    Cast,
    /// `(int) -> T` for an integer type of up to 32 bits: the same number. Fails with `OVERFLOW` if it does not fit.
    Fit(Check),
    /// `(A) -> B` for an integer type and a float type of one size, either way: the number with the same encoding.
    Reinterpret,

    /// `(fields…) -> T`: this variant of the result's type, a tuple or a declared type. Each object made is distinct.
    Construct(u32),
    /// As [`Operation::Construct`], for a value with a field that [`Operation::Fill`] is yet to set. It is a distinct one.
    ConstructOpen(u32),
    /// `(T, T) -> ()`: sets a field that has the type of the whole. Trusted: the first value was made by
    /// [`Operation::ConstructOpen`] with this variant, and that field is never read before.
    Fill {
        /// The variant.
        variant: u32,
        /// The field of that variant.
        index: u32,
    },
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
    /// `(target: Array<T>, at: int, source: Array<T>, from: int, count: int) -> ()`, where `T` is `bool` or a type of
    /// numbers. The ranges may overlap. Trusted: both are in range.
    ArrayCopy,
    /// As [`Operation::ArrayNew`], on the manual heap. The array, and what it holds, lives until it is freed.
    ManualArrayNew,
    /// `(Array<T>) -> ()`: frees a manual array, and does nothing to any other. Trusted: a freed array is not used
    /// again, although values may still hold it.
    ManualArrayFree,

    /// `(T) -> pointer`: a cell of the manual heap that holds the value. It has room for whatever the program may later
    /// write to it. Every other operation on a cell trusts that it is live and manual, or thawed.
    CellNew,
    /// `(pointer) -> T`. Trusted: the cell holds a `T`.
    CellRead,
    /// `(pointer, T) -> ()`: replaces the contents, whatever their type was.
    CellWrite,
    /// `(pointer, field) -> ()`: replaces one field of the contents. Trusted: the cell holds this type, which is a tuple
    /// or has one variant and no mutable field.
    CellUpdate {
        /// The type of the cell's contents.
        contents: Type,
        /// The field.
        index: u32,
    },
    /// `(pointer) -> ()`: ends the cell's life. A thawed cell's memory stays.
    CellFree,
    /// `(pointer) -> object`: hands the cell to the collector where it is, as an object with one field. Trusted: it holds
    /// that field's type. A thawed cell can be adopted, and is then never thawed again.
    CellAdopt,
    /// `(pointer) -> frozen`: hands a manual or thawed cell to the collector. It lives while any `frozen` of it does.
    CellFreeze,
    /// `(frozen) -> ()`: lets the cell be used through its pointer, and keeps it alive, until it is frozen again.
    /// Trusted: it is not thawed, freed or adopted.
    CellThaw,
    /// `() -> ()`: collects all garbage.
    Collect,
    /// `() -> ()`: collects at least the garbage that was made since the last collection.
    CollectYoung,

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
    /// `(bytes, at: int, source, from: int, count: int) -> ()`, from a string or an `Array<u8>`. Trusted: both ranges
    /// are in range.
    BytesCopy,
    /// `(bytes) -> string`, with no copy. Trusted: all is written, is UTF-8, and is never written again.
    BytesFinish,

    /// `(captures…) -> fn(rest…) -> R`: a closure that passes the captures as the function's first arguments.
    Closure(FunctionId),
    /// `(arguments…) -> R`, after the closure if there is one. It takes stack even in tail position: runaway
    /// recursion must end in `STACK`, so no pass turns it into a tail call.
    Call(Callee),
    /// As [`Operation::Call`], under a handler. The result is of a declared type with two variants of one immutable
    /// field each: the first holds what the callee returned, and the second what was thrown.
    Catch(Callee),
    /// As [`Operation::Call`], behind a barrier: the callee finds no handler and no prompt outside it.
    Isolate(Callee),
    /// `(exception) -> ()`: leaves for the innermost handler. If there is none, it does nothing, so that the code after
    /// it can fail with the whole backtrace.
    Throw,
    /// `() -> Prompt<A>`, distinct from every other.
    PromptNew,
    /// `(Prompt<A>, fn() -> A) -> A`: calls the closure under the prompt.
    Reset,
    /// `(Prompt<A>, fn(fn(T) -> A) -> A) -> T`: removes the computation up to the innermost activation of the prompt,
    /// with its handlers and inner prompts, and calls the closure on it. The continuation can be called any number of
    /// times. Fails with `CTRL` if the prompt is not active.
    Shift(Prompting),
    /// `() -> T`. Trusted: the global has been set.
    GlobalGet(Global),
    /// `(T) -> ()`. Trusted: it runs once for each global, under the initialiser.
    GlobalSet(Global),
    /// A service of the runtime, with the operands that it declares.
    Primitive(Primitive),
    /// An exchange with the program that embeds this one.
    Host(HostOperation),
}

/// What becomes of the prompt of a [`Operation::Shift`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prompting {
    /// The closure runs under it, and so does each call of the continuation.
    Kept,
    /// Neither does.
    Removed,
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
    /// As `Add`. This and those below read their operands, and give their results, without a sign.
    AddUnsigned,
    /// As `Subtract`.
    SubtractUnsigned,
    /// As `Multiply`.
    MultiplyUnsigned,
    /// Fails with `DIV` on zero.
    DivideUnsigned,
    /// Fails with `DIV` on zero.
    RemainderUnsigned,
    /// Shifts zeros in. Fails with `OVERFLOW` for a count outside `0..=63`.
    ShiftRightUnsigned,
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
    /// The high 64 bits of the product.
    MultiplyHigh,
    MultiplyHighUnsigned,
    /// By the count modulo 64.
    RotateLeft,
    /// Rotates the low 32 bits by the count modulo 32, and clears the others.
    RotateLeft32,
}

/// Operations on the 64 bits of one integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Bits {
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    SwapBytes,
    Reverse,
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

impl Operation {
    /// What it calls, if it is one of the three kinds of call.
    pub fn callee(self) -> Option<Callee> {
        match self {
            Operation::Call(callee) | Operation::Catch(callee) | Operation::Isolate(callee) => Some(callee),
            _ => None,
        }
    }

    /// The function that it calls directly, or makes a closure of.
    pub fn function(mut self) -> Option<FunctionId> {
        self.function_mut().copied()
    }

    /// See [`Operation::function`].
    pub fn function_mut(&mut self) -> Option<&mut FunctionId> {
        match self {
            Operation::Closure(function) => Some(function),
            other => match other.callee_mut()? {
                Callee::Direct(function) => Some(function),
                Callee::Closure => None,
            },
        }
    }

    /// See [`Operation::callee`].
    pub fn callee_mut(&mut self) -> Option<&mut Callee> {
        match self {
            Operation::Call(callee) | Operation::Catch(callee) | Operation::Isolate(callee) => Some(callee),
            _ => None,
        }
    }
}
