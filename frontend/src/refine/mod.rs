//! Flux's refinements: what the program declares, and the pass that proves it after ordinary typing.
//!
//! The checker fills [`Refinements`]. For each body, `pass` turns the Flux code into Horn constraints, `logic` solves
//! them, and `explain` words what failed. Whatever the pass assumes of another language's values, `checks` tests.

mod checks;
mod explain;
mod names;
mod pass;
mod tables;
mod wording;

use std::fmt::Write;

use self::{explain::Names, pass::Demand};
use crate::core::Bodies;
use crate::diagnostic::Diagnostic;
use crate::logic::{self, Recorded, Terms, to_smt};
use crate::source::SourceMap;
use crate::syntax::Language;
use crate::typed::refinements::Refinements;
use crate::typed::{Heading, Program};

/// Proves the Flux code of a program that is otherwise well typed, records the proofs in its `bodies`, and adds
/// the run-time tests on which they rest. Those call new functions, which are yet to be elaborated.
///
/// If there is a `script`, each claim that had to be settled is added to it as SMT-LIB.
pub(crate) fn verify(
    program: &mut Program,
    bodies: &mut Bodies,
    sources: &SourceMap,
    mut script: Option<&mut String>,
) -> Vec<Diagnostic> {
    let Refinements { mut terms, declared, .. } = std::mem::take(&mut program.refinements);
    let owners: Vec<_> = program.owners().filter(|&owner| !program.heading(owner).in_library).collect();
    let (mut errors, mut incoming) = (Vec::new(), Vec::new());
    let mut interference = pass::Interference::new(program);
    for &owner in &owners {
        let Heading { span, .. } = program.heading(owner);
        let Some(body) = bodies.get_mut(&owner) else { continue };
        if body.codes.values().all(|code| code.language != Language::Flux) {
            continue;
        }
        let claims = pass::generate(program, &declared, &mut terms, &mut interference, owner, body);
        let mut record = Vec::new();
        let outcome = claims.constraints.map(|constraints| match script {
            Some(_) => constraints.solve_and_record(&mut terms, &mut record),
            None => constraints.solve(&mut terms),
        });
        match outcome {
            None => errors.push(explain::too_large(span, pass::WORK_LIMIT, "variables and expressions looked at")),
            Some(outcome) if outcome.exhausted => {
                errors.push(explain::too_large(span, logic::WORK_LIMIT, "steps of the prover"));
            }
            Some(outcome) if outcome.failures.is_empty() => {
                let granted = claims.wishes.into_iter().zip(outcome.granted).filter(|&(_, granted)| granted);
                body.proofs.extend(claims.proofs.into_iter().chain(granted.map(|(proof, _)| proof)));
            }
            Some(outcome) => errors.extend(explain::failures(&mut terms, &claims.names, sources, outcome.failures)),
        }
        if let Some(script) = &mut script {
            record.iter().for_each(|claim| write_claim(script, &terms, &claims.names, sources, claim));
        }
        incoming.push((owner, claims.incoming));
    }
    let mut tester = checks::Tester::new(program, &declared, &mut terms, sources);
    for (owner, values) in incoming {
        bodies.get_mut(&owner).into_iter().for_each(|body| tester.guard_values(owner, body, &values));
    }
    let entries = tester.guard_functions(&owners, bodies);
    errors.extend(tester.errors);
    for owner in &owners {
        bodies.get_mut(owner).into_iter().for_each(|body| tables::leave_in_place(program, body));
    }
    program.refinements = Refinements { terms, declared, entries };
    errors
}

fn write_claim(script: &mut String, terms: &Terms, names: &Names, sources: &SourceMap, claim: &Recorded<Demand>) {
    let verdict = if claim.proved { "proved" } else { "not proved" };
    let subject = match &claim.tag {
        Some(demand) => format!("{}, at {}", demand.reason.claim(), explain::position(sources, demand.span)),
        None => "an inferred fact".to_owned(),
    };
    let query = to_smt(terms, &claim.query, &|variable| names.text(sources, variable).unwrap_or_default());
    let _ = writeln!(script, "; {verdict}: {}\n{query}", subject.replace(char::is_control, " "));
}
