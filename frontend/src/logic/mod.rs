//! Integer logic for refinement types: terms, a certifying prover, and inference over Horn constraints.
//!
//! Nothing here knows a source language. A proof rests on `term`, `definition`, `axiom`, `polynomial` and
//! `certificate`, and on the way `horn` gathers hypotheses. A fault in the search or in the choice of invariants can
//! only lose a proof.

mod axiom;
mod certificate;
mod definition;
mod horn;
mod model;
mod polynomial;
mod print;
mod prover;
mod smt;
mod term;

use crate::stack::with_stack;
pub(crate) use horn::WORK_LIMIT;
pub use horn::{Constraints, Environment, Failure, Outcome, Recorded, Unknown};
pub use model::{Model, Value};
pub use prover::{Query, Verdict, prove};
pub use smt::{SMT_HEADER, to_smt};
pub use term::{Node, Operands, Operator, Sort, Term, Terms};
