//! Pipes that are closed, that do not block, or that the program also opens by a path.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::process::Child;
use std::time::Duration;
use std::{fs, thread};

use crate::support::{ENGINES, Project, Run};

fn make_non_blocking(end: &impl AsRawFd) {
    // SAFETY: the descriptor is open, and the call only sets its flags.
    assert_eq!(unsafe { libc::fcntl(end.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) }, 0);
}

/// Gives `child` time to find that its pipe is not ready.
fn wait_until_polling(child: &mut Child) {
    let is_polling = |pid: u32| {
        let mut threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
        threads.any(|task| fs::read_to_string(task.path().join("wchan")).is_ok_and(|place| place.contains("poll")))
    };
    // Not every system tells where a thread waits.
    for _ in 0..200 {
        if is_polling(child.id()) || child.try_wait().unwrap().is_some() {
            return;
        }
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_closed_standard_error_is_a_failure_unless_the_output_goes_there_too() {
    let project = Project::new(r#"fn main() { loop { eprintln("step"); } }"#);
    for engine in ENGINES {
        let (closed, mut command) = (io::pipe().unwrap().1, project.command(&format!("{engine} main.tn")));
        assert_eq!(Run::of(command.stderr(closed.try_clone().unwrap())).status, 3);
        assert_eq!(Run::of(command.stdout(closed)).status, 0);
    }
}

#[test]
fn the_output_is_written_before_a_file_is_used() {
    let project = Project::new(r#"fn main() { print("1"); io::write_file("/dev/stdout", "2").unwrap(); }"#)
        .with("read.tn", r#"fn main() { print("early"); eprint(io::read_file("log").unwrap()); }"#);
    for engine in ENGINES {
        project.run(&format!("{engine} main.tn")).prints("12");
        let log = fs::File::create(project.path().join("log")).unwrap();
        assert_eq!(Run::of(project.command(&format!("{engine} read.tn")).stdout(log)).errors, "early");
    }
}

#[test]
fn a_full_pipe_that_does_not_block_is_waited_for() {
    let flood = |function| format!("fn main() {{ {function}(\"x\".repeat(300000)); }}");
    let project = Project::new(flood("print")).with("errors.tn", flood("eprint")).with("report.tn", flood("panic"));
    let project = project.with("long.tn", format!("fn main() {{ print(\"{}\"); }}", "x".repeat(300_000)));
    for line in ["main.tn", "errors.tn", "report.tn", "emit ir long.tn"] {
        let (mut reader, writer) = io::pipe().unwrap();
        make_non_blocking(&writer);
        let mut child = project.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        wait_until_polling(&mut child);
        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        child.wait().unwrap();
        assert!(text.contains(&"x".repeat(300_000)), "{line}");
    }
}

#[test]
fn an_empty_pipe_that_does_not_block_is_waited_for() {
    let project = Project::new("fn main() { print(io::read_all()); }");
    for (line, input, output) in [
        ("main.tn", "a", "a"),
        ("--timeout 1h main.tn", "a", "a"),
        ("-", "fn main() -> int { 7 }", "7\n"),
        ("fmt -", "fn  f() {}", "fn f() {}\n"),
        ("repl", "println(\"b\");", "b\n"),
        ("lsp", "Content-Length: 21\r\n\r\n{\"id\":1,\"method\":\"x\"}", "Content-Length"),
    ] {
        let (reader, mut writer) = io::pipe().unwrap();
        make_non_blocking(&reader);
        let mut child = project.command(line).stdin(reader).spawn().unwrap();
        wait_until_polling(&mut child);
        writer.write_all(input.as_bytes()).unwrap();
        drop(writer);
        assert!(child.wait_with_output().unwrap().stdout.starts_with(output.as_bytes()), "{line}");
    }
}

#[test]
fn help_and_mistakes_in_the_arguments_wait_for_a_full_pipe_too() {
    for (line, status, text) in [("--help", 0, "Usage:"), ("--version", 0, "tenon"), ("--bogus", 2, "error:")] {
        let (project, (mut reader, mut writer)) = (Project::new(""), io::pipe().unwrap());
        make_non_blocking(&writer);
        while writer.write(b" ").is_ok() {}
        let mut child = project.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        wait_until_polling(&mut child);
        let mut written = String::new();
        reader.read_to_string(&mut written).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(status));
        assert!(written.contains(text), "{line}");
    }
}

#[test]
fn help_that_cannot_be_written_is_an_error() {
    let full = fs::File::create("/dev/full").unwrap();
    Run::of(Project::new("").command("--help").stdout(full)).ends(2, "error: cannot write the output");
}
