//! L3's rule that no cell is thawed twice: the cells that are thawed together hold types that cannot be equal,
//! or have been told apart by their addresses.

use rustc_hash::FxHashMap;

use crate::check::Checker;
use crate::check::items::ModuleId;
use crate::check::unify::Unifier;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{KnownData, Program, Type, TypeKind, Types};

/// The calls of `thaw` in a body, which wait for its final types.
#[derive(Default)]
pub(super) struct Thaws(Vec<Thaw>);

/// A cell that is thawed at `span`, while the token lists the `others`. Each is a location and its type.
struct Thaw {
    cell: [Type; 2],
    others: Vec<[Type; 2]>,
    /// The type of what is given to tell it from them.
    evidence: Option<Type>,
    span: Span,
}

impl Thaws {
    /// Notes that `cell` is thawed with a token whose `entries` are locations, each followed by its type.
    pub fn record(&mut self, cell: [Type; 2], evidence: Option<Type>, entries: &[Type], span: Span) {
        self.0.push(Thaw { cell, others: entries.as_chunks().0.to_vec(), evidence, span });
    }

    /// Reports each cell that may be thawed already. A type that `unifier` has left open is `()`.
    pub fn check(&self, checker: &mut Checker, module: ModuleId, unifier: &mut Unifier) {
        for &Thaw { cell, ref others, evidence, span } in &self.0 {
            let mut settle =
                |ty| unifier.expand(&mut checker.program.types, ty, Some(Type::UNIT), &mut FxHashMap::default());
            let ([location, ty], evidence) = (cell.map(&mut settle), evidence.map(&mut settle));
            let mut others: Vec<[Type; 2]> = others.iter().map(|other| other.map(&mut settle)).collect();
            let separated = evidence.map_or(Vec::new(), |evidence| distinct_pairs(&checker.program, evidence));
            others.retain(|&[it, _]| !separated.contains(&[location, it]) && !separated.contains(&[it, location]));
            if let Some([place, other]) = others.into_iter().find(|it| may_be_equal(&mut checker.program, ty, it[1])) {
                let is_same = place == location;
                let [ty, other, location, place] = [ty, other, location, place].map(|ty| checker.display(module, ty));
                let error = Diagnostic::error("maybe-thawed", "this cell may be thawed already", span)
                    .label(format!("it holds `{ty}`, and the token lists a cell of `{other}`"))
                    .note("two frozen cells whose types could be equal could be one cell")
                    .hint("`refreeze` the other cell first");
                checker.report(match is_same {
                    true => error,
                    false => error.hint(format!(
                        "or give `thaw_distinct` a `Distinct<{location}, {place}>`, which `distinct` makes of the two pointers"
                    )),
                });
            }
        }
    }
}

/// The pairs of locations that differ by `evidence`, which is a `Distinct` or a tuple of them.
fn distinct_pairs(program: &Program, evidence: Type) -> Vec<[Type; 2]> {
    let proofs = match program.types.kind(evidence) {
        TypeKind::Tuple(parts) => program.types.list(parts).to_vec(),
        _ => vec![evidence],
    };
    let proofs = proofs.into_iter().map(|proof| program.types.kind(proof));
    let pairs =
        proofs.filter(|&kind| program.known(kind) == Some(KnownData::Distinct)).map(|it| program.types.parts(it));
    pairs.map(|locations| [locations[0], locations[1]]).collect()
}

/// Whether some choice of all type and location variables makes the two types equal.
fn may_be_equal(program: &mut Program, left: Type, right: Type) -> bool {
    let mut types = std::mem::take(&mut program.types);
    let (mut unifier, mut erased, mut loosened) = Default::default();
    let [left, right] = [left, right].map(|ty| {
        let ty = types.erase(program, ty, &mut erased);
        let ty = loosen(&mut types, ty, &mut unifier, &mut loosened);
        types.intern(TypeKind::Array(ty))
    });
    let are_equal = unifier.unify(&types, left, right, &mut Vec::new()).is_ok();
    program.types = types;
    are_equal
}

/// `ty` with a variable for each of its parameters.
fn loosen(types: &mut Types, ty: Type, unifier: &mut Unifier, seen: &mut FxHashMap<Type, Type>) -> Type {
    if let Some(&loosened) = seen.get(&ty) {
        return loosened;
    }
    let loosened = match types.kind(ty) {
        // A polymorphic function is matched by anything, which can only refuse more.
        TypeKind::Parameter(_) | TypeKind::Forall(..) => unifier.fresh(types),
        _ => types.map_parts(ty, |types, part| loosen(types, part, unifier, seen)),
    };
    seen.insert(ty, loosened);
    loosened
}
