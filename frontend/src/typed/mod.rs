//! The typed tree: what the checker makes of a program. `elaborate` turns its bodies into the core.
//!
//! Names are resolved, aliases expanded, methods turned into calls and operators told apart by type. Every type
//! argument and every introduction and use of a `forall` is explicit. A [`Program`] that was checked without errors
//! holds no [`TypeKind::Variable`], no [`TypeKind::Error`] and no `Error` expression or pattern.

mod body;
mod conversion;
mod declarations;
mod entry;
mod erasure;
mod interval;
mod known;
mod pattern;
mod reach;
pub mod refinements;
mod substitution;
mod traits;
mod types;

pub use body::*;
pub use conversion::*;
pub use declarations::*;
pub(crate) use entry::*;
pub use interval::*;
pub use known::*;
pub use pattern::*;
pub use reach::*;
pub use substitution::*;
pub use traits::*;
pub use types::*;
