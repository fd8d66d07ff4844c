//! Tenon's source languages, from text to IR.
