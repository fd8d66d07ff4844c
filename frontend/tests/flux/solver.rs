//! Compares each verdict on the cases and the examples with that of z3.

use tenon_frontend::logic::SMT_HEADER;

use crate::support::{NoImports, file, programs};

#[test]
fn z3_agrees_on_every_claim() {
    let programs = ["tests/cases/flux", "examples/flux"].into_iter().flat_map(programs);
    let script: String = programs
        .map(|(name, text)| tenon_frontend::smt(file(&name, &text), &mut NoImports, &Default::default()).0)
        .filter(|script| !script.is_empty())
        .map(|script| script.strip_prefix(SMT_HEADER).expect("a script names its logic first").to_owned())
        .collect();
    let claims: Vec<&str> =
        script.split_inclusive("(pop 1)\n").map(str::trim).filter(|claim| !claim.is_empty()).collect();
    assert!(claims.len() > 500, "only {} claims", claims.len());
    let Some(answers) = crate::z3::ask(&format!("{SMT_HEADER}{script}")) else { return };
    assert_eq!(answers.lines().count(), claims.len(), "{answers}");
    for (claim, answer) in claims.iter().zip(answers.lines()) {
        assert_eq!(answer, if claim.starts_with("; proved") { "unsat" } else { "sat" }, "{claim}");
    }
    println!("z3 agrees on {} claims", claims.len());
}
