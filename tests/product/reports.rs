//! What failures look like. Both engines must give the same message, place and frames.

use insta::assert_snapshot;

use crate::support::Project;

fn report(project: &Project, arguments: &str) -> String {
    let native = project.run(&format!("main.tn {arguments}"));
    assert_eq!(native.status, 3, "{native:?}");
    // Native code also knows the callers of the tail calls that it has inlined, so it may show more frames.
    let (interpreted, mut lines) =
        (project.run(&format!("--interpret main.tn {arguments}")).errors, native.errors.lines());
    let (heading, frames) = interpreted.split_once("backtrace").unwrap_or((&interpreted, ""));
    assert!(native.errors.starts_with(heading), "{}\n{interpreted}", native.errors);
    for frame in frames.lines().skip(1) {
        assert!(
            lines.any(|line| line.split_whitespace().eq(frame.split_whitespace())),
            "{}\n{interpreted}",
            native.errors
        );
    }
    native.errors
}

#[test]
fn inlined_calls_keep_their_frames() {
    let project = Project::new(
        "import \"shapes/ratio.tn\";
fn percent(part: int, whole: int) -> int { ratio::of(part * 100, whole) + 0 }
fn main(whole: int) {
    println(\"{percent(1, whole)}\");
}",
    );
    assert_snapshot!(report(&project.with("shapes/ratio.tn", "pub fn of(a: int, b: int) -> int { a / b }"), "0"));
}

#[test]
fn a_failure_in_the_library_blames_its_caller() {
    let project =
        Project::new("fn main(text: string) {\n    let n = text.parse_int().unwrap();\n    println(\"{n}\");\n}");
    let report = report(&project, "x");
    assert!(report.starts_with("error[PANIC]: called `unwrap` on `None`\n --> main.tn:2:"), "{report}");
}

#[test]
fn a_tail_call_into_the_library_still_blames_the_program() {
    let project = Project::new("fn check(n: int) {\n    assert(n > 0)\n}\nfn main(n: int) {\n    check(n)\n}");
    let report = report(&project, "0");
    assert!(report.contains(" --> main.tn:2:"), "{report}");
}

#[test]
fn recursion_is_folded() {
    let project = Project::new(
        "fn even(n: int, a: Array<int>) -> int { if n == 0 { a[7] } else { 1 + odd(n - 1, a) } }
fn odd(n: int, a: Array<int>) -> int { 1 + even(n - 1, a) }
fn main(n: int) { println(\"{even(n, [1, 2])}\"); }",
    );
    assert_snapshot!(report(&project, "20"));
}

#[test]
fn warnings_come_last() {
    let project = Project::new("fn main(n: int) -> int {\n    match n { _ => 1 / n, 2 => 0 }\n}");
    assert_eq!(project.run("main.tn 1").ends(0, "warning").output, "1\n");
    project.run("main.tn 0").ends(3, "error[DIV]").mentions("\nwarning");
    project
        .with("bad.tn", "fn f() -> int { true }")
        .run("check main.tn bad.tn")
        .ends(1, "error[")
        .mentions("\nwarning");
}
