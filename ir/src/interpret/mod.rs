//! The interpret module.
