//! No two implementations of a trait are for the same types.
//!
//! The whole program is at hand, so two that could match one type are still apart if a bound of either is sure to fail
//! for it. They are compared erased, since that is how lowering sees them.

use rustc_hash::FxHashMap;

use crate::check::Checker;
use crate::check::unify::Unifier;
use crate::diagnostic::Diagnostic;
use crate::resolve::{Bindings, Failure, Memo, Solver};
use crate::typed::{Goal, Impl, ImplId, TraitId, Type, TypeKind, TypeList};

impl Checker {
    pub(in crate::check) fn check_coherence(&mut self) {
        let mut by_trait: FxHashMap<TraitId, Vec<ImplId>> = FxHashMap::default();
        // A `dyn` type keeps its own implementation beside one for all types, unless their associated types could differ.
        let is_rival = |it: &Impl| !it.dispatches || it.header.outputs != TypeList::EMPTY;
        for (id, declared) in self.program.traits.impls.iter().filter(|(_, it)| is_rival(it)) {
            by_trait.entry(declared.header.goal.id).or_default().push(id);
        }
        for id in self.program.traits.impls.keys() {
            let Impl { header, dispatches, in_library, .. } = self.program.traits.impls[id];
            if in_library || dispatches {
                continue;
            }
            let traits = &self.program.traits;
            let mut rivals: Vec<ImplId> = match self.program.types.kind(self.subject(header.goal)) {
                TypeKind::Data(data, _) => traits.candidates(header.goal.id, Some(data)).collect(),
                _ => by_trait[&header.goal.id].clone(),
            };
            rivals.retain(|&other| other < id || traits.impls[other].in_library || traits.impls[other].dispatches);
            if let Some((other, inputs)) = self.first_overlap(id, &rivals) {
                self.report(self.conflict(id, other, Goal { inputs, ..header.goal }));
            }
        }
    }

    fn first_overlap(&mut self, id: ImplId, rivals: &[ImplId]) -> Option<(ImplId, TypeList)> {
        (!rivals.is_empty()).then_some(())?;
        self.solving_apart(Memo::erasing(), &[], |solver| {
            let (_, open) = instantiate(solver, &mut Unifier::default(), id);
            rivals.iter().find_map(|&other| {
                // Matching is far quicker than unifying, and rules out nearly all.
                solver.match_header(other, Goal { inputs: open, ..solver.program.traits.impls[id].header.goal })?;
                Some((other, overlap(solver, [id, other])?))
            })
        })
    }

    fn conflict(&self, id: ImplId, other: ImplId, goal: Goal) -> Diagnostic {
        let (module, impls) = (self.traits.impls[id].module, &self.program.traits.impls);
        let (name, subject) = (self.display_trait(module, goal), self.display(module, self.subject(goal)));
        let subject = if subject == "_" { "some types".to_owned() } else { format!("`{subject}`") };
        let error = Diagnostic::error(
            "conflicting-impls",
            format!("`{name}` is implemented twice for {subject}"),
            impls[id].header.span,
        )
        .label("implemented again here");
        match &impls[other] {
            Impl { dispatches: true, .. } => error.note("a `dyn` type has its own traits already"),
            Impl { in_library: true, header, .. } => {
                error.note(format!("the library has `impl {}`", self.sources.text(header.span)))
            }
            Impl { header, .. } => error
                .secondary(header.span, "first implemented here")
                .hint("remove one, or make their types or bounds exclude each other"),
        }
    }
}

/// New variables for the type parameters of `id`, and its inputs in terms of those.
fn instantiate(solver: &mut Solver, unifier: &mut Unifier, id: ImplId) -> (Vec<Type>, TypeList) {
    let declared = &solver.program.traits.impls[id];
    let variables: Vec<Type> = declared.generics.iter().map(|_| unifier.fresh(solver.types)).collect();
    let inputs = solver.pattern(declared.header.goal.inputs);
    let inputs = Bindings::starting_with(&declared.generics, &variables).apply(solver.types, inputs);
    (variables, inputs)
}

/// Inputs that both implementations may be for.
fn overlap(solver: &mut Solver, pair: [ImplId; 2]) -> Option<TypeList> {
    let mut unifier = Unifier::default();
    let instances = pair.map(|id| instantiate(solver, &mut unifier, id));
    // Inside an array they count as type arguments, which may be polymorphic.
    let [left, right] = instances.each_ref().map(|&(_, inputs)| {
        let tuple = solver.types.intern(TypeKind::Tuple(inputs));
        solver.types.intern(TypeKind::Array(tuple))
    });
    unifier.unify(solver.types, left, right, &mut Vec::new()).ok()?;
    let mut seen = FxHashMap::default();
    for (id, (variables, _)) in pair.into_iter().zip(&instances) {
        let declared = &solver.program.traits.impls[id];
        let arguments: Vec<Type> =
            variables.iter().map(|&ty| unifier.expand(solver.types, ty, None, &mut seen)).collect();
        solver.restart();
        match solver.complete(&mut Bindings::starting_with(&declared.generics, &arguments)) {
            Ok(()) | Err(Failure::Unknown | Failure::Overflow) => {}
            Err(_) => return None,
        }
    }
    Some(solver.types.map_list(instances[0].1, |types, ty| unifier.expand(types, ty, None, &mut seen)))
}
