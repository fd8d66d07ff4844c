//! The rule for thawing: a cell is thawed beside another of the same type only on evidence that they differ.

use super::{Verdict, require};
use crate::core::{Body, Callee};
use crate::typed::{KnownData, Program, Type, TypeKind};

/// Verifies the thaws in `body`. Which different types could be equal is left to the checker.
pub(super) fn verify(program: &Program, body: &Body) -> Verdict {
    let types = &program.types;
    for (local, value) in body.codes.values().flat_map(|code| code.definitions()) {
        let Some(&Callee::Intrinsic(function, arguments)) = value.callee() else { continue };
        let ("thaw" | "thaw_distinct", [location, contents, token, _, evidence @ ..]) =
            (&*program.functions[function].name, &*types.list(arguments))
        else {
            continue;
        };
        for entry in types.parts(types.kind(*token)).chunks(2).filter(|entry| entry[1] == *contents) {
            let differs = evidence.iter().any(|&evidence| separates(program, evidence, [*location, entry[0]]));
            require(differs, body.locals[local].span, "a cell may be thawed twice")?;
        }
    }
    Ok(())
}

/// Whether `evidence`, or a part of that tuple, is the proof that two `locations` differ.
fn separates(program: &Program, evidence: Type, [one, other]: [Type; 2]) -> bool {
    let kind = program.types.kind(evidence);
    let proofs = if let TypeKind::Tuple(parts) = kind { program.types.list(parts).to_vec() } else { vec![evidence] };
    proofs.into_iter().map(|proof| program.types.kind(proof)).any(|proof| {
        let named = program.types.parts(proof);
        program.known(proof) == Some(KnownData::Distinct) && (named[..] == [one, other] || named[..] == [other, one])
    })
}
