//! Tenon's runtime: the collected heap, the script's stack, failures and primitives.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. It knows no source language, no
//! IR and no code generator. [`abi`] is its contract with generated code.

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("Tenon runs only on x86-64 Linux");

pub mod abi;
mod frames;
mod host;
mod machine;
mod stop;

pub use frames::{FrameTable, Safepoint};
pub use host::Host;
pub use machine::{Interrupter, Machine, Settings, Statistics, primitive_address};
pub use stop::{OutOfMemory, Reason, Stop};
