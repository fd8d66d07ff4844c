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

use self::explain::Names;
use self::pass::{Claims, Demand};
use crate::core::{Bodies, Body};
use crate::diagnostic::Diagnostic;
use crate::logic::{self, Recorded, Terms, to_smt};
use crate::source::{SourceMap, Span};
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
        let Some(body) = bodies.get_mut(&owner).filter(|body| body.has_flux()) else { continue };
        // Proofs, errors and the script name no term, so the terms of each body can make way for those of the next.
        terms.temporarily(|terms| {
            let claims = pass::generate(program, &declared, terms, &mut interference, owner, body);
            incoming.push((owner, claims.incoming.clone()));
            errors.extend(settle(claims, terms, body, span, sources, script.as_deref_mut()));
        });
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

/// Records the proofs of `claims` in `body`, which is at `span`, or else gives the errors.
fn settle(
    claims: Claims,
    terms: &mut Terms,
    body: &mut Body,
    span: Span,
    sources: &SourceMap,
    script: Option<&mut String>,
) -> Vec<Diagnostic> {
    let Some(constraints) = claims.constraints else {
        return vec![explain::too_large(span, pass::WORK_LIMIT, "variables and expressions looked at")];
    };
    let outcome = match script {
        Some(script) => {
            let mut record = Vec::new();
            let outcome = constraints.solve_and_record(terms, &mut record);
            record.iter().for_each(|claim| write_claim(script, terms, &claims.names, sources, claim));
            outcome
        }
        None => constraints.solve(terms),
    };
    if outcome.exhausted {
        return vec![explain::too_large(span, logic::WORK_LIMIT, "steps of the prover")];
    } else if !outcome.failures.is_empty() {
        return explain::failures(terms, &claims.names, sources, outcome.failures);
    }
    let granted = claims.wishes.into_iter().zip(outcome.granted).filter(|&(_, granted)| granted);
    body.proofs.extend(claims.proofs.into_iter().chain(granted.map(|(proof, _)| proof)));
    Vec::new()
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
