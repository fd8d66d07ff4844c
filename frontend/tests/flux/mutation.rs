//! Changes constants, comparisons and signs in the Flux code of accepted programs. Whatever is still accepted runs with
//! its bounds checks kept, and must never fail one, divide by zero, or break a promise that the interpreter can see.

use std::sync::atomic::Ordering;
use std::sync::mpsc;
use std::time::Duration;

use tenon_frontend::{Keep, Request, compile_for};
use tenon_ir::interpret::Stop;
use tenon_ir::{FailureCode, Program};

use crate::interpreter::{ROOMY, instance};
use crate::support::{NoImports, file, programs};

/// A mutant may loop for ever. Stopping it early loses nothing but coverage.
const PATIENCE: Duration = Duration::from_millis(50);

/// How many mutants of each program are tried, unless `TENON_ALL_MUTANTS` is set.
const SAMPLE: usize = 10;

const CHANGES: [(&str, &str); 26] = [
    (" < ", " <= "),
    (" < ", " > "),
    (" <= ", " < "),
    (" <= ", " >= "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" == ", " != "),
    (" && ", " || "),
    (" + ", " - "),
    (" - ", " + "),
    (" += ", " -= "),
    ("..", "..="),
    (" 0", " 1"),
    (" 0", " -1"),
    (" 1", " 0"),
    (" 1", " 2"),
    (" 2", " 1"),
    (" * ", " + "),
    (" % ", " / "),
    (" & ", " | "),
    (" | ", " + "),
    (" ^ ", " + "),
    (" << ", " >> "),
    (" >> ", " << "),
    (" * w", " * h"),
    ("u64", "u32"),
];

fn mutants(text: &str) -> Vec<String> {
    let start = text.find("lang flux").unwrap_or(0);
    let end = text[start..].find("lang miniml").map_or(text.len(), |length| start + length);
    let mut mutants = Vec::new();
    for (old, new) in CHANGES {
        for at in text[start..end].match_indices(old).map(|(offset, _)| start + offset) {
            if !text[..at].rsplit('\n').next().unwrap().contains("//") {
                mutants.push([&text[..at], new, &text[at + old.len()..]].concat());
            }
        }
    }
    let stride =
        if std::env::var_os("TENON_ALL_MUTANTS").is_some() { 1 } else { mutants.len().div_ceil(SAMPLE).max(1) };
    mutants.into_iter().step_by(stride).collect()
}

fn run_briefly(program: Program) -> Result<(), Stop> {
    let (initialiser, main) = (program.initialiser, program.main.unwrap());
    let (mut interpreter, _) = instance(program, ROOMY);
    let (interrupt, (finished, waiting)) = (interpreter.interrupt_flag(), mpsc::channel::<()>());
    std::thread::spawn(move || interrupt.store(waiting.recv_timeout(PATIENCE).is_err(), Ordering::Relaxed));
    let outcome =
        initialiser.into_iter().chain([main]).try_for_each(|function| interpreter.call(function, &[]).map(drop));
    drop(finished);
    outcome
}

fn check_mutants(folder: &str) {
    let (mut accepted, mut unproved) = (0, 0);
    // A string's bytes are checked at run time, as in any language.
    let is_unfit = |text: &str| ["//~ error", "//! args", "//! fail", ".byte("].iter().any(|mark| text.contains(mark));
    for (name, text) in programs(folder).iter().filter(|(_, text)| !is_unfit(text)) {
        for mutant in mutants(text) {
            let keep = Keep { bounds: true, ..Keep::default() };
            let request = Request { needs_main: true, keep, ..Request::default() };
            let compilation = compile_for(file(name, &mutant), &mut NoImports, &request);
            match compilation.program.map(run_briefly) {
                Some(Err(Stop::Fault(fault))) => panic!("a mutant of {name} is accepted, but {fault}:\n{mutant}"),
                Some(Err(Stop::Failure(failure)))
                    if matches!(failure.code, FailureCode::Index | FailureCode::Division | FailureCode::Panic) =>
                {
                    panic!("a mutant of {name} is accepted, but fails with {failure:?}:\n{mutant}")
                }
                Some(_) => accepted += 1,
                None if compilation.report.diagnostics[0].code.starts_with("unproved-") => unproved += 1,
                None => {}
            }
        }
    }
    println!("{folder}: {accepted} mutants are accepted, and {unproved} cannot be proved");
    assert!(accepted >= 15 && unproved >= 15, "too few mutants test anything: {accepted} and {unproved}");
}

#[test]
fn accepted_mutants_of_the_examples_are_safe() {
    check_mutants("examples/flux");
}

#[test]
fn accepted_mutants_of_the_cases_are_safe() {
    check_mutants("tests/cases/flux");
}

#[test]
fn accepted_mutants_of_refined_data_are_safe() {
    check_mutants("tests/cases/refined");
}
