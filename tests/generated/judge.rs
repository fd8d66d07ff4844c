//! What must hold of a program. A verdict is a word for how it ended, or a fault whose first line is its kind.

use tenon_frontend::Keep;
use tenon_ir::text::{self, Positions};
use tenon_ir::{FailureCode, Program};

use crate::engines::{Run, execute, generate_code, interpret, optimise, translate};

pub type Verdict = Result<String, String>;

pub const SUCCESS: &str = "success";
pub const REJECTED: &str = "rejected";
/// The interpreter reached a limit, which other engines would reach elsewhere.
pub const TOO_LARGE: &str = "too-large";

const KEEP_ALL: Keep = Keep { capabilities: true, guards: true, bounds: true };

/// The program is accepted and does the same in every mode, and also without each of the first `count` of `passes` that
/// make a difference to it.
pub fn agreement(source: &str, passes: &[&str], count: usize) -> Verdict {
    let accept = |keep| translate(source, keep)?.map_err(|reason| format!("rejected: {reason}"));
    let program = accept(Keep::default())?;
    let Some(expected) = reference_run(&program)? else { return Ok(TOO_LARGE.into()) };

    let optimised = optimise(&program, &[])?;
    compare("the optimised IR", &interpret(&optimised)?, &expected)?;
    let code = generate_code(&optimised, false)?;
    compare("native code", &execute(&optimised, &code, false), &expected)?;
    compare("gc-stress", &execute(&optimised, &code, true), &expected)?;
    let usual = text::print(&optimised, Positions::Keep);
    let variants = passes.iter().map(|&pass| (pass, optimise(&program, &[pass])));
    let is_usual = |variant: &Program| text::print(variant, Positions::Keep) == usual;
    for (pass, variant) in variants.filter(|(_, variant)| !variant.as_ref().is_ok_and(is_usual)).take(count) {
        let optimised = variant?;
        let found = execute(&optimised, &generate_code(&optimised, true)?, true);
        compare(&format!("gc-stress without `{pass}`"), &found, &expected)?;
    }
    let kept = optimise(&accept(KEEP_ALL)?, &[])?;
    compare("keep-all", &execute(&kept, &generate_code(&kept, false)?, false), &expected)?;
    Ok(ending(&expected))
}

/// The program is rejected, or else it neither faults nor leaks, and no check that is normally erased fails.
pub fn soundness(source: &str) -> Verdict {
    let Ok(program) = translate(source, Keep::default())? else { return Ok(REJECTED.into()) };
    soundness_of(source, &program)
}

/// As [`soundness`], for a `source` that was accepted as `program`.
pub fn soundness_of(source: &str, program: &Program) -> Verdict {
    let kept = translate(source, KEEP_ALL)?.map_err(|reason| format!("rejected only with keep-all: {reason}"))?;
    let (Some(found), Some(expected)) = (reference_run(&kept)?, reference_run(program)?) else {
        return Ok(TOO_LARGE.into());
    };
    compare("keep-all", &found, &expected)?;
    Ok(ending(&expected))
}

fn reference_run(program: &Program) -> Result<Option<Run>, String> {
    let run = interpret(program)?;
    match run.ending {
        Ok(live @ 1..) => Err(format!("leak\nmanual_live: {live}")),
        Err((FailureCode::Stack | FailureCode::Memory | FailureCode::Timeout, ..)) => Ok(None),
        _ => Ok(Some(run)),
    }
}

fn compare(mode: &str, found: &Run, expected: &Run) -> Result<(), String> {
    if found == expected {
        return Ok(());
    }
    let same = found.output.lines().zip(expected.output.lines()).take_while(|(one, other)| one == other).count();
    let describe = |run: &Run| format!("{:?}, and ends with {:?}", run.output.lines().nth(same), run.ending);
    let (found, expected) = (describe(found), describe(expected));
    Err(format!("{mode} differs\nafter {same} lines it prints {found}\nbut the interpreter prints {expected}"))
}

fn ending(run: &Run) -> String {
    run.ending.as_ref().map_or_else(|(code, ..)| format!("{code:?}"), |_| SUCCESS.into())
}
