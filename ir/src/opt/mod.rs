//! The opt module.
