//! Ctrl-C while a program runs: what it has printed is written out, and then the signal ends the process.
//!
//! A thread does that, since the program may be waiting for input, or in a loop that never polls.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{io, mem, ptr, thread};

use signal_hook::consts::SIGINT;
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};
use tenon::OutputHandle;

/// How long a reader that has stopped taking the output may delay the end.
const PATIENCE: Duration = Duration::from_secs(1);

const STACK_BYTES: usize = 128 << 10;

/// Runs `work`, which prints to `output`. It does not return if Ctrl-C is pressed.
pub fn flushing<T>(output: OutputHandle, work: impl FnOnce() -> T) -> T {
    let was_pressed = Arc::new(AtomicBool::new(false));
    if !is_ignored() && watch(output.clone(), &was_pressed).is_err() {
        // SAFETY: the default action runs no code of ours. With no thread, a handler would swallow the signal.
        unsafe { libc::signal(SIGINT, libc::SIG_DFL) };
    }
    let result = work();
    // The same Ctrl-C may have ended the program, by ending the other side of a pipe.
    if was_pressed.load(Ordering::SeqCst) {
        end(output);
    }
    result
}

/// A shell ignores the signal for its background jobs, and they must leave it so.
fn is_ignored() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads the present one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(SIGINT, ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

fn watch(output: OutputHandle, was_pressed: &Arc<AtomicBool>) -> io::Result<()> {
    let mut signals = Signals::new([SIGINT])?;
    flag::register(SIGINT, Arc::clone(was_pressed))?;
    spawn(move || {
        if signals.forever().next().is_some() {
            end(output);
        }
    })
}

/// Dying of the signal, and not with a status, tells a shell to stop its script too.
fn end(output: OutputHandle) {
    let (sender, flushed) = mpsc::channel();
    if spawn(move || _ = sender.send(output.flush())).is_ok() {
        _ = flushed.recv_timeout(PATIENCE);
    }
    _ = low_level::emulate_default_handler(SIGINT);
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map(drop)
}
