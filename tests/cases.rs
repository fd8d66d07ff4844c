//! Runs every program in the repository through the `tenon` binary, in every mode.
//!
//! The programs are the files under `tests/cases` and `examples`, the workloads at their small size, and the `tn`
//! blocks of the manual. `tests/cases/README.md` describes how one states what it expects.

mod harness;

use std::process::ExitCode;
use std::sync::Arc;

use libtest_mimic::{Arguments, Failed, Trial};

use harness::{Case, Kind, tenon};

/// A way to run a program, which must not change what it does.
struct Mode {
    name: &'static str,
    /// The stage at which the program is written out as IR, to be read back.
    through: Option<&'static str>,
    options: &'static [&'static str],
}

/// The first mode also stands for the others where a program is not meant to run.
const MODES: &[Mode] = &[
    Mode { name: "jit", through: None, options: &[] },
    Mode { name: "interpret", through: None, options: &["--interpret"] },
    Mode { name: "gc-stress", through: None, options: &["--gc-stress"] },
    Mode { name: "keep", through: None, options: &["--keep", "all"] },
    Mode { name: "emit-ir", through: Some("ir"), options: &[] },
    // The interpreter tests every condition that the optimiser claims to have proved.
    Mode { name: "emit-opt", through: Some("opt"), options: &["--interpret"] },
];

fn main() -> ExitCode {
    let mut trials = Vec::new();
    for case in harness::find_cases().into_iter().map(Arc::new) {
        let runs = case.kind == Kind::Program && !case.expected.is_rejection();
        for mode in if runs { MODES } else { &MODES[..1] } {
            if mode.name == "keep" && !case.erases_guarantees() {
                continue;
            }
            let case = Arc::clone(&case);
            trials.push(Trial::test(format!("{}::{}", mode.name, case.name), move || run(&case, mode)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn run(case: &Case, mode: &Mode) -> Result<(), Failed> {
    let scratch = tempfile::tempdir()?;
    let mut file = case.place_in(scratch.path())?;
    if case.kind == Kind::Declarations {
        return case.expected.judge(&tenon(scratch.path(), &["check", &file], "")?);
    }
    if let Some(stage) = mode.through {
        let emitted = tenon(scratch.path(), &["emit", stage, &file], "")?;
        if emitted.status != Some(0) {
            return Err(format!("`emit {stage}` failed:\n{}", emitted.errors).into());
        }
        file = "emitted.tir".into();
        std::fs::write(scratch.path().join(&file), emitted.output)?;
    }
    let expected = &case.expected;
    let mut words = vec!["run"];
    words.extend(mode.options);
    words.extend(expected.flags.iter().map(String::as_str));
    words.extend((!expected.statistics.is_empty()).then_some("--stats"));
    words.push(&file);
    words.extend(expected.arguments.iter().map(String::as_str));
    expected.judge(&tenon(scratch.path(), &words, &expected.input)?)
}
