//! Writers, readers, commands and exit statuses, as a shell sees them.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Stdio};

use crate::streams::closed_pipe;
use crate::support::{ENGINES, Project, Run};

/// A project whose `main` has this body, and can use `?`.
fn script(body: &str) -> Project {
    Project::new(format!("fn main() -> Result<(), Error> {{ {body}; Ok(()) }}"))
}

fn full_device() -> File {
    File::options().write(true).open("/dev/full").unwrap()
}

#[test]
fn a_program_chooses_its_status() {
    let project = Project::new(r#"fn main(status: int) { print("out"); process::exit(status) }"#);
    for engine in ENGINES {
        for (given, status) in [(0, 0), (1, 1), (255, 255), (256, 255), (-1, 255)] {
            let run = project.run(&format!("run {engine} main.tn {given}"));
            assert_eq!((run.status, &*run.output, &*run.errors), (status, "out", ""));
        }
    }
    assert_eq!(Run::of(project.command("main.tn 7").stdout(closed_pipe())).status, 7);
    Run::of(project.command("main.tn 0").stdout(full_device())).ends(3, "error[HOST]: cannot write the output");
    assert_eq!(Project::new("const N: int = process::exit(9); fn main() -> int { N }").run("main.tn").status, 9);
}

#[test]
fn a_writer_is_flushed_however_the_program_ends() {
    let endings = [("", 0), ("process::exit(0)", 0), (r#"Err("no")?"#, 3), (r#"panic("no")"#, 3), ("loop {}", 3)];
    for (ending, status) in endings {
        let written = |path| script(&format!(r#"fs::create("{path}")?.write("kept")?; if true {{ {ending} }}"#));
        let (good, bad) = (written("log"), written("/dev/full"));
        for engine in ENGINES {
            let line = format!("run {engine} --timeout {} main.tn", if ending == "loop {}" { "300ms" } else { "1h" });
            assert_eq!(good.run(&line).status, status, "{ending}");
            assert_eq!(fs::read_to_string(good.path().join("log")).unwrap(), "kept", "{ending}");
            bad.run(&line).ends(3, "error").mentions("cannot write `/dev/full`: no space left on device");
        }
    }
}

#[test]
fn a_forgotten_writer_that_cannot_be_flushed_is_reported() {
    let project = script(r#"fs::create("/dev/full")?.write("lost")?; for _ in 0..200 { fs::open("main.tn")?; }"#);
    for engine in ENGINES {
        project.run(&format!("{engine} main.tn")).ends(3, "error[HOST]: cannot write `/dev/full`");
    }
}

#[test]
fn a_closed_output_does_not_hide_a_lost_file() {
    let project = script(r#"fs::create("/dev/full")?.write("lost")?; loop { println("y"); }"#);
    Run::of(project.command("main.tn").stdout(closed_pipe())).ends(3, "error[HOST]: cannot write `/dev/full`");
}

#[test]
fn forgotten_streams_never_use_up_the_descriptors() {
    let project = script(
        r#"let held = array::init(8, |_| fs::open("main.tn").unwrap());
        for _ in 0..500 { fs::append("log")?.write("x")?; fs::open("log")?.read_byte()?; fs::read_dir(".")?; }
        println("{fs::read("log")?.len()} {held.all(|reader| reader.read_byte().is_ok())}");
        fs::remove_file("log")?;
        let all = buffer::new();
        loop { all.push(fs::open("main.tn")?); }"#,
    );
    for engine in ENGINES {
        let line = format!("ulimit -n 32; exec \"$0\" {engine} main.tn");
        let run =
            Run::of(Command::new("sh").args(["-c", &line, env!("CARGO_BIN_EXE_tenon")]).current_dir(project.path()));
        assert_eq!(run.ends(3, "error: cannot open `main.tn`: too many open files").output, "500 true\n");
    }
}

#[test]
fn a_closed_pipe_ends_a_writer_quietly_and_other_errors_are_values() {
    let project = script(r#"let output = io::stdout(); loop { output.write(b"y\n").context("seen")?; }"#);
    for engine in ENGINES {
        Run::of(project.command(&format!("{engine} main.tn")).stdout(closed_pipe())).prints("");
        let run = Run::of(project.command(&format!("{engine} main.tn")).stdout(full_device()));
        assert_eq!((run.status, &*run.errors), (3, "error: seen: cannot write `<stdout>`: no space left on device\n"));
    }
}

#[test]
fn the_standard_writers_keep_their_order_with_print() {
    let project =
        script(r#"print("1"); io::stderr().write("2")?; io::stdout().write("3")?; io::stderr().write_line("4")?"#);
    let log = File::create(project.path().join("log")).unwrap();
    Run::of(project.command("main.tn").stdout(log.try_clone().unwrap()).stderr(log));
    assert_eq!(fs::read_to_string(project.path().join("log")).unwrap(), "1234\n");
}

#[test]
fn any_bytes_pass_through_within_a_small_heap() {
    let bytes: Vec<u8> = (0..3_000_000u32).map(|index| (index.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    let project = script("io::copy(io::stdin(), io::stdout())?").with("input", [b"\xff\xfe", &bytes[..]].concat());
    for options in ["", "--interpret", "--timeout 1h"] {
        let input = File::open(project.path().join("input")).unwrap();
        let copied = project.command(&format!("{options} --max-memory 2M main.tn")).stdin(input).output().unwrap();
        assert!(copied.status.success() && copied.stdout[2..] == bytes, "{options}");
    }
}

#[test]
fn a_prompt_is_shown_before_a_reader_waits() {
    for reader in ["io::stdin()", r#"fs::open("/dev/stdin")?"#] {
        let project = script(&format!(r#"let input = {reader}; print("name?"); print(input.read_line()?.unwrap())"#));
        let mut child = project.command("--timeout 60s main.tn").stdin(Stdio::piped()).spawn().unwrap();
        let (mut output, mut rest) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        output.skip_until(b'?').unwrap();
        child.stdin.take().unwrap().write_all(b"you\n").unwrap();
        output.read_to_string(&mut rest).unwrap();
        assert_eq!((&*rest, child.wait().unwrap().code()), ("you", Some(0)));
    }
}

#[test]
fn every_wait_counts_as_time() {
    let waits = [
        "time::sleep(1e30)",
        r#"process::run(["sleep", "600"])"#,
        r#"process::run(["sh", "-c", "exec sleep 600 >&- 2>&-"])"#,
        "io::stdin().read_byte()",
        r#"fs::read("pipe")"#,
        r#"fs::create("pipe")"#,
        r#"(fs::open("pipe")?, fs::write("pipe", "x".repeat(1 << 20)))"#,
    ];
    for wait in waits {
        let project = script(&format!(r#"let _ = {wait}; println("after")"#));
        assert!(Command::new("mkfifo").arg(project.path().join("pipe")).status().unwrap().success());
        for engine in ENGINES {
            let (silent, _still_open) = io::pipe().unwrap();
            let run = Run::of(project.command(&format!("run {engine} --timeout 100ms main.tn")).stdin(silent));
            assert_eq!(run.ends(3, "error[TIMEOUT]: ").output, "", "{wait}");
        }
    }
}

#[test]
fn all_that_is_read_counts_as_memory() {
    let reads = [
        r#"fs::read("/dev/zero")"#,
        r#"fs::read("sparse")"#,
        r#"fs::read_to_string("sparse")"#,
        "io::stdin().read_line()",
        "io::stdin().read_until(1)",
        r#"process::run(["cat", "/dev/zero"])"#,
        r#"array::init(200, |_| fs::open("sparse"))"#,
    ];
    for read in reads {
        let project = script(&format!("let _ = {read}"));
        File::create(project.path().join("sparse")).unwrap().set_len(64 << 20).unwrap();
        for engine in ENGINES {
            let mut command = project.command(&format!("run {engine} --max-memory 4M main.tn"));
            Run::of(command.stdin(File::open("/dev/zero").unwrap())).ends(3, "error[OOM]: ");
        }
    }
}

#[test]
fn every_listed_name_leads_back_to_its_file() {
    let project = script(
        r#"for name in fs::read_dir("odd")? { print(fs::read_to_string(path::join("odd", name))?); }
        print(fs::read_to_string(env::var("ODD")?)? + process::run(["cat", env::var("ODD")?])?.text()?);
        fs::read_dir(env::var("ODD")?)?"#,
    );
    let latin = OsStr::from_bytes(b"odd/caf\xe9");
    let project = project.with("odd/café", "1").with(latin, "2").with("odd/caf\u{10ffe9}", "3");
    let run = Run::of(project.command("main.tn").env("ODD", latin));
    assert_eq!(run.ends(3, "error: cannot list `odd/caf\\xe9`: not a directory").output, "12322");
}

#[test]
fn the_environment_is_the_parent_s() {
    let project = script(r#"println("{env::vars()} {env::var("A=").is_ok()} {env::temp_dir()}")"#);
    let run = Run::of(project.command("main.tn").env_clear().env("TMPDIR", "/t").env("A", "=é"));
    run.prints("[(\"A\", \"=é\"), (\"TMPDIR\", \"/t\")] false /t\n");
}

#[test]
fn a_replacement_that_fails_leaves_nothing_behind() {
    let project = script(r#"fs::replace("file", "x".repeat(100_000))?"#).with("file", "old");
    let line = ["-c", "ulimit -f 1; exec \"$0\" main.tn", env!("CARGO_BIN_EXE_tenon")];
    Run::of(Command::new("sh").args(line).current_dir(project.path()))
        .ends(3, "error: cannot write `file`: file too large");
    assert_eq!(fs::read_to_string(project.path().join("file")).unwrap(), "old");
    assert_eq!(fs::read_dir(project.path()).unwrap().count(), 2);
}

#[test]
fn a_test_that_exits_fails_and_the_others_run() {
    let project = Project::new(
        r#"#[test] fn exits() { fs::create("log").unwrap().write("kept").unwrap(); process::exit(0) }
        #[test] fn reads() { assert_eq(fs::read_to_string("log").unwrap(), "kept"); }"#,
    );
    let run = project.run("test main.tn");
    assert_eq!(run.status, 3);
    assert!(run.output.contains("error[EXIT]: the program has exited with status 0"), "{}", run.output);
    assert!(run.output.contains("1 passed; 1 failed"), "{}", run.output);
}

#[test]
fn a_benchmark_may_stream_and_exit_with_success() {
    let project = Project::new("fn main(n: int) { io::copy(io::stdin(), io::stdout()).unwrap(); process::exit(n) }");
    project.run_with_input("bench --runs 2 main.tn 0", b"\xff").ends(0, "");
    project.run_with_input("bench --runs 2 main.tn 4", b"\xff").ends(3, "error[EXIT]: ");
}

#[test]
fn an_error_on_standard_output_that_is_handled_does_not_come_again() {
    let project = script(r#"io::stdout().write("x")?; if io::stdout().flush().is_err() { process::exit(7) }"#);
    assert_eq!(Run::of(project.command("main.tn").stdout(full_device())).status, 7);
}

#[test]
fn a_command_with_a_path_of_its_own_never_reaches_a_shell() {
    let project = script(
        r##"for (name, text) in [("bare", "echo shell"), ("marked", "#!/bin/sh\necho ran")] {
            fs::write(name, text)?;
            fs::set_permissions(name, 0o755)?;
            println("{process::command([name]).env("PATH", "/missing:.").output().map(|it| it.text()).ok()}");
        }"##,
    );
    project.run("main.tn").prints("None\nSome(Ok(\"ran\\n\"))\n");
}
