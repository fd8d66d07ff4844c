//! What happens only on a terminal: colour, progress and line editing.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::ptr::{null, null_mut};

use crate::support::{Project, Run};

/// After this long a command is taken to wait for input that will never come.
const PATIENCE_SECONDS: u32 = 120;

fn on_terminal(command: Command) -> String {
    typing(command, "")
}

/// What `command` shows on a terminal of its own, on which `keys` have been typed.
fn typing(mut command: Command, keys: &str) -> String {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the two pointers are valid, and the rest may be null.
    assert_eq!(unsafe { libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()) }, 0);
    // SAFETY: both were just opened, and nothing else owns them.
    let (mut ours, theirs) = unsafe { (File::from_raw_fd(ours), File::from_raw_fd(theirs)) };
    ours.write_all(keys.as_bytes()).unwrap();
    // SAFETY: both calls are allowed after a fork. The new session keeps the line editor off the tester's terminal.
    unsafe {
        command.pre_exec(|| {
            libc::setsid();
            libc::alarm(PATIENCE_SECONDS);
            Ok(())
        })
    };
    command.env("TERM", "xterm").stdin(theirs.try_clone().unwrap());
    let mut child = command.stdout(theirs.try_clone().unwrap()).stderr(theirs).spawn().unwrap();
    drop(command);
    let mut bytes = Vec::new();
    // A terminal ends with an error.
    let _ = ours.read_to_end(&mut bytes);
    child.wait().unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn colour_is_only_for_a_terminal_and_never_under_no_color() {
    let project = Project::new("fn f( {").with("fails.tn", "fn main() { assert(false); }");
    for line in ["check main.tn", "fmt main.tn", "run fails.tn", "explain nothing", "--help", "run --wrong"] {
        let with = |no_color: &str| {
            let mut command = project.command(line);
            command.env("NO_COLOR", no_color).env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
            command
        };
        assert!(on_terminal(with("")).contains("\x1b["), "{line}");
        assert!(!on_terminal(with("1")).contains('\x1b'), "{line}");
        let piped = Run::of(&mut with(""));
        assert!(!(piped.output + &piped.errors).contains('\x1b'), "{line}");
    }
}

#[test]
fn bench_shows_progress_on_a_terminal() {
    let project = Project::new("fn main() {}");
    assert!(on_terminal(project.command("bench --runs 2 main.tn")).contains("warming up ["));
}

#[test]
fn the_repl_loses_nothing_that_is_typed_ahead() {
    let project = Project::new("");
    let mut command = project.command("repl");
    command.env("XDG_STATE_HOME", project.path());
    let screen = typing(command, "fn six() -> int {\n6\n}\nsix() * 700\n:quit\n");
    assert!(screen.contains("4200"), "{screen}");
}
