//! Compares each verdict on the cases and the examples with that of z3.

use tenon_frontend::logic::SMT_HEADER;

use crate::support::{NoImports, file, programs};

#[test]
fn z3_agrees_on_every_claim() {
    let programs = ["tests/cases/flux", "tests/cases/refined", "examples/flux"].into_iter().flat_map(programs);
    let script: String = programs
        .map(|(name, text)| tenon_frontend::smt(file(&name, &text), &mut NoImports, &Default::default()).0)
        .filter(|script| !script.is_empty())
        .map(|script| script.strip_prefix(SMT_HEADER).expect("a script names its logic first").to_owned())
        .collect();
    let claims: Vec<&str> =
        script.split_inclusive("(pop 1)\n").map(str::trim).filter(|claim| !claim.is_empty()).collect();
    assert!(claims.len() > 500, "only {} claims", claims.len());
    // z3 cannot always decide the others, and waiting for it would take minutes.
    let (linear, others): (Vec<&str>, Vec<&str>) = claims.iter().partition(|claim| is_linear(claim));
    let Some(undecided) = count_undecided(&linear, crate::z3::ask) else { return };
    assert_eq!(undecided, 0);
    let undecided = count_undecided(&others, |script| crate::z3::ask_within(script, 100)).unwrap();
    println!(
        "z3 agrees on {} linear claims, and on all but {undecided} undecided of {} others",
        linear.len(),
        others.len()
    );
    assert!(undecided < others.len() / 2);
}

/// Asserts that z3 contradicts no verdict.
fn count_undecided(claims: &[&str], ask: fn(&str) -> Option<String>) -> Option<usize> {
    let answers = ask(&format!("{SMT_HEADER}{}", claims.join("\n")))?;
    assert_eq!(answers.lines().count(), claims.len(), "{answers}");
    for (claim, answer) in claims.iter().zip(answers.lines()).filter(|&(_, answer)| answer != "unknown") {
        assert_eq!(answer, if claim.starts_with("; proved") { "unsat" } else { "sat" }, "{claim}");
    }
    Some(answers.lines().filter(|&answer| answer == "unknown").count())
}

/// Whether each product and division has a literal operand, and no bits or counts of a shift are spelt out.
fn is_linear(claim: &str) -> bool {
    let has_product = ["Int (* |", "Int (* t", "Int (ite (= ", ".a0 Int"].iter().any(|mark| claim.contains(mark));
    let by_variable = |before: &str| before.ends_with('|') || before.rsplit(' ').next().unwrap().starts_with('t');
    let mut divisions = [") (- (div", ") (- (mod"].into_iter().flat_map(|mark| claim.match_indices(mark));
    !has_product && !divisions.any(|(at, _)| by_variable(&claim[..at]))
}
