//! Tenon's source languages, from text to IR.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. It does no I/O.
#![forbid(unsafe_code)]

pub mod check;
pub mod diagnostic;
pub mod library;
pub mod lower;
pub mod source;
pub mod syntax;
pub mod typed;
