//! Commands, options, arguments and exit statuses.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::{Project, Run};

const HELLO: &str = r#"fn main() { println("hello"); }"#;
const ECHO: &str = r#"fn main() { println("{io::args()}"); }"#;
const ILL_TYPED: &str = "fn main() { let n: int = true; }";

#[test]
fn run_is_the_default_command() {
    let project = Project::new(HELLO).with("script", HELLO);
    for line in ["run main.tn", "main.tn", "--interpret main.tn", "script", "run -- main.tn"] {
        project.run(line).prints("hello\n");
    }
}

#[test]
fn a_dash_is_standard_input() {
    let project = Project::new("");
    project.run_with_input("-", HELLO).prints("hello\n");
    project.run_with_input("run - a", ECHO).prints("[\"a\"]\n");
    project.run_with_input("check -", ILL_TYPED).ends(1, "error[").mentions(" --> <stdin>:1:");
}

#[test]
fn everything_after_the_file_is_the_programs() {
    let project = Project::new(ECHO);
    for word in ["-5", "--help", "-h", "--stats", "--", "-"] {
        project.run(&format!("run main.tn {word} x {word}")).prints(&format!("[{word:?}, \"x\", {word:?}]\n"));
    }
}

#[test]
fn wrong_usage_is_status_2() {
    let project = Project::new(HELLO).with("notes.txt", HELLO);
    for line in ["", "run", "check", "emit ir", "emit js main.tn", "run --fast main.tn", "run --timeout soon main.tn"] {
        project.run(line).ends(2, "error: ");
    }
    project.run("chekc main.tn").ends(2, "error: ").mentions("check");
    project.run("missing.tn").ends(2, "error: cannot read `missing.tn`: no such file or directory\n");
    project.run("run .").ends(2, "error: cannot read `.`: is a directory\n");
    project.run("notes.txt").ends(2, "error: `notes.txt` is not a Tenon program");
}

#[test]
fn help_and_version_succeed() {
    let project = Project::new("");
    for (line, text) in [("--help", "emit"), ("run --help", "--max-stack"), ("--version", env!("CARGO_PKG_VERSION"))] {
        let run = project.run(line);
        assert!(run.status == 0 && run.output.contains(text), "{run:?}");
    }
}

#[test]
fn the_arguments_of_main_are_checked() {
    let project = Project::new(r#"fn main(n: int, x: float, b: bool, s: string) { println("{(n, x, b, s)}"); }"#);
    project.run("main.tn -5 2 true é").prints("(-5, 2.0, true, \"é\")\n");
    for (arguments, problem) in [
        ("1", "`main` takes 4 arguments, but 1 was given"),
        ("1 2 true a b", "`main` takes 4 arguments, but 5 were given"),
        ("1.5 2 true a", "argument 1 of `main` must be an `int`, but is \"1.5\""),
        ("9223372036854775808 2 true a", "argument 1 of `main` must be an `int`, which has 64 bits"),
        ("1 x true a", "argument 2 of `main` must be a `float`"),
        ("1 2 yes a", "argument 3 of `main` must be `true` or `false`"),
    ] {
        let run = project.run(&format!("main.tn {arguments}"));
        run.ends(2, &format!("error: {problem}")).mentions("usage: main.tn <int> <float> <bool> <string>");
    }
}

#[test]
fn paths_need_not_be_text_but_arguments_must() {
    let path = OsStr::from_bytes(b"caf\xe9 noir/main.tn");
    let project = Project::new(ECHO)
        .with(path, r#"import "menu.tn"; fn main() { println(menu::special()); }"#)
        .with(OsStr::from_bytes(b"caf\xe9 noir/menu.tn"), r#"pub fn special() -> string { "soup" }"#);
    Run::of(project.command("").arg(path)).prints("soup\n");
    Run::of(project.command("main.tn").arg(path)).ends(2, "error: argument 1 is not valid UTF-8");
}

#[test]
fn a_file_reached_by_two_paths_exists_once() {
    let program = r#"import "a/state.tn" as one; import "a/../a/state.tn" as two;
        fn main() -> int { *one::COUNT = 5; *two::COUNT }"#;
    Project::new(program).with("a/state.tn", "pub const COUNT: Ref<int> = ref(0);").run("main.tn").prints("5\n");
}

#[test]
fn check_needs_no_main_and_reports_on_every_file() {
    let project = Project::new(ILL_TYPED).with("part.tn", "pub fn one() -> int { 1 }").with("other.tn", ILL_TYPED);
    project.run("check part.tn").prints("");
    project.run("run part.tn").ends(1, "error[");
    project.run("check main.tn part.tn other.tn").ends(1, "error[").mentions("main.tn:1:").mentions("other.tn:1:");
    project.run("check main.tn missing.tn").ends(2, "error: cannot read").mentions("main.tn:1:");
    assert_eq!(project.run("check main.tn main.tn").errors, project.run("check main.tn").errors);
}

#[test]
fn emit_shows_each_stage() {
    let project = Project::new(HELLO).with("bad.tn", ILL_TYPED);
    for (stage, text) in [("ir", "\"hello\""), ("opt", "hello"), ("clif", "block0"), ("asm", "ret")] {
        let run = project.run(&format!("emit {stage} main.tn"));
        assert!(run.status == 0 && run.output.contains(text), "{run:?}");
        project.run(&format!("emit {stage} bad.tn")).ends(1, "error[");
    }
}

#[test]
fn faulty_ir_is_rejected() {
    let project = Project::new("")
        .with("syntax.tir", "tir 1\nfn (")
        .with("typing.tir", "tir 1\nfn f(n: int) -> bool {\n    return n\n}\n")
        .with("part.tir", "tir 1\nfn f(n: int) -> int {\n    return n\n}\n");
    project.run("syntax.tir").ends(1, "error[ir-syntax]: ").mentions(" --> syntax.tir:2:");
    project.run("check typing.tir").ends(1, "error[invalid-ir]: ").mentions(" --> typing.tir:3:");
    project.run("check part.tir").prints("");
    project.run("part.tir").ends(2, "error: `part.tir` has no `main`");
}

#[test]
fn statistics_follow_success_and_failure() {
    let project = Project::new("fn main(n: int) -> int { list::range(0, 100000).len() / n }");
    for (line, status, opening) in [("--stats main.tn 1", 0, "compile_ms: "), ("--stats main.tn 0", 3, "error[DIV]")] {
        let run = project.run(line);
        run.ends(status, opening);
        let value = |name: &str| -> f64 {
            run.errors.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap().parse().unwrap()
        };
        assert!(["compile_ms", "run_ms", "gc_minor", "gc_allocated_bytes"].iter().all(|name| value(name) > 0.0));
        assert!(0.0 < value("gc_p999_pause_ms") && value("gc_max_pause_ms") <= value("gc_total_ms"));
        assert!(["gc_major", "gc_max_pause_ms"].iter().all(|name| value(name) >= 0.0));
        assert_eq!(["manual_allocs", "manual_live", "cells_adopted"].map(value), [0.0; 3]);
    }
}
