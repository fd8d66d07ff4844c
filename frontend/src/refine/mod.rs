//! Flux's refinements: what the program declares, and the pass that proves it after ordinary typing.
//!
//! The checker fills [`Refinements`]. For each body, `pass` turns the Flux code into Horn constraints, `logic` solves
//! them, and `explain` words what failed. Whatever the pass assumes of another language's values, `checks` tests.

mod checks;
mod explain;
mod operands;
mod pass;

use std::fmt::Write;

use self::{explain::Names, pass::Demand};
use crate::diagnostic::Diagnostic;
use crate::logic::{self, Recorded, Terms, to_smt};
use crate::source::SourceMap;
use crate::syntax::Language;
use crate::typed::refinements::{Owner, Refinements};
use crate::typed::{Body, ExpressionKind, Program};

/// Proves the Flux code of a program that is otherwise well typed, records the proofs in its bodies, and adds
/// the run-time tests on which they rest.
///
/// If there is a `script`, each claim that had to be settled is added to it as SMT-LIB.
pub(crate) fn verify(program: &mut Program, sources: &SourceMap, mut script: Option<&mut String>) -> Vec<Diagnostic> {
    let Refinements { mut terms, declared, .. } = std::mem::take(&mut program.refinements);
    let functions = program.functions.iter().filter(|(_, function)| !function.in_library);
    let constants = program.constants.iter().filter(|(_, constant)| !constant.in_library);
    let owners: Vec<_> = functions
        .map(|(id, function)| (Owner::Function(id), function.language, function.span))
        .chain(constants.map(|(id, constant)| (Owner::Constant(id), constant.language, constant.span)))
        .collect();
    let (mut errors, mut incoming) = (Vec::new(), Vec::new());
    for &(owner, language, span) in &owners {
        let has_flux = |body: &mut Body| language == Language::Flux || has_flux_block(body);
        let Some(mut body) = body_of(program, owner).take_if(has_flux) else { continue };
        let claims = pass::generate(program, &declared, &mut terms, owner, &body);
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
        *body_of(program, owner) = Some(body);
        incoming.push((owner, claims.incoming));
    }
    let mut tester = checks::Tester::new(program, &declared, &mut terms, sources);
    incoming.iter().for_each(|(owner, values)| tester.guard_values(*owner, values));
    let entries = tester.guard_functions(&owners.iter().map(|&(owner, ..)| owner).collect::<Vec<_>>());
    errors.extend(tester.errors);
    program.refinements = Refinements { terms, declared, entries };
    errors
}

fn body_of(program: &mut Program, owner: Owner) -> &mut Option<Body> {
    match owner {
        Owner::Function(function) => &mut program.functions[function].body,
        Owner::Constant(constant) => &mut program.constants[constant].body,
    }
}

fn has_flux_block(body: &Body) -> bool {
    let is_flux =
        |kind: &ExpressionKind| matches!(kind, ExpressionKind::Closure(code) if code.language == Language::Flux);
    body.expressions.values().any(|expression| is_flux(&expression.kind))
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
