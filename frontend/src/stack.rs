//! Room for recursion that follows the input.

/// Runs `work`, on a new piece of stack if little is left.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
