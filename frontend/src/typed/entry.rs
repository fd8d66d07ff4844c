//! What the entries of an interactive session add to a program.

use std::ops::Range;

use super::{FunctionId, Type};

/// What one entry adds to the typed program. Variables are numbered in the order of their making.
pub(crate) struct SessionStep {
    /// Takes `inputs`, and gives a tuple of the entry's value and the new variables.
    pub function: FunctionId,
    pub inputs: Vec<usize>,
    pub echo: Echo,
    /// Positions among the program's constants, functions and `.rg` files.
    pub constants: Range<usize>,
    pub functions: Range<usize>,
    pub protocols: Range<usize>,
    /// How many implementations of traits there are by its end.
    pub impls: usize,
}

/// What is printed of an entry's value.
pub(crate) enum Echo {
    Nothing,
    Value(Type),
    Text(String),
}
