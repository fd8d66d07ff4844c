//! What a script can ask of the world outside it.

/// The input and output of a script. An error is a message for the script's user.
///
/// The methods run on the script's stack. A panic in one stops the run with [`Reason::Host`](crate::Reason::Host).
pub trait Host: Send {
    /// Writes to standard output. An error stops the run.
    fn print(&mut self, text: &str) -> Result<(), String>;
    /// Writes to standard error. An error stops the run.
    fn print_error(&mut self, text: &str) -> Result<(), String>;
    /// The next line of standard input without its line end, or `None` at the end. An error stops the run.
    fn read_line(&mut self) -> Result<Option<String>, String>;
    /// The rest of standard input. An error stops the run.
    fn read_all(&mut self) -> Result<String, String>;
    /// The text of a file. An error is handed to the script.
    fn read_file(&mut self, path: &str) -> Result<String, String>;
    /// Replaces a file. An error is handed to the script.
    fn write_file(&mut self, path: &str, text: &str) -> Result<(), String>;
    /// The program's arguments.
    fn arguments(&self) -> &[String];
    /// Seconds on a clock that never runs backwards.
    fn clock(&mut self) -> f64;
    /// Whether an interrupt that has just been noticed was meant for this run. If not, the run goes on.
    fn confirms_interrupt(&mut self) -> bool {
        true
    }
}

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
