//! Tenon's source languages, from text to IR.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. It does no I/O.
#![forbid(unsafe_code)]

mod boundary;
mod check;
mod core;
pub mod diagnostic;
mod driver;
mod elaborate;
pub mod format;
pub mod host;
mod lang;
pub mod library;
mod loader;
pub mod logic;
mod lower;
mod ownership;
mod refine;
mod resolve;
pub mod rg;
pub mod session;
pub mod source;
mod stack;
pub mod syntax;
mod typed;
mod untyped;
mod usage;

pub use check::analysis;
pub use driver::{Compilation, Report, Request, check, compile, compile_for, core_listing, smt};
pub use loader::{FileKind, LoadedFile, Loader};
pub use lower::Keep;
