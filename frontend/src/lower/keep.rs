//! The choice of what is not erased.

/// Which of the guarantees that types give are also kept at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Keep {
    /// Capabilities are tokens that are passed, stored and checked.
    pub capabilities: bool,
    /// Every binding of a resource in Affi has a guard.
    pub guards: bool,
    /// Proved indices and divisors are checked.
    pub bounds: bool,
}
