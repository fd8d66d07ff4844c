//! Large and hostile programs get a result or an error, on a test thread's small stack.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{compile, programs, run};

fn output(text: &str) -> String {
    run(compile("test.rg", text).unwrap_or_else(|error| panic!("{error}"))).unwrap()
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let error = compile("test.rg", text).map(drop).expect_err("it is accepted");
    assert!(error.contains(words), "{error}");
}

fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn long_and_deep_programs_run() {
    let statements = "c := (add !c 1);".repeat(10_000);
    assert_eq!(output(&format!("import add open <p, c> = new 0 in {statements} delete c end")), "10000\n");
    let lets = "let x = add x 1 in ".repeat(3_000);
    assert_eq!(output(&format!("import add let x = 0 in {lets} x {}", "end ".repeat(3_001))), "3000\n");
    let tags = "S#".repeat(5_000);
    assert_eq!(output(&format!("{tags}0")), format!("{tags}0\n"));
}

#[test]
fn deeper_nesting_is_an_error() {
    let many = |piece: &str| piece.repeat(11_000);
    for piece in ["(", "!", "{", "{a = ", "A#", "<X>", "<int, ", "let x = ", "f ", "fun(x : int).", "case "] {
        assert_refused(&(many(piece) + "1"), "nesting-limit");
    }
    for piece in ["(", "!", "[", "forall X.", "int -o ", "int :: ", "int => ", "T[", "rw p "] {
        assert_refused(&format!("typedef T = {} int 1", many(piece)), "nesting-limit");
    }
}

#[test]
fn a_type_that_doubles_stays_cheap() {
    let doubled = |tag| format!("let x = {tag} in {} x {}", "let x = {x, x} in ".repeat(100), "end ".repeat(101));
    let arms = format!("A#_ -> {} | B#_ -> {}", doubled("1"), doubled("{}"));
    assert_eq!(output(&format!("<int, fun(s : A#[] + B#[]).case s of {arms} end>")), "<fun>\n");
    assert_refused(&format!("{} 1", doubled("1")), "…");
}

#[test]
fn types_that_multiply_are_refused() {
    let groups = repeated(60, |index| format!("typedef C{}<p> = (C{index}[p]) * (C{index}[p])\n", index + 1));
    assert_refused(&format!("typedef C0<p> = rw p int\n{groups} <p>fun(u : [] :: (C60[p])).u"), "checking-limit");
    let towers = repeated(60, |index| format!("typedef F{}<X> = F{index}[F{index}[X]]\n", index + 1));
    assert_refused(&format!("typedef F0<X> = [X]\n{towers} fun f(u : F60[int]) : F60[[]].u"), "checking-limit");
}

#[test]
fn checks_that_multiply_are_refused() {
    let opened = repeated(40, |index| format!("<p{index}>fun(u : [] :: (rw p{index} int (+) rw p{index} string))."));
    let nested = repeated(40, |index| format!("use p{index} in "));
    assert_refused(&format!("{opened} {nested} 1 {}", "end ".repeat(40)), "checking-limit");
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn damaged_text_never_panics(file: Index, at: Index, cut in 0..12usize, junk in "\\PC{0,3}") {
        let examples = programs("examples/rg");
        let mut text: Vec<char> = file.get(&examples).1.chars().collect();
        let start = at.index(text.len());
        text.splice(start..text.len().min(start + cut), junk.chars());
        if let Err(error) = compile("test.rg", &String::from_iter(text)) {
            prop_assert!(error.contains("test.rg:"), "{error}");
        }
    }
}
