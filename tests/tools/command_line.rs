//! Messages as JSON, help, completions and colour.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::process::Command;
use std::ptr::{null, null_mut};

use serde_json::{Value, json};

use crate::support::{Project, Run};

const COMMANDS: [&str; 8] = ["run", "check", "emit", "bench", "fmt", "lsp", "explain", "completions"];

#[test]
fn messages_as_json() {
    let project = Project::new("fn f(unused: int) {}\nfn g() -> int { \"é\" }");
    let run = project.run("check --message-format json main.tn");
    assert_eq!((run.status, &*run.errors), (1, ""));
    let lines: Vec<Value> = run.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fields =
        |line: &Value| json!(["severity", "code", "file", "line", "column", "end_column"].map(|key| &line[key]));
    assert_eq!(
        lines.iter().map(fields).collect::<Vec<_>>(),
        [
            json!(["error", "type-mismatch", "main.tn", 2, 17, 20]),
            json!(["warning", "unused-variable", "main.tn", 1, 6, 12])
        ]
    );
    assert_eq!(lines[0]["labels"][1]["column"], 11);
    assert_eq!(lines[1]["hints"], json!(["if that is intended, call it `_unused`"]));
    assert!(project.run("check main.tn").errors.starts_with(lines[0]["rendered"].as_str().unwrap()));
    Project::new("fn f() {}").run("check --message-format json main.tn").prints("");
}

#[test]
fn every_page_of_help_has_examples() {
    let project = Project::new("");
    for command in COMMANDS.into_iter().chain([""]) {
        let run = project.run(&format!("{command} --help"));
        assert!(run.status == 0 && run.output.contains("\nExamples:\n  "), "{run:#?}");
    }
}

#[test]
fn completions_know_every_command() {
    let project = Project::new("");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = project.run(&format!("completions {shell}")).output;
        assert!(COMMANDS.iter().chain(&["max-memory"]).all(|word| script.contains(word)), "{shell}");
    }
    project.run("completions dos").ends(2, "error:");
}

#[test]
fn bash_completes_a_code() {
    let script = Project::new("").run("completions bash").output;
    let ask = r#"COMP_WORDS=(tenon explain OVER); COMP_CWORD=2; _tenon tenon OVER explain; echo "${COMPREPLY[@]}""#;
    Run::of(Command::new("bash").args(["-c", &format!("{script}\n{ask}")])).prints("OVERFLOW\n");
}

/// What `command` writes when both its output streams are a terminal.
fn on_terminal(mut command: Command) -> String {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the two pointers are valid, and the rest may be null.
    assert_eq!(unsafe { libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()) }, 0);
    // SAFETY: both were just opened, and nothing else owns them.
    let (mut ours, theirs) = unsafe { (File::from_raw_fd(ours), File::from_raw_fd(theirs)) };
    let mut child = command.env("TERM", "xterm").stdout(theirs.try_clone().unwrap()).stderr(theirs).spawn().unwrap();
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
