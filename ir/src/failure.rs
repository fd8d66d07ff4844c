//! The ways in which a run can fail.

use std::fmt;

use crate::{Number, Site};

/// A run that ended early, as the interpreter and generated code both report it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The kind of failure.
    pub code: FailureCode,
    /// What happened.
    pub message: String,
    /// The failing instruction and then the innermost calls that were waiting. Each may stand for several frames.
    pub backtrace: Vec<Site>,
    /// How many outer calls the backtrace leaves out.
    pub omitted: usize,
}

/// A failure that an operation or a limit raises by itself. Its wording is here so that all engines share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// An index was out of range.
    Index {
        /// The index that was asked for.
        index: i64,
        /// The length that it had to be below.
        length: i64,
    },
    /// This length is negative.
    NegativeLength(i64),
    /// An integer result does not fit.
    Overflow,
    /// A result does not fit in this sized integer type.
    Unfit(Number),
    /// This shift count is out of range.
    ShiftCount(i64),
    /// A float has no integer value that fits.
    FloatToInt,
    /// A divisor was zero.
    Division,
    /// A shift found no prompt.
    NoPrompt,
    /// The stack limit was reached.
    Stack,
    /// The memory limit was reached.
    Memory,
    /// The heap has no limit of its own, and reached its share of the system's free memory.
    MemoryShare,
    /// The system had no more memory for the heap, short of its limit.
    MemoryRefused,
    /// The system had no more memory for the stack, short of its limit.
    StackRefused,
    /// The system had no room for what an instance reserves.
    AddressesRefused,
    /// The run was interrupted.
    Timeout,
}

impl Cause {
    /// The code and the message.
    pub fn describe(self) -> (FailureCode, String) {
        match self {
            Cause::Index { index, length } => {
                (FailureCode::Index, format!("index {index} is out of range for length {length}"))
            }
            Cause::NegativeLength(length) => (FailureCode::Index, format!("the length {length} is negative")),
            Cause::Overflow => (FailureCode::Overflow, "the result does not fit in an `int`".into()),
            Cause::Unfit(ty) => (FailureCode::Overflow, format!("the result does not fit in {}", ty.with_article())),
            Cause::ShiftCount(count) => (FailureCode::Overflow, format!("the shift count {count} is outside 0..=63")),
            Cause::FloatToInt => (FailureCode::Overflow, "the `float` does not fit in an `int`".into()),
            Cause::Division => (FailureCode::Division, "division by zero".into()),
            Cause::NoPrompt => {
                (FailureCode::Control, "the prompt is not active on this side of the nearest boundary".into())
            }
            Cause::Stack => (FailureCode::Stack, "calls are nested too deeply for the stack".into()),
            Cause::Memory => (FailureCode::Memory, "out of memory".into()),
            Cause::MemoryShare => Cause::Memory.because(
                "the heap has reached its share of the memory that the system has free; \
                 `--max-memory` (`Config::max_memory`) lets it take more",
            ),
            Cause::MemoryRefused => Cause::Memory.because(
                "the system refused more memory for the heap; give the process more, or collect sooner with a lower \
                 `--max-memory` (`Config::max_memory`)",
            ),
            Cause::StackRefused => Cause::Stack.because(
                "the system refused more memory for it; give the process more to reach `--max-stack` \
                 (`Config::max_stack`)",
            ),
            Cause::AddressesRefused => Cause::Memory.because(
                "the system refused the addresses for a stack and a nursery; raise `ulimit -v`, or reserve fewer with \
                 a lower `--max-stack` (`Config::max_stack`)",
            ),
            Cause::Timeout => (FailureCode::Timeout, "the time limit was reached".into()),
        }
    }

    fn because(self, reason: &str) -> (FailureCode, String) {
        let (code, message) = self.describe();
        (code, format!("{message}: {reason}"))
    }
}

/// Why a run ended early. A program cannot catch a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FailureCode {
    /// An index out of range, a negative length, or a slice inside a character.
    Index,
    /// An integer result or shift count that does not fit.
    Overflow,
    /// An integer division by zero.
    Division,
    /// The program asked to fail.
    Panic,
    /// An exception had no handler.
    Uncaught,
    /// A continuation was captured up to a prompt that is not active.
    Control,
    /// A value could not be converted, or a guard was forced twice.
    Conversion,
    /// A cell was used after its life had ended.
    DeadCell,
    /// A location was dead, or on the wrong heap.
    Pointer,
    /// Untyped code met a value of the wrong shape.
    Type,
    /// The stack limit was reached.
    Stack,
    /// The memory limit was reached.
    Memory,
    /// The time limit was reached.
    Timeout,
    /// The host could not do what the program asked of it.
    Host,
    /// `main` has given an error. The program has chosen its message, so no place goes with it.
    Error,
    /// The program has asked to end with a status of its own.
    Exit,
}

const NAMES: &[(FailureCode, &str)] = &[
    (FailureCode::Index, "IDX"),
    (FailureCode::Overflow, "OVERFLOW"),
    (FailureCode::Division, "DIV"),
    (FailureCode::Panic, "PANIC"),
    (FailureCode::Uncaught, "UNCAUGHT"),
    (FailureCode::Control, "CTRL"),
    (FailureCode::Conversion, "CONV"),
    (FailureCode::DeadCell, "MEM"),
    (FailureCode::Pointer, "PTR"),
    (FailureCode::Type, "TYPE"),
    (FailureCode::Stack, "STACK"),
    (FailureCode::Memory, "OOM"),
    (FailureCode::Timeout, "TIMEOUT"),
    (FailureCode::Host, "HOST"),
    (FailureCode::Error, "ERROR"),
    (FailureCode::Exit, "EXIT"),
];

impl FailureCode {
    /// The code as users see it.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(code, _)| *code == self).expect("every code has a name").1
    }

    /// The code that users see as `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, known)| *known == name).map(|(code, _)| *code)
    }
}

impl fmt::Display for FailureCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl From<Cause> for Failure {
    /// One with no backtrace.
    fn from(cause: Cause) -> Self {
        let (code, message) = cause.describe();
        Failure { code, message, backtrace: Vec::new(), omitted: 0 }
    }
}
