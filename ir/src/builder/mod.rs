//! The builder module.
