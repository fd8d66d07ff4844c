//! Standard streams and files: order, closed pipes and encodings.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::support::{ENGINES, Project, Run};

const TWO_LINES: &str = r#"fn main() { println("{io::read_line()} {io::read_line()} {io::read_line()}"); }"#;

pub fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let project = Project::new(r#"fn main() { loop { println("y"); } }"#).with("short.tn", "fn main() -> int { 1 }");
    for line in ["main.tn", "--interpret main.tn", "short.tn", "emit ir main.tn", "--help"] {
        Run::of(project.command(line).stdout(closed_pipe())).prints("");
    }
}

#[test]
fn a_closed_standard_error_keeps_the_status() {
    let project = Project::new("fn main(n: int) -> int { 1 / n }");
    assert_eq!(Run::of(project.command("main.tn 0").stderr(closed_pipe())).status, 3);
}

#[test]
fn a_full_disk_is_reported() {
    let project = Project::new(r#"fn main(n: int) { for _ in 0..n { println("y"); } }"#);
    for (line, status) in [("main.tn 1", 3), ("main.tn 100000", 3), ("emit ir main.tn", 2)] {
        let run = Run::of(project.command(line).stdout(File::options().write(true).open("/dev/full").unwrap()));
        run.ends(status, "error").mentions("cannot write the output").mentions("space left");
    }
}

#[test]
fn both_streams_and_the_failure_keep_their_order() {
    let project = Project::new(r#"fn main() { print("1"); eprint("2"); println("3"); panic("4") }"#);
    for engine in ENGINES {
        let path = project.path().join("log");
        let log = File::create(&path).unwrap();
        Run::of(project.command(&format!("{engine} main.tn")).stdout(log.try_clone().unwrap()).stderr(log));
        assert!(fs::read_to_string(path).unwrap().starts_with("123\nerror[PANIC]: 4\n"));
    }
}

#[test]
fn a_prompt_is_shown_before_the_program_waits() {
    let project = Project::new(r#"fn main() { print("name?"); println("hello {io::read_line().unwrap()}"); }"#);
    let mut child = project.command("--timeout 60s main.tn").stdin(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.skip_until(b'?').unwrap();
    child.stdin.take().unwrap().write_all(b"you\n").unwrap();
    let mut rest = String::new();
    output.read_to_string(&mut rest).unwrap();
    assert_eq!(rest, "hello you\n");
    assert!(child.wait().unwrap().success());
}

#[test]
fn lines_are_read_as_people_save_them() {
    let project = Project::new(TWO_LINES);
    let texts = ["é\n😀\n", "é\r\n😀\r\n", "é\n😀", "\u{feff}é\n😀"].map(Vec::from);
    for input in texts.into_iter().chain([u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16("é\r\n😀", order))) {
        project.run_with_input("main.tn", input).prints("Some(\"é\") Some(\"😀\") None\n");
    }
    project.run_with_input("main.tn", "\u{feff}").prints("None None None\n");
}

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let project = Project::new("fn main() -> int { io::read_line().unwrap().char_count() }");
    project.run_with_input("main.tn", "€".repeat(100_000) + "\r\nnext").prints("100000\n");
}

#[test]
fn input_that_is_not_text_names_its_line() {
    let whole = "fn main() { io::read_all(); }";
    for project in [Project::new(TWO_LINES), Project::new(whole)] {
        let run = project.run_with_input("main.tn", b"tea\ncaf\xe9\n");
        run.ends(3, "error[HOST]: cannot read the input: line 2 is not valid UTF-8 (byte 0xe9)");
    }
}

#[test]
fn files_are_read_as_people_save_them() {
    let project = Project::new("fn main(path: string) -> Result<string, string> { io::read_file(path) }")
        .with("marked", "\u{feff}é\r\n")
        .with("little", utf16("é\r\n", u16::to_le_bytes))
        .with("big", utf16("é\r\n", u16::to_be_bytes))
        .with("legacy", b"caf\xe9")
        .with("cut", b"\xff\xfea");
    for name in ["marked", "little", "big"] {
        project.run(&format!("main.tn {name}")).prints("Ok(\"é\\r\\n\")\n");
    }
    assert!(project.run("main.tn legacy").output.starts_with("Err(\"cannot read `legacy`: line 1 is not valid UTF-8"));
    assert!(project.run("main.tn cut").output.contains("not valid UTF-16"));
}

#[test]
fn source_is_read_as_people_save_it() {
    let program = "fn main() {\r\n    println(\"é\");\r\n}";
    for bytes in [format!("\u{feff}{program}").into(), utf16(program, u16::to_le_bytes)] {
        Project::new(bytes).run("main.tn").prints("é\n");
    }
    Project::new(b"\n// caf\xe9").run("main.tn").ends(1, "error[").mentions(" --> main.tn:2:");
}
