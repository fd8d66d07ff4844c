//! What Flux's types say beyond the ordinary ones, as the checker records it. `refine` proves it.

mod refined;
mod tables;

pub(crate) use self::refined::{Predicate, Refined};
pub use self::tables::Refinements;
pub(crate) use self::tables::{Annotation, Annotations, Contract, Declared, Index, Mention, Owner};
