//! The functions of an embedding program, as generated code calls them.

/// What [generated code calls](crate::abi::context::HOST_FUNCTIONS), on the script's stack.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct HostFunction {
    /// Is given the `caller` of [`Machine::enter`](crate::Machine::enter) and `closure`, and the call's words. It must
    /// not unwind.
    pub code: unsafe extern "sysv64" fn(caller: *mut (), closure: *const (), u64, u64, u64, u64) -> Reply,
    /// Whatever else the code needs.
    pub closure: *const (),
}

/// What a [`HostFunction`] gives, in two registers.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Reply {
    /// The result of the call.
    pub word: u64,
    /// If not, the run stops with [`Reason::Host`](crate::Reason::Host).
    pub succeeded: bool,
}

// SAFETY: it is only a pair of addresses, and whoever calls it vouches for them.
unsafe impl Send for HostFunction {}
// SAFETY: likewise.
unsafe impl Sync for HostFunction {}
