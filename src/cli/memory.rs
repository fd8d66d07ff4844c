//! Ends the process with a message and an exit status when the system refuses memory, where Rust would abort.
//! Also tunes the system's allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_int;
use std::panic::PanicHookInfo;
use std::sync::atomic::{AtomicBool, Ordering};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Whether a refusal goes back to the caller. An allocator is not told which callers can cope with one.
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

/// The largest block that glibc usually keeps in a fast bin.
const DEFAULT_FAST_BIN_BYTES: c_int = 128;

struct Allocator;

/// The compiler frees many small blocks between its large requests, each of which would make glibc sort them all.
pub fn prepare_to_compile() {
    set_fast_bins(0);
}

fn set_fast_bins(_largest_bytes: c_int) {
    // SAFETY: this only changes where the allocator keeps free blocks, and takes its lock.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_MXFAST, _largest_bytes)
    };
}

/// Runs `work`, which runs a program. The runtime turns most refusals into `OOM`, with a backtrace.
pub fn running<T>(work: impl FnOnce() -> T) -> T {
    IS_RUNNING.store(true, Ordering::Relaxed);
    set_fast_bins(DEFAULT_FAST_BIN_BYTES);
    let result = work();
    IS_RUNNING.store(false, Ordering::Relaxed);
    result
}

/// Gives up if `panic` is how `stacker` or the standard library reports that it was refused a stack.
pub fn give_up_if_refused(panic: &PanicHookInfo) {
    let signs = ["failed to allocate stack", "mprotect/mmap failed", "failed to spawn thread", "alternative stack"];
    if panic.payload_as_str().is_some_and(|message| signs.iter().any(|sign| message.contains(sign))) {
        give_up();
    }
}

/// It allocates nothing and takes no lock.
fn give_up() -> ! {
    let (message, status) = match IS_RUNNING.load(Ordering::Relaxed) {
        true => ("error[OOM]: the system refused more memory\n", 3),
        false => ("error: the system refused the memory that Tenon needs\n", 2),
    };
    // SAFETY: the bytes are valid, and both calls are allowed anywhere, even in a signal handler.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(status)
    }
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        refused();
    }
    memory
}

#[cold]
fn refused() {
    extern "C" fn on_abort(_: c_int) {
        give_up()
    }
    // A panic may be printing a backtrace, under a lock that the report of a refusal would wait for.
    if !IS_RUNNING.load(Ordering::Relaxed) || std::thread::panicking() {
        give_up();
    }
    // SAFETY: the handler is safe in a signal. It runs if the caller cannot cope, and aborts.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}

// SAFETY: every request goes to the system's allocator, whose answer is returned unchanged or not at all.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's own.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
