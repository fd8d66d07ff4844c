//! Tenon compiles typed scripts to native code and runs them, in a sandbox by default.
//!
//! An [`Engine`] has the limits, in a [`Config`], and the functions and types that the host supplies. It compiles a
//! [`Source`] to a [`Module`], which threads can share. Each [`Instance`] of a module has its own heaps and constants.
//! A [`Function`] is checked once against Rust's types, and is then cheap to call.
//!
//! ```
//! use std::time::Duration;
//! use tenon::{Config, Engine, Error, Instance, Source};
//!
//! let mut engine = Engine::new(Config::new().max_memory(64 << 20).timeout(Duration::from_secs(60)));
//! engine.register("price", |item: &str| if item == "cake" { 120 } else { 30 });
//!
//! let module = engine.compile(&Source::new("share.tn", "
//!     extern fn price(item: string) -> int;
//!     pub fn share(item: string, people: int) -> int { price(item) / people }
//! "))?;
//! let share = module.function::<(&str, i64), i64>("share")?;
//! let mut instance = Instance::new(&module)?;
//! assert_eq!(share.call(&mut instance, ("cake", 4))?, 30);
//!
//! let Err(Error::Failed(failure)) = share.call(&mut instance, ("cake", 0)) else { panic!("nobody can share") };
//! assert_eq!((failure.code(), failure.place().unwrap().line()), ("DIV", 3));
//! # Ok::<(), Error>(())
//! ```
//!
//! | to | see |
//! | --- | --- |
//! | pass data, or derive that for a struct or an enum | [`Value`](trait@Value), [`Parameter`] |
//! | give scripts a resource that they must use exactly once | [`HostType`](trait@HostType) |
//! | reach per-instance state, or call back into the script | [`Caller`] |
//! | keep a script's value or closure | [`Handle`], [`Closure`] |
//! | stop a call from another thread | [`InterruptHandle`] |
//! | flush what a running call has printed | [`OutputHandle`] |
//!
//! The feature `cli`, which is on by default, builds the `tenon` command and enables the feature `disassemble`.

mod arguments;
mod config;
mod engine;
mod error;
mod execution;
mod function;
mod handle;
mod host;
mod instance;
mod interrupt;
mod loader;
mod module;
mod source;
mod statistics;
mod store;
mod stored;
pub mod tooling;
mod value;
mod watchdog;
mod world;

pub use config::{Config, Grant, Guarantee};
pub use engine::{Engine, Stage};
pub use error::{Diagnostic, Error, Failure, Frame, Place, Style};
pub use function::Function;
pub use handle::{Closure, Handle};
pub use host::{AsInstance, Caller, HostError, HostFunction, HostResult, HostType};
pub use instance::Instance;
pub use interrupt::InterruptHandle;
pub use module::Module;
pub use source::Source;
pub use statistics::Statistics;
pub use tenon_macros::{HostType, Value};
pub use value::{Parameter, Parameters, Value};
pub use world::OutputHandle;

/// Runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;

/// What the derives expand to. It is no part of the API, and may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use tenon_frontend::host::{Passing, ShapeId};

    pub use crate::store::Borrow;
    pub use crate::value::{Crossing, Fit, Matcher, Wire};
}
