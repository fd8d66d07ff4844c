//! `tenon bench`: everything but the times.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Project, Run};

const CELLS_AND_VECTORS: &str = r#"
lang l3
fn churn(n: int) -> int {
    let mut cells = Nil;
    for i in 0..n { cells = Cons(new(i), cells); }
    total(cells)
}
fn total(cells: List<Own<int>>) -> int { match cells { Nil => 0, Cons(cell, rest) => free(cell) + total(rest) } }
lang flux
fn scatter(n: int{v: v > 0}) -> int {
    let mut counts = vec::filled(n, 0);
    let mut places = vec::new();
    for step in 0..n { places.push((step * 5 + 3) % n); }
    for at in &places { counts[at] += 1; }
    counts[0]
}
lang miniml
fn main(n: int) { println("{churn(n)} {scatter(n)}"); }
"#;

#[track_caller]
fn results(run: Run) -> Value {
    assert_eq!((run.status, &*run.errors), (0, ""));
    serde_json::from_str(&run.output).unwrap()
}

fn column(results: &Value, name: &str) -> Vec<Value> {
    results["variants"].as_array().unwrap().iter().map(|variant| variant[name].clone()).collect()
}

#[test]
fn only_guarantees_that_change_the_code_get_a_variant() {
    let found = results(Project::new(CELLS_AND_VECTORS).run("bench --json --runs 7 main.tn 100"));
    assert_eq!(column(&found, "name"), ["erased", "caps", "bounds", "all"]);
    assert_eq!(found["unchanged"], json!(["guards"]));
    assert!(column(&found, "times_ms").iter().all(|times| times.as_array().unwrap().len() == 7));
    assert!(column(&found, "manual_allocs").iter().all(|cells| cells.as_u64() >= Some(100)));
    for name in ["checks", "checks_erased", "code_bytes"] {
        let numbers: Vec<u64> = column(&found, name).iter().map(|number| number.as_u64().unwrap()).collect();
        assert!(numbers[1..3].iter().all(|&one| numbers[0] < one && one < numbers[3]), "{name}: {numbers:?}");
    }
}

#[test]
fn variants_with_the_same_code_get_one_verdict() {
    let only_vectors = CELLS_AND_VECTORS.replace("{churn(n)} ", "");
    let found = results(Project::new(&only_vectors).run("bench --json --runs 3 main.tn 100"));
    assert_eq!(column(&found, "name"), ["erased", "bounds", "all"]);
    assert_eq!(column(&found, "times_ms")[1], column(&found, "times_ms")[2]);
}

#[test]
fn a_program_with_nothing_to_erase_is_told_so() {
    let run = Project::new(r#"fn main() { println("unseen"); eprintln("unseen"); }"#).run("bench --runs 2 main.tn");
    assert!(run.output.contains("same code") && run.output.contains("nothing to erase"), "{run:#?}");
    assert!(run.status == 0 && run.errors.is_empty() && !run.output.contains("unseen"), "{run:#?}");
}

#[test]
fn an_option_after_the_file_is_pointed_out() {
    Project::new("fn main() {}").run("bench --runs 1 main.tn --svg=chart.svg").ends(0, "note: `--svg=chart.svg` comes");
}

#[test]
fn every_run_gets_the_same_input() {
    let project =
        Project::new(r#"fn main() { assert(io::read_line() == Some("a")); assert(io::read_all().len() == 99999); }"#);
    let found = results(project.run_with_input("bench --json --runs 3 main.tn", format!("a\n{}", "b".repeat(99999))));
    assert_eq!(found["runs"], 3);
}

#[test]
fn input_that_is_not_read_is_not_waited_for() {
    let project = Project::new("fn main() {}");
    let mut child = project.command("bench --runs 1 main.tn").stdin(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    assert!(child.wait().unwrap().success());
}

#[test]
fn outputs_that_differ_are_refused() {
    let program =
        r#"fn main() { println("first"); println("{io::read_file("seen")}"); io::write_file("seen", "").unwrap(); }"#;
    Project::new(program).run("bench main.tn").ends(2, "error: the outputs disagree").mentions("at line 2");
}

#[test]
fn errors_have_the_status_that_run_gives() {
    Project::new("fn main() { 1 + true; }").run("bench main.tn").ends(1, "error[");
    Project::new("fn main(n: int) {}").run("bench main.tn").ends(2, "error:");
    Project::new("fn main() {}").run("bench --runs 0 main.tn").ends(2, "error:");
    Project::new("fn main() {}").run("bench --runs 1 --svg no/chart.svg main.tn").ends(2, "error: cannot write");
    Project::new("fn main() { loop {} }").run("bench --timeout 50ms main.tn").ends(3, "error[TIMEOUT]");
}

#[test]
fn the_chart_has_a_bar_for_each_variant_and_escapes_its_title() {
    let project = Project::new("").with("a<&.tn", CELLS_AND_VECTORS);
    assert_eq!(project.run("bench --runs 2 --svg chart.svg a<&.tn 10").status, 0);
    let chart = fs::read_to_string(project.path().join("chart.svg")).unwrap();
    assert!(chart.starts_with("<svg ") && chart.contains(">a&lt;&amp;.tn 10<") && !chart.contains("NaN"), "{chart}");
    assert_eq!(chart.matches("<rect x=").count(), 4);
}
