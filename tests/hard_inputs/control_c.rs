//! Ctrl-C ends a run by its signal, wherever the program is, and loses nothing that was printed.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::thread;
use std::time::Duration;

use crate::support::{ENGINES, Project};

/// Says that the program has come this far. Unlike `eprint`, it does not flush the output.
const READY: &str = r#"let _ = io::write_file("ready", "");"#;

/// Runs `before` and `after` with `action` for `SIGINT`, and sends that signal once `before` is done.
fn interrupted(engine: &str, action: libc::sighandler_t, before: &str, after: &str) -> Child {
    let project = Project::new(format!("fn main() {{ {before} {READY} {after} }}"));
    let mut command = project.command(&format!("{engine} main.tn"));
    let inherit = move || {
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { libc::signal(libc::SIGINT, action) };
        Ok(())
    };
    // SAFETY: that is all it does.
    let mut child = unsafe { command.stdin(Stdio::piped()).pre_exec(inherit) }.spawn().unwrap();
    while !project.path().join("ready").exists() {
        assert_eq!(child.try_wait().unwrap(), None, "the program ended early");
        thread::sleep(Duration::from_millis(2));
    }
    // SAFETY: the process is our child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    child
}

#[test]
fn what_was_printed_is_kept_in_a_loop_that_never_polls_and_in_a_read() {
    for engine in ENGINES {
        for wait in ["loop {}", "io::read_line();", r#"let _ = io::read_file("/dev/stdin");"#] {
            let mut child = interrupted(engine, libc::SIG_DFL, r#"print("one\ntwo");"#, wait);
            let _open_input = child.stdin.take();
            let ended = child.wait_with_output().unwrap();
            assert_eq!(ended.status.signal(), Some(libc::SIGINT), "{wait}");
            assert_eq!((&ended.stdout[..], &ended.stderr[..]), (&b"one\ntwo"[..], &b""[..]), "{wait}");
        }
    }
}

#[test]
fn a_reader_that_takes_nothing_cannot_prevent_the_end() {
    let flood = r#"let line = "x".repeat(1 << 22); loop { println(line); }"#;
    let mut child = interrupted("", libc::SIG_DFL, "", flood);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
}

#[test]
fn a_background_job_goes_on_ignoring_the_signal() {
    let child = interrupted("", libc::SIG_IGN, "", r#"io::read_line(); print("done");"#);
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stdout[..]), (Some(0), &b"done"[..]));
}
