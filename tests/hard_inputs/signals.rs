//! Ctrl-C, `kill` and a hang-up end a run by their signal, wherever the program is, and lose nothing that was printed.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;
use std::{fs, thread};

use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGTERM};

use crate::support::{ENGINES, Project};

/// Says that the program has come this far.
const READY: &str = r#"let _ = io::write_file("ready", "");"#;

/// Runs `body` as `main.tn` by the words of `line`, with `action` for `signal`, until it is [`READY`].
fn start(line: &str, signal: i32, action: libc::sighandler_t, body: &str) -> Child {
    let project = Project::new(format!("fn main() {{ {body} }}"));
    let mut command = project.command(line);
    let inherit = move || {
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { libc::signal(signal, action) };
        Ok(())
    };
    let project = project.with("entry", format!("{body}\n"));
    let input =
        if line == "repl" { fs::File::open(project.path().join("entry")).unwrap().into() } else { Stdio::piped() };
    // SAFETY: that is all it does.
    let mut child = unsafe { command.stdin(input).pre_exec(inherit) }.spawn().unwrap();
    while !project.path().join("ready").exists() {
        assert_eq!(child.try_wait().unwrap(), None, "the program ended early");
        thread::sleep(Duration::from_millis(2));
    }
    child
}

fn send(child: &Child, signal: i32) {
    // SAFETY: the process is our child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, signal) };
}

/// Waits until `child` has computed for some more ticks. Anything that it could do to tell would flush its output.
fn let_it_work(child: &Child) {
    let ticks = || {
        let status = fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        status.rsplit(')').next().unwrap().split_whitespace().nth(11).unwrap().parse::<u64>().unwrap()
    };
    let enough = ticks() + 5;
    while ticks() < enough {
        thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
fn assert_ends_by(mut child: Child, signal: i32, output: &str) {
    send(&child, signal);
    let _open_input = child.stdin.take();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(
        (ended.status.signal(), &ended.stdout[..], &ended.stderr[..]),
        (Some(signal), output.as_bytes(), &b""[..])
    );
}

#[test]
fn what_was_printed_is_kept_in_a_loop_that_never_polls() {
    let runs = [SIGINT, SIGTERM, SIGHUP].map(|signal| [("main.tn", signal), ("--interpret main.tn", signal)]);
    for &(line, signal) in runs.as_flattened().iter().chain(&[("repl", SIGTERM)]) {
        let child = start(line, signal, SIG_DFL, &format!(r#"{READY} print("one\ntwo"); loop {{}}"#));
        let_it_work(&child);
        assert_ends_by(child, signal, "one\ntwo");
    }
}

#[test]
fn a_read_is_cut_short() {
    for engine in ENGINES {
        for wait in ["io::read_line();", r#"let _ = io::read_file("/dev/stdin");"#] {
            let child = start(&format!("{engine} main.tn"), SIGINT, SIG_DFL, &format!(r#"print("a"); {READY} {wait}"#));
            assert_ends_by(child, SIGINT, "a");
        }
    }
}

#[test]
fn a_sleep_a_command_and_a_reader_are_cut_short() {
    for engine in ENGINES {
        // The command ends when its pipe has no reader any more.
        let command = r#"let _ = process::run(["sh", "-c", "while echo; do sleep 0.1; done"]);"#;
        for wait in ["time::sleep(1e9);", "let _ = io::stdin().read_byte();", command] {
            let child = start(&format!("{engine} main.tn"), SIGINT, SIG_DFL, &format!(r#"print("a"); {READY} {wait}"#));
            assert_ends_by(child, SIGINT, "a");
        }
    }
}

#[test]
fn what_was_written_to_a_file_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    for line in ["main.tn", "--interpret main.tn", "bench main.tn"] {
        let body = format!(r#"let log = fs::create({path:?}).unwrap(); {READY} log.write("kept").unwrap(); loop {{}}"#);
        let child = start(line, SIGINT, SIG_DFL, &body);
        let_it_work(&child);
        assert_ends_by(child, SIGINT, "");
        assert_eq!(fs::read_to_string(&path).unwrap(), "kept", "{line}");
    }
}

#[test]
fn a_file_that_cannot_be_flushed_is_reported() {
    let body = format!(r#"let log = fs::create("/dev/full").unwrap(); {READY} log.write("lost").unwrap(); loop {{}}"#);
    let child = start("main.tn", SIGINT, SIG_DFL, &body);
    let_it_work(&child);
    send(&child, SIGINT);
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.signal(), Some(SIGINT));
    assert_eq!(String::from_utf8_lossy(&ended.stderr), "error: cannot write `/dev/full`: no space left on device\n");
}

#[test]
fn a_reader_that_takes_nothing_cannot_prevent_the_end() {
    let flood = format!(r#"{READY} let line = "x".repeat(1 << 22); loop {{ println(line); }}"#);
    let mut child = start("main.tn", SIGINT, SIG_DFL, &flood);
    send(&child, SIGINT);
    assert_eq!(child.wait().unwrap().signal(), Some(SIGINT));
}

#[test]
fn a_background_job_and_nohup_go_on_ignoring_their_signal() {
    for signal in [SIGINT, SIGHUP] {
        let child = start("main.tn", signal, SIG_IGN, &format!(r#"{READY} io::read_line(); print("done");"#));
        send(&child, signal);
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), &ended.stdout[..]), (Some(0), &b"done"[..]));
    }
}
