//! Conversions: how a value of one language's type becomes a value of another's.

use cranelift_entity::entity_impl;

use super::Type;
use crate::syntax::Language;

/// A conversion of a [`Program`](super::Program).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ConversionId(u32);
entity_impl!(ConversionId, "conversion");

/// One layer of a conversion. Those of a recursive type form a cycle.
#[derive(Clone, Debug)]
pub struct Conversion {
    /// The type of the value that it takes.
    pub from: Type,
    /// The type of the value that it gives.
    pub to: Type,
    /// The language that the value comes from.
    pub source: Language,
    /// What it does.
    pub step: Step,
    /// The conversions of the value's parts. Those of a function's parameters run the other way, and come first.
    pub parts: Vec<ConversionId>,
}

/// What one layer of a conversion does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Nothing: both types have one representation.
    Keep,
    /// Runs the first part, and then the second.
    Chain,
    /// Rebuilds a tuple, an enum or a struct, with a part for each field of each constructor.
    Fields,
    /// Rebuilds a list.
    List,
    /// Gives 0 for `true` and 1 for `false`.
    Encode,
    /// Gives whether an integer is 0.
    Decode,
    /// Gives 0 for 0, and 1 for any other integer.
    Normalise,
    /// Wraps a function.
    Function(Wrapper),
    /// Puts a resource behind a guard.
    Seal,
    /// Forces that guard.
    Redeem,
    /// Hands a manual cell to the collector.
    Adopt,
    /// Copies a reference to a new manual cell.
    CopyToCell,
    /// Makes a Church boolean.
    ChurchEncode,
    /// Asks a Church boolean which it is.
    ChurchDecode,
    /// Copies an array.
    CopyArray,
    /// Copies a vector to an array, and frees it.
    VectorToArray,
    /// Copies an array to a vector.
    ArrayToVector,
    /// Lends an array as a vector. It is only ever the conversion of a function's parameter.
    Lend,
    /// Lends the value of a handle. The same goes for it.
    LendHandle,
    /// Makes an array of two.
    PairToArray,
    /// Takes the first two elements.
    ArrayToPair,
    /// Makes an array of a tag and a value.
    SumToArray,
    /// Reads an array of a tag and a value.
    ArrayToSum,
    /// Gives `()`.
    Forget,
}

/// How a converted function calls the original.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    /// With its arguments converted.
    Plain,
    /// It takes thunks, which it forces; the original takes guards.
    ThunksToGuards,
    /// It takes guards; the original takes thunks that force them.
    GuardsToThunks,
    /// As a fresh `link state` block.
    StateBlock,
    /// As a fresh `link exn` block, so that it gives a `Result`. The last part converts the value inside that.
    ExceptionBlock,
}
