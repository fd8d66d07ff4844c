//! How a run ends when it does not return.

use std::collections::TryReserveError;

/// A run that failed, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stop {
    /// Why it failed.
    pub reason: Reason,
    /// An address in each of the innermost frames of generated code, starting with the one that called a stub or the host.
    pub return_addresses: Vec<usize>,
    /// How many frames there were beyond those.
    pub omitted: usize,
}

/// Why a run failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The stack reached its limit.
    Stack,
    /// The heap reached its limit.
    Memory,
    /// The system had too little memory, short of those limits.
    Refused(Shortage),
    /// An [`Interrupter`](crate::Interrupter) stopped the run.
    Timeout,
    /// The [`Host`](crate::Host) failed or panicked, or a stress check found the heap corrupt.
    Host(String),
    /// Generated code called [`Stub::Fail`](crate::abi::Stub::Fail) with these words.
    Failed([u64; 3]),
}

/// What the system had too little memory for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    /// The heap reached the share of the free memory that it takes when it has no limit.
    HeapShare,
    /// The heap could have no more.
    Heap,
    /// The stack could have no more.
    Stack,
}

/// There was no memory for a request, within the limit or from the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl Reason {
    /// Whether the heap was too full.
    pub(crate) fn is_heap_full(&self) -> bool {
        matches!(self, Reason::Memory | Reason::Refused(Shortage::HeapShare | Shortage::Heap))
    }
}

impl From<TryReserveError> for OutOfMemory {
    fn from(_: TryReserveError) -> OutOfMemory {
        OutOfMemory
    }
}

impl From<OutOfMemory> for Reason {
    fn from(_: OutOfMemory) -> Reason {
        Reason::Refused(Shortage::Heap)
    }
}
