//! Programs that would never stop, in both engines.

use std::fs::File;
use std::io;

use crate::support::{ENGINES, Project, Run};

fn fails(options: &str, program: &str, code: &str) {
    let project = Project::new(program);
    for engine in ENGINES {
        project.run(&format!("run {engine} {options} main.tn")).ends(3, &format!("error[{code}]: "));
    }
}

#[test]
fn runaway_recursion() {
    fails("--max-stack 1M", "fn down(n: int) -> int { 1 + down(n + 1) } fn main() -> int { down(0) }", "STACK");
}

#[test]
fn runaway_recursion_on_the_default_stack() {
    let project = Project::new("fn down(n: int) -> int { 1 + down(n + 1) } fn main() -> int { down(0) }");
    let run = project.run("main.tn");
    run.ends(3, "error[STACK]: ").mentions("more times");
    assert!(run.errors.lines().count() < 20, "{}", run.errors);
}

#[test]
fn endless_allocation() {
    for body in [
        "let mut l = Nil; let n = io::args().len(); loop { l = Cons(n, l); if n == 2 { println(\"{l}\"); } }",
        "let b: Buffer<int> = buffer::new(); loop { b.push(1); }",
        "let mut s = \"x\"; loop { s = s + s; if s == \"\" { break; } }",
    ] {
        fails("--max-memory 8M", &format!("fn main() {{ {body} }}"), "OOM");
    }
}

#[test]
fn one_impossible_allocation() {
    fails("", "fn main() -> int { [0; 1 << 62].len() }", "OOM");
    fails("", "fn main() { println(\"ab\".repeat(1 << 55)); }", "OOM");
}

#[test]
fn endless_loops() {
    for program in [
        "fn main() { loop {} }",
        "fn ping() { pong() } fn pong() { ping() } fn main() { ping() }",
        "const NEVER: int = spin(); fn spin() -> int { loop {} } fn main() -> int { NEVER }",
    ] {
        fails("--timeout 50ms", program, "TIMEOUT");
    }
}

#[test]
fn a_timeout_does_not_hold_up_a_short_run() {
    let project = Project::new(r#"fn main() { println("{io::read_line()} {io::read_all().len()}"); }"#);
    project.run_with_input("--timeout 1h main.tn", "one\ntwo\n").prints("Some(\"one\") 4\n");
}

#[test]
fn waiting_for_input_counts_as_time() {
    for call in ["io::read_line()", "io::read_all()", "io::read_file(\"/dev/stdin\")"] {
        let project = Project::new(format!("fn main() {{ println(\"before\"); {call}; println(\"after\"); }}"));
        for engine in ENGINES {
            let (silent, _still_open) = io::pipe().unwrap();
            let run = Run::of(project.command(&format!("run {engine} --timeout 300ms main.tn")).stdin(silent));
            assert_eq!(run.ends(3, "error[TIMEOUT]: ").output, "before\n");
        }
    }
}

#[test]
fn endless_input_counts_as_memory() {
    for call in ["io::read_line()", "io::read_all()", "io::read_file(\"/dev/zero\")"] {
        let project = Project::new(format!("fn main() {{ {call}; }}"));
        let zeros = File::open("/dev/zero").unwrap();
        Run::of(project.command("--max-memory 4M main.tn").stdin(zeros)).ends(3, "error[OOM]: ");
    }
}
