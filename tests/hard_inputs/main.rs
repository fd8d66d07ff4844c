//! Large, hostile and oddly saved programs, and a system that does not cooperate.
//!
//! Nothing here is timed. The sizes are small enough for an unoptimised build, and pass the thresholds at which the
//! compiler changes its method.

#![cfg(feature = "cli")]

mod instances;
mod large;
mod pipes;
mod saved;
mod scripts;
mod signals;
#[allow(dead_code, reason = "the product's tests use the rest")]
#[path = "../product/support.rs"]
mod support;
mod system;
