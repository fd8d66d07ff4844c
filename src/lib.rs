//! Tenon compiles typed programs to native code and runs them, in a sandbox by default.
//!
//! An [`Engine`] compiles a [`Source`] to a [`Module`], which threads can share. Each [`Instance`] of a module has its
//! own heap and constants. A [`Config`] sets the limits and says what programs may reach.
//!
//! ```
//! use std::time::Duration;
//! use tenon::{Config, Engine, Error, Instance, Source};
//!
//! let engine = Engine::new(Config::new().allow_printing(true).timeout(Duration::from_secs(60)));
//! let source = Source::new("share.tn", r#"fn main(people: int) { println("{120 / people} each"); }"#);
//! let mut instance = Instance::new(&engine.compile(&source)?)?;
//! instance.run_main(&["4"])?;
//!
//! let Err(Error::Failed(failure)) = instance.run_main(&["0"]) else { panic!("nobody can share") };
//! assert_eq!(failure.code(), "DIV");
//! assert_eq!(failure.place().unwrap().line(), 1);
//! # Ok::<(), Error>(())
//! ```
//!
//! The feature `cli`, which is on by default, builds the `tenon` command and enables the feature `disassemble`.

mod arguments;
mod config;
mod engine;
mod error;
mod execution;
mod instance;
mod loader;
mod module;
mod source;
mod statistics;
mod stored;
mod world;

pub use config::{Config, Guarantee};
pub use engine::{Engine, Stage};
pub use error::{Diagnostic, Error, Failure, Frame, Place, Style};
pub use instance::Instance;
pub use module::Module;
pub use source::Source;
pub use statistics::Statistics;
