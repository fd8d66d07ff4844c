//! Tenon's runtime: the collected heap, the script's stack, failures and primitives.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. It knows no source language, no
//! IR and no code generator. [`abi`] is its contract with generated code, which runs on a [`Machine`].

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("Tenon runs only on x86-64 Linux");

pub mod abi;
mod context;
mod frames;
mod heap;
mod host;
mod machine;
mod mapping;
mod panics;
mod primitives;
mod region;
mod stack;
mod stop;
mod stubs;
mod system;
mod x86_64;

pub use frames::{FrameTable, Safepoint};
pub use heap::{Statistics, WATCHED_BYTES};
pub use host::{HostFunction, Reply};
pub use machine::{Gate, Machine, Settings};
pub use mapping::ForkLocal;
pub use panics::panic_message;
pub use primitives::{Helper, Register, Routine};
pub use region::{Interrupter, Spares};
pub use stop::{OutOfMemory, Reason, Shortage, Stop};
pub use system::{System, UNASKED_BYTES, memory_for};
pub use tenon_primitives::{Host, Primitive};
