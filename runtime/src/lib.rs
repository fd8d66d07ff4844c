//! Tenon's heaps, stacks and primitives.
