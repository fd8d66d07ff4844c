//! What tools need beyond compiling and running: a formatter, answers for an editor, measures of compiled code, and
//! interactive sessions.
//!
//! ```
//! use tenon::Source;
//!
//! let tidy = tenon::tooling::format(&Source::new("add.tn", "fn add(a:int,b:int)->int{a+b}"))?;
//! assert_eq!(tidy, b"fn add(a: int, b: int) -> int { a + b }\n");
//! # Ok::<(), tenon::Error>(())
//! ```

mod analysis;
mod entity;
mod footprint;
mod format;
mod session;
mod totals;
mod unsaved;

pub use analysis::Analysis;
pub use entity::{Entity, EntityKind};
pub use footprint::Footprint;
pub use format::format;
pub use session::Session;
pub use totals::totals;

pub use crate::world::Blocking;
