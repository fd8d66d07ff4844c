//! Runs work in a copy of this process, so that a crash or a hang is a result like any other.

use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe};

/// Work that takes more seconds than this has hung.
pub const PATIENCE: u32 = 120;

/// What `work` gives, or else how it died. The first line of an error is its kind.
pub fn isolated(work: impl FnOnce() -> Result<String, String>) -> Result<String, String> {
    let (mut reader, writer) = io::pipe().expect("a pipe");
    // SAFETY: the child needs no lock that another thread may hold but the allocator's, which `fork` takes care of.
    // Only children run Tenon, and they print nothing.
    let child = unsafe { libc::fork() };
    assert!(child >= 0, "cannot fork: {}", io::Error::last_os_error());
    if child == 0 {
        serve(work, writer);
    }
    drop(writer);
    let (mut text, mut status) = (String::new(), 0);
    reader.read_to_string(&mut text).expect("the child writes text");
    // SAFETY: `status` is valid for writing.
    assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
    match libc::WTERMSIG(status) {
        0 if libc::WEXITSTATUS(status) == 0 => Ok(text),
        0 => Err(text),
        libc::SIGALRM => Err("hang".into()),
        signal => Err(format!("crash\nsignal {signal}")),
    }
}

fn serve(work: impl FnOnce() -> Result<String, String>, mut writer: io::PipeWriter) -> ! {
    let reporter = writer.try_clone().expect("a file descriptor");
    // A panic under generated code aborts, so it is reported before it unwinds.
    panic::set_hook(Box::new(move |panic| {
        let _ = write!(&reporter, "{panic}");
        exit(1)
    }));
    // SAFETY: it only sets a timer.
    unsafe { libc::alarm(PATIENCE) };
    let outcome = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| exit(1));
    let (Ok(text) | Err(text)) = &outcome;
    let written = writer.write_all(text.as_bytes());
    exit(i32::from(outcome.is_err() || written.is_err()))
}

fn exit(status: i32) -> ! {
    // SAFETY: it ends the child at once, without running the handlers that it has inherited.
    unsafe { libc::_exit(status) }
}

#[test]
fn a_crash_is_a_result() {
    assert_eq!(isolated(|| Ok("fine".into())), Ok("fine".into()));
    assert_eq!(isolated(|| std::process::abort()), Err(format!("crash\nsignal {}", libc::SIGABRT)));
    assert!(isolated(|| panic!("on purpose")).unwrap_err().contains("on purpose"));
}
