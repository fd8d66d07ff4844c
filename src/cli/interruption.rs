//! Ctrl-C, `kill` or a hang-up while a program runs: what it has printed or written is flushed, and then the signal ends the
//! process.
//!
//! A thread does that, since the program may be waiting for input, or in a loop that never polls.

use std::ffi::c_int;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};
use std::time::Duration;
use std::{io, mem, ptr, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};
use tenon::OutputHandle;

use crate::report;

/// How long a reader that has stopped taking the output may delay the end.
const PATIENCE: Duration = Duration::from_secs(1);

const STACK_BYTES: usize = 128 << 10;

/// What the next signal flushes.
static OUTPUT: Mutex<Option<OutputHandle>> = Mutex::new(None);

/// Runs `work`, which writes to `output`. It does not return if one of the signals arrives.
pub fn flushing<T>(output: OutputHandle, work: impl FnOnce() -> T) -> T {
    let received = watch(&[SIGINT, SIGTERM, SIGHUP], output);
    let result = work();
    // The same signal may have ended the program, by ending the other side of a pipe.
    match received.load(Ordering::SeqCst) {
        0 => result,
        signal => end(signal as c_int),
    }
}

/// Makes each of `signals`, which are those of the first call, flush `output` before it ends the process. The result holds
/// the one that has arrived, or 0.
pub fn watch(signals: &[c_int], output: OutputHandle) -> &'static AtomicUsize {
    static RECEIVED: OnceLock<Arc<AtomicUsize>> = OnceLock::new();
    *OUTPUT.lock().unwrap_or_else(PoisonError::into_inner) = Some(output);
    RECEIVED.get_or_init(|| {
        let signals: Vec<c_int> = signals.iter().copied().filter(|&signal| !is_ignored(signal)).collect();
        let received = Arc::default();
        if listen(&signals, &received).is_err() {
            // With no thread, a handler would swallow the signal.
            signals.into_iter().for_each(restore_default);
        }
        received
    })
}

/// A shell ignores `SIGINT` for its background jobs, and `nohup` ignores `SIGHUP`. They must stay so.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads the present one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

fn restore_default(signal: c_int) {
    // SAFETY: the default action runs no code of ours.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
}

fn listen(signals: &[c_int], received: &Arc<AtomicUsize>) -> io::Result<()> {
    let mut arriving = Signals::new(signals)?;
    for &signal in signals {
        flag::register_usize(signal, Arc::clone(received), signal as usize)?;
    }
    spawn(move || {
        if let Some(signal) = arriving.forever().next() {
            end(signal);
        }
    })
}

/// Dying of the signal, and not with a status, tells a shell to stop its script too.
fn end(signal: c_int) -> ! {
    let (sender, flushed) = mpsc::channel();
    let flush = move || {
        // Two threads may come here, and the second must wait for the first.
        let mut output = OUTPUT.lock().unwrap_or_else(PoisonError::into_inner);
        match output.take().map(|output| output.flush()) {
            Some(Err(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
                report::write(&format!("error: {error}\n"))
            }
            _ => {}
        }
        _ = sender.send(());
    };
    if spawn(flush).is_ok() {
        _ = flushed.recv_timeout(PATIENCE);
    }
    restore_default(signal);
    _ = low_level::raise(signal);
    // The first process of a container cannot die of its own signal.
    low_level::exit(128 + signal)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map(drop)
}
