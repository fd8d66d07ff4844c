//! Drops, repeats and reorders the steps of programs and protocols, and swaps their names. Whatever is then accepted
//! must run in the reference interpreter, which knows every cell's state and contents, and neither fault nor fail a guard.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::mpsc;
use std::time::Duration;

use tenon_ir::interpret::Stop;
use tenon_ir::{FailureCode, Instruction, Operation, Program};

use crate::support::{ROOMY, compile, instance, programs, run};

/// A mutant may loop for ever. Stopping it early loses nothing but coverage.
const PATIENCE: Duration = Duration::from_millis(20);
/// How many of the steps after it a step is moved past.
const REACH: usize = 3;

const MARKS: [&str; 7] = ["(+)", "=>", "->", "-o", "::", ":=", "||"];
const SEPARATORS: [&str; 3] = [";", "(+)", "&"];
const OPENERS: [&str; 8] = ["(", "[", "{", "<", "let", "open", "use", "case"];
const CLOSERS: [&str; 5] = [")", "]", "}", ">", "end"];

/// The words and marks of a program, without its comments. A string may be several.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for line in text.lines() {
        let mut rest = line.split("//").next().unwrap().trim_start();
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(rest.len());
            let mark = MARKS.iter().find(|mark| rest.starts_with(**mark));
            let length = mark.map_or(word.max(first.len_utf8()), |mark| mark.len());
            tokens.push(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

/// Each statement, step of a protocol or alternative that has a separator after it, with that separator.
fn steps(tokens: &[&str]) -> Vec<Range<usize>> {
    let start_of = |end: usize| {
        let mut depth = 0;
        let before = (0..end).rev().find(|&index| {
            if CLOSERS.contains(&tokens[index]) {
                depth += 1;
            } else if OPENERS.contains(&tokens[index]) {
                depth -= 1;
            }
            depth < 0
                || depth == 0 && (SEPARATORS.contains(&tokens[index]) || ["in", "->", "="].contains(&tokens[index]))
        });
        before.map_or(0, |index| index + 1)
    };
    (0..tokens.len()).filter(|&index| SEPARATORS.contains(&tokens[index])).map(|end| start_of(end)..end + 1).collect()
}

fn mutants(text: &str) -> BTreeSet<String> {
    let (tokens, mut mutants) = (tokens(text), BTreeSet::new());
    let mut add = |pieces: &[&[&str]]| mutants.insert(pieces.concat().join(" "));
    let steps = steps(&tokens);
    for (index, Range { start, end }) in steps.iter().cloned().enumerate() {
        let (before, step, after) = (&tokens[..start], &tokens[start..end], &tokens[end..]);
        add(&[before, after]);
        add(&[before, step, step, after]);
        for other in steps[index + 1..].iter().filter(|other| other.start >= end).take(REACH) {
            let (between, second, after) = (&tokens[end..other.start], &tokens[other.clone()], &tokens[other.end..]);
            add(&[before, second, between, step, after]);
            add(&[before, between, second, step, after]);
            add(&[before, second, step, between, after]);
        }
    }
    // Each state, tag or protocol in turn becomes the one named just before it.
    let is_name = |token: &str| token.starts_with(char::is_uppercase) || ["int", "string", "none"].contains(&token);
    let names: Vec<usize> = (0..tokens.len()).filter(|&index| is_name(tokens[index])).collect();
    for pair in names.windows(2).filter(|pair| tokens[pair[0]] != tokens[pair[1]]) {
        add(&[&tokens[..pair[1]], &[tokens[pair[0]]], &tokens[pair[1] + 1..]]);
    }
    mutants
}

fn run_briefly(program: Program) -> Result<(), Stop> {
    let main = program.main.unwrap();
    let (mut interpreter, _) = instance(program, ROOMY);
    let (interrupt, (finished, waiting)) = (interpreter.interrupt_flag(), mpsc::channel::<()>());
    std::thread::spawn(move || interrupt.store(waiting.recv_timeout(PATIENCE).is_err(), Ordering::Relaxed));
    let outcome = interpreter.call(main, &[]);
    drop(finished);
    outcome.map(drop)
}

fn check_mutants(folder: &str) {
    let (mut accepted, mut ill_typed) = (0, 0);
    for (name, text) in programs(folder).iter().filter(|(_, text)| text.contains("new ")) {
        for mutant in mutants(text) {
            match compile(name, &mutant).map(run_briefly) {
                Ok(Err(Stop::Fault(fault))) => panic!("a mutant of {name} is accepted, but {fault}:\n{mutant}"),
                Ok(Err(Stop::Failure(failure))) if matches!(failure.code, FailureCode::Type | FailureCode::Pointer) => {
                    panic!("a mutant of {name} is accepted, but {}:\n{mutant}", failure.message)
                }
                Ok(_) => accepted += 1,
                Err(message) if message.contains("unexpected-token") => {}
                Err(_) => ill_typed += 1,
            }
        }
    }
    println!("{folder}: {accepted} mutants are accepted, and {ill_typed} parse but are rejected");
    assert!(accepted >= 30 && ill_typed >= 30, "too few mutants test anything: {accepted} and {ill_typed}");
}

#[test]
fn accepted_mutants_of_the_examples_are_safe() {
    check_mutants("examples/rg");
}

#[test]
fn accepted_mutants_of_the_conformance_cases_are_safe() {
    check_mutants("tests/cases/rg");
}

#[test]
fn accepted_mutants_of_the_sharing_cases_are_safe() {
    check_mutants("tests/cases/rg/sharing");
}

/// Runs a program with the first instruction that does `operation` damaged, as a fault of the checker would have it.
fn run_damaged(text: &str, operation: Operation, damage: fn(&mut Vec<Instruction>, usize)) -> Result<String, Stop> {
    let mut program = compile("test.rg", text).unwrap();
    assert!(run(program.clone()).is_ok());
    let mut blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    let found =
        blocks.find_map(|block| Some((block.instructions.iter().position(|it| it.operation == operation)?, block)));
    let (index, block) = found.unwrap();
    damage(&mut block.instructions, index);
    run(program)
}

#[test]
fn a_mistyped_value_would_be_seen() {
    let uses = [
        ("1", "add (delete c) 1"),
        ("\"b\"", "concat (delete c) \"c\""),
        ("B#1", "case delete c of B#_ -> 0 end"),
        ("{1, 2}", "let [a, b] = delete c in 0 end"),
        ("{a = 1}", "delete c.a"),
        ("fun(n : int).n", "delete c 1"),
        ("new 1", "delete delete c"),
    ];
    for (contents, usage) in uses {
        let text = format!("import add import concat open <p, c> = new A#1 in c := {contents}; {usage} end");
        let outcome = run_damaged(&text, Operation::CellWrite, |code, write| drop(code.remove(write)));
        assert!(matches!(outcome, Err(Stop::Fault(_))), "{text}: {outcome:?}");
    }
}

#[test]
fn a_dead_cell_would_be_seen() {
    let outcome = run_damaged("delete new 1", Operation::CellFree, |code, free| code.swap(free - 1, free));
    assert!(matches!(outcome, Err(Stop::Fault(_))), "{outcome:?}");
}
