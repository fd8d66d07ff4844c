//! What Flux's types say beyond the ordinary ones, as the checker records it. `refine` proves it.

mod measures;
mod refined;
mod relation;
mod tables;

pub(crate) use self::measures::Measures;
pub(crate) use self::refined::{Predicate, Refined};
pub(crate) use self::relation::{Attribute, Definition, Index, Relation};
pub use self::tables::Refinements;
pub(crate) use self::tables::{Annotation, Annotations, Contract, Declared, Mention, Owner};
