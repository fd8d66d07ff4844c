//! Tenon's typed SSA IR, with its builder, verifier, text form, optimiser and reference interpreter.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. It does no I/O, and knows
//! neither a source language nor how values are laid out in memory.
//!
//! A [`Program`] is whole and monomorphic. Every [`Instruction`] has one result, and blocks take parameters in place
//! of phi nodes. Tuples, variants and closures stay abstract up to code generation.
#![forbid(unsafe_code)]

pub mod builder;
pub mod cfg;
pub mod graph;
pub mod host;
pub mod interpret;
pub mod liveness;
pub mod opt;
pub mod pointers;
pub mod text;
pub mod verify;

mod control;
pub mod counted;
mod effect;
mod failure;
mod function;
mod number;
mod operation;
mod primitive;
mod program;
mod site;
mod skeleton;
mod types;

pub use effect::Effect;
pub use failure::{Cause, Failure, FailureCode};
pub use function::{Block, BlockData, Callee, Edge, Function, Instruction, Terminator, Value, Values};
pub use number::Number;
pub use operation::{Arithmetic, Bits, Check, Comparison, FloatBinary, FloatUnary, Operation, Prompting, Wrapping};
pub use program::{FunctionId, Global, GlobalData, Program, StringId, Strings};
pub use site::{Origin, OriginData, Site, SiteData, Sites};
pub use tenon_primitives::{Class as PrimitiveClass, Kind as PrimitiveKind, Primitive};
pub use types::{Data, DataDefinition, Field, Type, TypeKind, Types, Variant};
