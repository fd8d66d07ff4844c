//! The ways in which interpretation ends early.

use std::fmt;

use crate::{Cause, Failure, FailureCode, Site};

/// Why a run gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The program failed, as it would in generated code.
    Failure(Failure),
    /// The program has no meaning, and generated code could do anything.
    Fault(Fault),
}

/// A broken promise: an error of whatever produced or optimised the IR.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What was trusted.
    pub promise: Promise,
    /// The name of the function that was running.
    pub function: String,
    /// As [`Failure::backtrace`].
    pub backtrace: Vec<Site>,
}

/// What an operation can trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Promise {
    /// A check that is proved or trusted holds. It would have failed with this cause.
    Proved(Cause),
    /// The operands of a natural division are not negative.
    Natural,
    /// A field is read from the variant that the value holds.
    Variant,
    /// An element is set before it is read.
    ElementSet,
    /// A global is set before it is read.
    GlobalSet,
    /// A global is set only once, under the initialiser.
    GlobalOnce,
    /// What is copied in bulk lies within both the source and the target.
    BytesRange,
    /// Every byte is written before the bytes are finished.
    BytesWritten,
    /// Bytes are UTF-8 when they are finished.
    BytesText,
    /// Bytes are not written after they are finished.
    BytesFinal,
    /// A cell is used only between its making and its being freed or adopted.
    CellLive,
    /// A cell holds the type that it is read, updated or adopted as.
    CellType,
    /// A frozen cell is thawed before it is used.
    CellThawed,
    /// A cell is thawed only while it is frozen.
    CellFrozen,
    /// A manual array is not used after it is freed.
    ArrayLive,
    /// An `unreachable` is not reached.
    Unreachable,
}

/// A [`Stop`] that has yet to get its backtrace. It is boxed so that the results of steps stay small.
pub(super) struct Trap(pub Box<TrapKind>);

pub(super) enum TrapKind {
    Failure(FailureCode, String),
    Fault(Promise),
}

pub(super) type Step<T> = Result<T, Trap>;

impl Trap {
    #[cold]
    pub(super) fn failure(code: FailureCode, message: String) -> Self {
        Trap(Box::new(TrapKind::Failure(code, message)))
    }
}

impl From<Cause> for Trap {
    #[cold]
    fn from(cause: Cause) -> Self {
        let (code, message) = cause.describe();
        Trap::failure(code, message)
    }
}

impl From<Promise> for Trap {
    #[cold]
    fn from(promise: Promise) -> Self {
        Trap(Box::new(TrapKind::Fault(promise)))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the function `{}` broke a promise: ", self.function)?;
        formatter.write_str(match self.promise {
            Promise::Proved(cause) => return write!(formatter, "a proved check failed ({})", cause.describe().1),
            Promise::Natural => "an operand of a natural division is negative",
            Promise::Variant => "a field is read from a variant that the value does not hold",
            Promise::ElementSet => "an element is read while it is unset",
            Promise::GlobalSet => "a global is read before it is set",
            Promise::GlobalOnce => "a global is set twice, or outside the initialiser",
            Promise::BytesRange => "bytes or elements are copied out of range",
            Promise::BytesWritten => "bytes are finished before all are written",
            Promise::BytesText => "finished bytes are not UTF-8",
            Promise::BytesFinal => "bytes are written after they are finished",
            Promise::CellLive => "a cell is used after it was freed, adopted or collected",
            Promise::CellType => "a cell is used as a type that it does not hold",
            Promise::CellThawed => "a cell is used while it is frozen",
            Promise::CellFrozen => "a cell is thawed while it is thawed already",
            Promise::ArrayLive => "a manual array is used after it was freed",
            Promise::Unreachable => "`unreachable` is reached",
        })
    }
}
