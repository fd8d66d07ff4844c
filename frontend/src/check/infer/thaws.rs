//! L3's rule that no cell is thawed twice: the cells that are thawed together hold types that cannot be equal.

use rustc_hash::FxHashMap;

use crate::check::Checker;
use crate::check::items::ModuleId;
use crate::check::unify::Unifier;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Program, Type, TypeKind, Types};

/// The calls of `thaw` in a body, which wait for its final types.
#[derive(Default)]
pub(super) struct Thaws(Vec<Thaw>);

/// A cell that is thawed at `span`, while the token lists the types `others`.
struct Thaw {
    ty: Type,
    others: Vec<Type>,
    span: Span,
}

impl Thaws {
    /// Notes that a cell of `ty` is thawed with a token whose `entries` are locations, each followed by its type.
    pub fn record(&mut self, ty: Type, entries: &[Type], span: Span) {
        self.0.push(Thaw { ty, others: entries.iter().copied().skip(1).step_by(2).collect(), span });
    }

    /// Reports each cell that may be thawed already. A type that `unifier` has left open is `()`.
    pub fn check(&self, checker: &mut Checker, module: ModuleId, unifier: &mut Unifier) {
        for &Thaw { ty, ref others, span } in &self.0 {
            let mut settle =
                |ty| unifier.expand(&mut checker.program.types, ty, Some(Type::UNIT), &mut FxHashMap::default());
            let (ty, others) = (settle(ty), others.iter().copied().map(settle).collect::<Vec<_>>());
            if let Some(other) = others.into_iter().find(|&other| may_be_equal(&mut checker.program, ty, other)) {
                let [ty, other] = [ty, other].map(|ty| checker.display(module, ty));
                let error = Diagnostic::error("maybe-thawed", "this cell may be thawed already", span)
                    .label(format!("it holds `{ty}`, and the token lists a cell of `{other}`"))
                    .note("two frozen cells whose types could be equal could be one cell")
                    .hint("`refreeze` the other cell first");
                checker.report(error);
            }
        }
    }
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
