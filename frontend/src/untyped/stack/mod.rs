//! StackLang: its tree, and the modules that read and lower it.
//!
//! | module | job |
//! | --- | --- |
//! | `parser` | text to tree, with the free variables of each sequence |
//! | `operands` | the operand stack, in SSA values and in memory |
//! | `instructions` | the code of each plain instruction |
//! | `calls` | calls, and how many operands each is given |
//! | `control` | sequences, branches, `shift` and `reset` |

mod calls;
mod control;
mod instructions;
mod operands;
mod parser;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use tenon_ir::FailureCode;

pub use self::operands::Operands;
pub use self::parser::parse;
use super::{Body, Variable};
use crate::source::Span;

/// A whole file.
#[derive(Debug)]
pub struct Tree {
    sequences: PrimaryMap<Body, Sequence>,
    values: PrimaryMap<ValueId, Value>,
    /// Whether the file may `shift`. If not, its `reset`s have been dropped.
    pub shifts: bool,
    /// Whether the file may use `getlocs`. If not, a thunk need not list what it holds.
    pub inspects: bool,
    pub main: Option<Body>,
}

/// The instructions between two braces.
#[derive(Debug)]
struct Sequence {
    instructions: Vec<(Instruction, Span)>,
    /// The positions of its own `reset`s, which cut it into segments.
    resets: Vec<usize>,
    /// For each segment and each variable that is free in it, the position of the last use. It is sorted.
    last_uses: Vec<(usize, Variable)>,
    /// The free variables of the whole.
    free: Vec<Variable>,
    owner: Rc<str>,
}

#[derive(Clone, Copy, Debug)]
enum Instruction {
    Push(ValueId),
    Add,
    Less,
    Equal,
    IfZero([Body; 2]),
    Lam(Option<Variable>, Body),
    Call,
    Fix,
    Index,
    Length,
    Allocate,
    Read,
    Write,
    Free,
    GetLocations,
    /// The body starts with the `lam` that takes the continuation.
    Shift(Body),
    Reset,
    Fail(FailureCode),
    Duplicate,
    Drop,
    Swap,
    /// A `def` without a `reset` of its own, which is the same as a call of its body.
    Definition(Body),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ValueId(u32);
entity_impl!(ValueId);

#[derive(Debug)]
enum Value {
    Integer(i64),
    Variable(Variable),
    Thunk(Body),
    Array(Vec<ValueId>),
}

impl Sequence {
    /// Where the segment that holds `position` ends.
    fn segment_end(&self, position: usize) -> usize {
        let next = self.resets.partition_point(|&reset| reset < position);
        self.resets.get(next).copied().unwrap_or(self.instructions.len())
    }

    /// The variables that are free in the whole if `start` is 0, and otherwise from there to the end of the segment.
    fn free_from(&self, start: usize) -> Vec<Variable> {
        if start == 0 {
            return self.free.clone();
        }
        let index = |position| self.last_uses.partition_point(|&(last, _)| last < position);
        self.last_uses[index(start)..index(self.segment_end(start))].iter().map(|&(_, variable)| variable).collect()
    }
}
