//! What the verifier reports.

use std::fmt;

use crate::{Block, Data, FunctionId};

/// A broken rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Where it is broken.
    pub place: Place,
    /// The place in words: the operation and its function, or the item.
    pub subject: String,
    /// What is wrong there.
    pub problem: Problem,
}

/// A part of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The tables that the functions share.
    Program,
    /// A declared type.
    Data(Data),
    /// A function as a whole.
    Function(FunctionId),
    /// An instruction or a terminator.
    Step {
        /// The function that holds it.
        function: FunctionId,
        /// The block that holds it.
        block: Block,
        /// Its index in the block. The terminator comes after the instructions.
        index: usize,
    },
}

/// One of the values of an instruction or a terminator. Indices are from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An operand.
    Operand(usize),
    /// An argument on an edge, by the index of the edge and then its own.
    Argument(usize, usize),
    /// What an instruction defines, or what a tail call gives.
    Result,
}

/// The kinds of [`Error`]. Types are given in words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Problem {
    /// An id of this kind is not in its table, or names an entry that must come earlier.
    OutOfRange(&'static str),
    /// A type with a mutable field has several variants.
    ObjectVariants,
    /// The initialiser takes or returns something, or is also `main`.
    InitialiserSignature,
    /// `main` takes what a command line cannot give, or returns something.
    MainSignature,
    /// A value has two definitions.
    Redefined,
    /// Some path reaches a use without passing the definition.
    Undefined(Role),
    /// There are too many operands or too few.
    OperandCount { expected: usize, found: usize },
    /// An edge has more arguments than its target has parameters, or fewer.
    ArgumentCount { edge: usize, expected: usize, found: usize },
    /// A value has the wrong type.
    Mismatch { role: Role, expected: String, found: String },
    /// A type has no such variant.
    NoVariant { ty: String, variant: i64 },
    /// A variant has no such field.
    NoField { ty: String, index: u32 },
    /// A field that is assigned is not mutable.
    Immutable { ty: String, index: u32 },
    /// A field of a cell is replaced, but the contents are neither a tuple nor one immutable variant.
    NotUpdatable(String),
    /// Something is thrown or caught in a program that has no exception type.
    NoExceptionType,
    /// An edge leads to the entry block.
    EdgeToEntry,
    /// A switch does not have one edge more than it has keys.
    SwitchEdges,
    /// This key of a switch is not greater than the one before.
    SwitchOrder(i64),
    /// A switch has a key for every variant, and so none for its last edge.
    SwitchExhausted,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "in {}", self.subject)?;
        if let Place::Step { block, index, .. } = self.place {
            write!(formatter, " (step {index} of {block})")?;
        }
        write!(formatter, ": {}", self.problem)
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Role::Operand(index) => write!(formatter, "operand {}", index + 1),
            Role::Argument(edge, index) => write!(formatter, "argument {} of edge {}", index + 1, edge + 1),
            Role::Result => formatter.write_str("the result"),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Problem::*;
        match self {
            OutOfRange(kind) => write!(formatter, "the id of a {kind} is out of range"),
            ObjectVariants => write!(formatter, "a type with a `mut` field must have exactly one variant"),
            InitialiserSignature => {
                write!(formatter, "the initialiser must take nothing, return `()` and be distinct from `main`")
            }
            MainSignature => {
                write!(formatter, "`main` must take only numbers, `bool` and `string`, and return `()`")
            }
            Redefined => write!(formatter, "a value is defined twice"),
            Undefined(role) => write!(formatter, "{role} is not defined on every path that leads here"),
            OperandCount { expected, found } => {
                write!(formatter, "the number of operands is {found}, but must be {expected}")
            }
            ArgumentCount { edge, expected, found } => {
                write!(formatter, "the number of arguments of edge {} is {found}, but must be {expected}", edge + 1)
            }
            Mismatch { role, expected, found } => {
                write!(formatter, "{role} has type `{found}`, but must be {expected}")
            }
            NoVariant { ty, variant } => write!(formatter, "`{ty}` has no variant {variant}"),
            NoField { ty, index } => write!(formatter, "this variant of `{ty}` has no field {index}"),
            Immutable { ty, index } => write!(formatter, "field {index} of `{ty}` is not `mut`"),
            NotUpdatable(ty) => write!(formatter, "`{ty}` must be a tuple, or have one variant and no `mut` field"),
            NoExceptionType => write!(formatter, "the program has no exception type"),
            EdgeToEntry => write!(formatter, "no edge may lead to the entry block"),
            SwitchEdges => write!(formatter, "there must be an edge for each key, and one more"),
            SwitchOrder(key) => write!(formatter, "the key {key} is repeated or out of order"),
            SwitchExhausted => write!(formatter, "every variant has a key, so none is left for the last edge"),
        }
    }
}
