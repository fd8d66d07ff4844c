//! Closed streams and refused memory.

use std::process::Command;

use crate::support::{ENGINES, Project, Run};

/// Runs the binary with the words of `line` from a shell, after the command `setup`.
fn after(setup: &str, project: &Project, line: &str) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{setup}; exec \"$0\" {line}"), env!("CARGO_BIN_EXE_tenon")]);
    Run::of(shell.current_dir(project.path()).env_remove("RUST_BACKTRACE"))
}

#[test]
fn a_limit_on_address_space_lets_a_program_run_and_stops_a_runaway() {
    let project = Project::new("fn main() -> int { 7 }")
        .with("heap.tn", "fn main() { let b: Buffer<Array<int>> = buffer::new(); loop { b.push([0; 1000]); } }")
        .with("stack.tn", "fn down(n: int) -> int { 1 + down(n + 1) } fn main() -> int { down(0) }");
    let run = |line: &str| after("ulimit -v 500000", &project, line);
    for engine in ENGINES {
        run(&format!("{engine} main.tn")).prints("7\n");
        run(&format!("{engine} heap.tn")).ends(3, "error[OOM]: ");
    }
    run("stack.tn").ends(3, "error[STACK]: ");
}

/// Like strict overcommit, `ulimit -d` counts every writable address, whether or not it is touched.
#[test]
fn a_limit_on_writable_memory_lets_a_program_run_and_each_refusal_names_its_option() {
    let project = Project::new("fn main() -> int { 7 }")
        .with("heap.tn", "fn main() { let b: Buffer<Array<int>> = buffer::new(); loop { b.push([0; 1000]); } }")
        .with("stack.tn", "fn down(n: int) -> int { 1 + down(n + 1) } fn main() -> int { down(0) }");
    for engine in ENGINES {
        after("ulimit -d 120000", &project, &format!("{engine} main.tn")).prints("7\n");
    }
    for (line, advice) in [
        ("heap.tn", "its share of the memory that the system has free; `--max-memory`"),
        ("--interpret heap.tn", "its share of the memory that the system has free; `--max-memory`"),
        ("--max-memory 1G heap.tn", "the system refused more memory for the heap"),
        ("--interpret --max-memory 1G heap.tn", "the system refused more memory for the heap"),
        ("stack.tn", "give the process more to reach `--max-stack`"),
        ("--interpret stack.tn", "give the process more to reach `--max-stack`"),
    ] {
        let run = after("ulimit -d 300000", &project, line);
        assert!(run.status == 3 && run.errors.contains(advice), "{line}: {run:#?}");
    }
}

#[test]
fn no_room_for_the_compiler_is_no_fault_of_tenons() {
    let run = after("ulimit -v 64000", &Project::new("fn main() {}"), "main.tn");
    run.ends(2, "error: the system refused the memory");
}

#[test]
fn standard_output_may_be_closed_from_the_start() {
    after("exec >&-", &Project::new("fn main() -> int { 7 }"), "main.tn").prints("");
}

#[test]
fn memory_that_runs_out_at_any_stage_of_compiling_ends_the_command_cleanly() {
    let project = Project::new(format!("fn main() -> int {{ [{}].len() }}", "(1, 2),".repeat(20_000)));
    let runs = [66, 68, 72, 80, 96].map(|megabytes| after(&format!("ulimit -d {megabytes}000"), &project, "main.tn"));
    for run in runs.iter().filter(|run| run.status != 0) {
        assert!(matches!(run.status, 2 | 3) && run.errors.contains("the system refused"), "{run:#?}");
    }
    assert!(runs.iter().any(|run| run.errors.contains("the memory that Tenon needs")), "{runs:#?}");
}

#[test]
fn a_limit_on_file_size_is_an_error_like_any_other() {
    let project = Project::new(r#"fn main() -> Result<(), string> { io::write_file("big", "x".repeat(9999)) }"#)
        .with("print.tn", r#"fn main() { print("x".repeat(9999)); }"#);
    after("ulimit -f 1", &project, "main.tn").prints("Err(\"cannot write `big`: file too large\")\n");
    after("ulimit -f 1", &project, "print.tn >big").ends(3, "error[HOST]: cannot write the output: file too large");
}

#[test]
fn a_file_that_cannot_grow_is_not_harmed_by_formatting() {
    let untidy = format!("fn main(){{{}}}", "1;".repeat(240));
    let project = Project::new(&untidy);
    for setup in ["ulimit -f 1", "ln main.tn twin.tn; ulimit -f 1"] {
        after(setup, &project, "fmt main.tn").ends(2, "error: cannot write `main.tn`: file too large");
        assert_eq!(std::fs::read_to_string(project.path().join("main.tn")).unwrap(), untidy);
    }
}
