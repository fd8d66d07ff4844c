//! What `emit` and `--perf-map` give to other tools.

use std::collections::HashSet;
use std::fs;

use crate::support::Project;

/// Two instances of one function, of which one is also a closure.
const NAMESAKES: &str = "
    fn depth<T>(x: T, n: int) -> int { if n < 2 { [x].len() } else { depth(x, n - 1) * depth(x, n - 2) + n } }
    fn main() -> int { let n = io::args().len(); [depth, |x, _| x][n](1, n) + depth(1, n + 5) + depth(\"a\", n + 3) }";

#[track_caller]
fn assert_distinct(labels: &[&str]) {
    assert_eq!(labels.iter().collect::<HashSet<_>>().len(), labels.len(), "{labels:?}");
    assert!(labels.contains(&"depth") && labels.contains(&"depth#2"), "{labels:?}");
}

#[test]
fn every_function_has_a_label_of_its_own() {
    let project = Project::new(NAMESAKES);
    let listing = project.run("emit asm main.tn").output;
    assert_distinct(&Vec::from_iter(listing.lines().filter_map(|line| line.strip_suffix(':'))));
    let child = project.command("--perf-map main.tn").spawn().unwrap();
    let path = format!("/tmp/perf-{}.map", child.id());
    assert!(child.wait_with_output().unwrap().status.success());
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    assert_distinct(&Vec::from_iter(map.lines().map(|line| line.splitn(3, ' ').last().unwrap())));
}

#[test]
fn jump_tables_and_constants_are_listed_as_data() {
    let arms: String = (0..20).map(|n| format!("{n} => println(\"{{x * {n}.37}}\"), ")).collect();
    let project =
        Project::new(format!("fn main(n: int, x: float) {{ match n {{ {arms} _ => println(\"{{x.abs()}}\") }} }}"));
    let listing = project.run("emit asm main.tn").output;
    let main = listing.split("\n\n").find(|function| function.starts_with("main:")).unwrap();
    let lines = Vec::from_iter(main.lines().filter_map(|line| line.trim().split_once("  ")));
    let is_data = |text: &str| text.starts_with("dd ") || text.starts_with("db ");
    let targets = Vec::from_iter(lines.iter().filter_map(|(_, text)| text.strip_prefix("dd ")?.split(' ').next()));
    assert_eq!(targets.len(), 21, "{main}");
    for target in targets {
        assert!(lines.iter().any(|&(offset, text)| offset == target && !is_data(text)), "{target} in {main}");
    }
    assert!(
        lines.last().unwrap().1.starts_with("db ") && !main.contains("(bad)") && !main.contains("[rax], al"),
        "{main}"
    );
}

#[test]
fn smt_names_its_logic_once_and_keeps_names_in_comments() {
    let project = Project::new("").with("a\n(exit).tn", "lang flux fn f(n: nat) -> nat { n / 2 + 1 / (n + 1) }");
    let script = crate::support::Run::of(project.command("emit smt").arg("a\n(exit).tn")).output;
    assert!(script.starts_with("(set-logic QF_NIA)\n") && script.matches("set-logic").count() == 1, "{script}");
    assert!(script.contains("(check-sat)") && !script.contains("\n(exit)"), "{script}");
}

#[test]
fn core_is_as_the_manual_shows_it() {
    let manual = include_str!("../../docs/core.md");
    let block = |tag: &str| manual.split_once(tag).unwrap().1.split_once("```").unwrap().0;
    assert_eq!(Project::new(block("```tn\n")).run("emit core main.tn").output, block("```text\n"));
}

#[test]
fn core_has_a_copy_of_a_guard_for_each_alternative() {
    let source = "
        lang flux
        fn long(v: &Vec<int>) -> bool { v.len() > 1 }
        fn pick(pair: (Vec<int>, Vec<int>)) -> Vec<int> {
            match pair { (v, _) | (_, v) if long(&v) => v, (v, _) => v }
        }";
    let listing = Project::new(source).run("emit core main.tn").output;
    assert_eq!(listing.matches("call long(").count(), 2, "{listing}");
    assert_eq!(listing.matches("restore _0 from").count() + listing.matches("restore _1 from").count(), 2, "{listing}");
}

#[test]
fn a_rejected_program_has_no_core() {
    let run = Project::new("lang l3\nfn main() { let c = new(1); }").run("emit core main.tn");
    assert!(run.output.is_empty() && run.errors.contains("unused-resource"), "{}", run.errors);
}
