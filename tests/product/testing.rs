//! `tenon test`.

use crate::support::{Project, Run};

/// The lines that name a test, and the totals without the time.
fn verdicts(run: &Run) -> Vec<&str> {
    let lines = run.output.lines().filter(|line| line.starts_with("test ") || line.starts_with("running "));
    lines.map(|line| line.split("; finished").next().unwrap()).collect()
}

#[test]
fn the_report_is_like_that_of_cargo() {
    let project = Project::new(
        r#"#[test]
fn quiet() { println("unseen"); }
#[test]
fn loud() -> Result<(), string> { print("out "); eprint("err"); Err("no") }
fn main() { panic("not run") }"#,
    );
    let run = project.run("test main.tn");
    let expected = r#"
running 2 tests
test quiet ... ok
test loud ... FAILED

failures:

---- loud stdout ----
out err
error[PANIC]: the test returned Err("no")
 --> main.tn:4:4
"#;
    assert!(run.output.starts_with(expected), "{}", run.output);
    assert!(run.output.contains("\nfailures:\n    loud\n\ntest result: FAILED. 1 passed; 1 failed; 0 filtered out; "));
    assert_eq!((run.status, &*run.errors), (3, ""));
    assert!(project.run("test main.tn quiet --no-capture").output.contains("test quiet ... unseen\nok\n"));
}

#[test]
fn no_failure_stops_the_rest() {
    let project = Project::new(
        r#"const RUNS: Ref<int> = ref(0);
        exception Stop;
        fn deep(n: int) -> int { deep(n + 1) + 1 }
        #[test] fn first() { *RUNS += 1; assert(*RUNS == 1); }
        #[test] fn panics() { *RUNS += 1; panic("no") }
        #[test] fn throws() { throw Stop }
        #[test] fn recurses() { deep(0); }
        #[test] fn grows() { println("{[0; 100_000_000]}"); }
        #[test] fn spins() { loop {} }
        #[test] fn last() { *RUNS += 1; assert(*RUNS == 1 && io::read_line() == None); }"#,
    );
    for engine in ["", "--interpret", "--gc-stress"] {
        let run = project.run(&format!("test {engine} --timeout 2s --max-memory 8M --max-stack 256K"));
        let codes = run.output.lines().filter_map(|line| line.strip_prefix("error[")?.split(']').next());
        assert_eq!(codes.collect::<Vec<_>>(), ["PANIC", "UNCAUGHT", "STACK", "OOM", "TIMEOUT"], "{run:#?}");
        assert_eq!(
            verdicts(&run)[7..],
            ["test last ... ok", "test result: FAILED. 2 passed; 5 failed; 0 filtered out"]
        );
    }
}

#[test]
fn tests_may_be_in_any_language() {
    let project = Project::new(
        "lang l3
        #[test] fn linear() { assert(free(new(1)) == 1); }
        #[test] fn token(token: Thwd<>) -> Thwd<> { token }
        lang affi
        #[test] fn affine() -> Result<(), int> { Ok((|| ())()) }
        lang flux
        #[test] fn refined() { assert(vec::filled(3, 0).len() == 3); }
        #[test] fn precondition() requires 1 > 2 { assert(false); }
        lang funlang
        #[test] fn pure() { assert(true); }
        lang chan
        #[test] fn total() { assert(true); }
        lang refhl
        #[test] fn high() {}",
    );
    for options in ["", "--interpret", "--keep all"] {
        let run = project.run(&format!("test {options} main.tn"));
        assert_eq!(verdicts(&run).last(), Some(&"test result: FAILED. 7 passed; 1 failed; 0 filtered out"), "{run:#?}");
        assert!(run.output.contains("---- precondition stdout ----\nerror[CONV]"), "{run:#?}");
    }
}

#[test]
fn a_search_runs_each_test_once() {
    let project = Project::new("import \"lib/a.tn\";\n#[test] fn adds_up() { a::f(); }")
        .with("lib/a.tn", "pub fn f() {}\n#[test] fn adds() {}\n#[test] fn fails() { assert(false); }")
        .with("plugin.tn", "extern fn log(line: string);")
        .with(".hidden/b.tn", "#[test] fn hidden() {}");
    let run = project.run("test");
    let expected = [
        "running 2 tests in lib/a.tn",
        "test adds ... ok",
        "test fails ... FAILED",
        "running 1 test in main.tn",
        "test adds_up ... ok",
        "test result: FAILED. 2 passed; 1 failed; 0 filtered out",
    ];
    assert_eq!((run.status, verdicts(&run)), (3, expected.into()));
    assert!(run.output.contains("---- lib/a.tn::fails stdout ----"));
    let run = project.run("test . adds");
    assert_eq!((run.status, verdicts(&run).pop()), (0, Some("test result: ok. 2 passed; 0 failed; 1 filtered out")));
    let run = project.run("test lib nothing");
    assert_eq!(verdicts(&run), ["running 0 tests", "test result: ok. 0 passed; 0 failed; 2 filtered out"]);
}

#[test]
fn a_file_that_cannot_be_tested_decides_the_status() {
    let project = Project::new("#[test] fn good() {}").with("bad.tn", "#[test] fn bad() { 1 + true; }");
    let run = project.run("test");
    assert!(run.ends(1, "error[type-mismatch]").output.contains("test good ... ok\n\ntest result: FAILED."));
    assert_eq!(project.run("test bad.tn").ends(1, "error[type-mismatch]").output, "");
    project.run("test missing.tn").ends(2, "error: cannot read `missing.tn`");
    project.run("test good").ends(2, "error: there is no file or folder `good`").mentions("tenon test . good");
}

#[test]
fn only_the_end_of_a_long_output_is_kept() {
    let project =
        Project::new(r#"#[test] fn f() { for _ in 0..300 { print("x".repeat(10_000)); } print("end"); panic("") }"#);
    let output = project.run("test").output;
    assert!(output.len() < 1_100_000 && output.contains("[1951427 bytes not shown]\n") && output.contains("xend\n"));
}

#[test]
fn tests_cost_a_run_no_code() {
    let main = "fn main() { println(\"hello\"); }\n";
    let tested = Project::new(format!("{main}#[test] fn t() -> Result<(), Array<int>> {{ Err([1]) }}"));
    let code = Project::new(main).run("emit ir main.tn").output;
    assert!(code.contains("hello"));
    tested.run("emit ir main.tn").prints(&code);
}

#[test]
fn an_assertion_shows_its_values_and_blames_its_caller() {
    for (assertion, report) in [
        (r#"assert(1 > 2, "at {1}")"#, "at 1\n"),
        (r#"assert_eq("a", "b")"#, "assertion `left == right` failed\n left: \"a\"\n right: \"b\"\n"),
        (
            r#"assert_ne(Some(1), Some(1), "m")"#,
            "assertion `left != right` failed: m\n left: Some(1)\n right: Some(1)\n",
        ),
    ] {
        for (language, engine) in [("miniml", ""), ("l3", "--interpret"), ("affi", "")] {
            let run = Project::new(format!("lang {language}\nfn main() {{\n    {assertion}\n}}"))
                .run(&format!("run {engine} main.tn"));
            let words = |text: &str| text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
            let expected = format!("error[PANIC]: {report} --> main.tn:3:5\n");
            assert!(run.status == 3 && words(&run.errors).starts_with(&expected), "{run:#?}");
        }
    }
}
