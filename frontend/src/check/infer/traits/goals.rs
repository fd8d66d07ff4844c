//! What the traits that a body needs tell it about its types.
//!
//! A goal whose types are open waits for them. Once only one implementation or assumption can be meant, that decides
//! the rest of its types, and its own bounds become goals. This only guides inference: each obligation is proved afresh
//! when its types are final.

use rustc_hash::FxHashMap;

use crate::check::infer::Inference;
use crate::check::properties::Cause;
use crate::resolve::{Failure, MAX_DEPTH};
use crate::typed::{Goal, ImplId, Predicate, Type, TypeKind, TypeList};

/// How many goals one obligation may lead to while its types are open.
const MAX_STEPS: usize = 1000;

#[derive(Default)]
pub(in crate::check::infer) struct Goals {
    /// How many of the checker's obligations have been looked at.
    seen: usize,
    /// One is taken out while it is worked on, and for good once it is settled.
    pending: Vec<Option<Pending>>,
    /// The goals that mention each type variable.
    waiting: FxHashMap<u32, Vec<usize>>,
    ready: Vec<usize>,
    /// How many goals each obligation has led to.
    steps: FxHashMap<usize, usize>,
    is_running: bool,
}

#[derive(Clone, Copy)]
struct Pending {
    predicate: Predicate,
    /// The position of the obligation that has led to it.
    root: usize,
    depth: usize,
}

/// The one way in which a goal can hold.
enum Choice {
    Assumption(Predicate),
    Implementation(ImplId),
}

impl Goals {
    /// For a body that starts when there are `obligations` already.
    pub fn new(obligations: usize) -> Self {
        Self { seen: obligations, ..Self::default() }
    }

    /// Notes that `variable` has been bound.
    pub fn wake(&mut self, variable: u32) {
        if !self.waiting.is_empty() {
            self.ready.extend(self.waiting.remove(&variable).into_iter().flatten());
        }
    }

    fn add(&mut self, goal: Pending) {
        self.ready.push(self.pending.len());
        self.pending.push(Some(goal));
    }
}

impl Inference<'_> {
    /// Works on the goals that are new, or whose types have changed. Says whether there were any.
    pub(in crate::check::infer) fn advance_goals(&mut self) -> bool {
        if self.goals.is_running || self.checker.program.traits.declared.is_empty() {
            return false;
        }
        self.collect_goals();
        let has_work = !self.goals.ready.is_empty();
        self.goals.is_running = true;
        while let Some(next) = self.goals.ready.pop() {
            if let Some(goal) = self.goals.pending[next].take() {
                self.advance(goal);
            }
        }
        self.goals.is_running = false;
        has_work
    }

    /// Takes what is collected, where nothing says into what, for an array: all of it, or only the type `wanted`.
    pub(in crate::check::infer) fn default_goals(&mut self, wanted: Option<Type>) {
        for position in 0.. {
            self.wake_projections();
            let Some(&next) = self.goals.pending.get(position) else { break };
            let Some(Pending { predicate: Predicate { goal, .. }, .. }) = next else { continue };
            let declared = &self.checker.program.traits.declared[goal.id];
            if declared.in_library && declared.name == "FromIterator" {
                let inputs = self.types().list(goal.inputs);
                let array = self.types().intern(TypeKind::Array(inputs[1]));
                if self.is_unknown(inputs[0]) && wanted.is_none_or(|ty| self.kind(ty) == self.kind(inputs[0])) {
                    self.unify(inputs[0], array).ok();
                }
            }
        }
    }

    /// Gives their default types to the literals that goals wait for: all goals, or those that decide `wanted`.
    pub(in crate::check::infer) fn default_literals(&mut self, wanted: Option<Type>) {
        for position in 0.. {
            self.wake_projections();
            let Some(&next) = self.goals.pending.get(position) else { break };
            let Some(Pending { predicate, .. }) = next else { continue };
            let outputs = self.expand_list(predicate.outputs);
            let wanted = wanted.map(|ty| self.expand(ty));
            let types = &self.checker.program.types;
            if wanted.is_none_or(|ty| types.any_part(&types.list(outputs), |kind| kind == types.kind(ty))) {
                self.types().list(predicate.goal.inputs).iter().for_each(|&ty| self.settle_numbers_in(ty));
            }
        }
    }

    /// Reports the first goal of which nothing has decided the implementation.
    pub(in crate::check::infer) fn abandon_goals(&mut self) {
        let open = std::mem::take(&mut self.goals.pending).into_iter().flatten();
        self.goals = Goals { is_running: true, ..Goals::default() };
        let Some(Pending { predicate, root, .. }) = open.min_by_key(|goal| goal.root).filter(|_| !self.has_errors())
        else {
            return;
        };
        let goal = Goal { inputs: self.expand_list(predicate.goal.inputs), ..predicate.goal };
        let message = format!(
            "the types must be known to choose an implementation of `{}`",
            self.checker.display_trait(self.context.module, goal)
        );
        let error = crate::diagnostic::Diagnostic::error("type-needed", message, self.checker.obligations[root].span)
            .label(format!("this requires `{}`", self.checker.display_goal(self.context.module, goal)))
            .hint("annotate the variable that takes the result, or give type arguments as in `f::<int>(x)`");
        self.checker.report(error);
    }

    /// Whether `subject` may turn out to implement the trait `id`, with any arguments.
    pub(super) fn may_implement(&mut self, id: crate::typed::TraitId, subject: Type) -> bool {
        let count = self.checker.program.traits.declared[id].inputs;
        let inputs: Vec<Type> =
            (0..count).map(|at| if at == 0 { self.expand(subject) } else { self.fresh() }).collect();
        let goal = Goal { id, inputs: self.types().intern_list(&inputs) };
        let answer = self.checker.solving(&self.context.predicates, |solver| solver.solve(goal));
        matches!(answer, Ok(_) | Err(Failure::Unknown | Failure::Overflow))
    }

    fn collect_goals(&mut self) {
        while let Some(&obligation) = self.checker.obligations.get(self.goals.seen) {
            if let Cause::Implements(id, _) = obligation.cause
                && self.checker.program.traits.declared[id].structural.is_none()
                && let Some(predicate) = self.checker.unpack_predicate(id, obligation.ty, obligation.span)
            {
                self.goals.add(Pending { predicate, root: self.goals.seen, depth: 0 });
            }
            self.goals.seen += 1;
        }
    }

    fn expand_list(&mut self, list: TypeList) -> TypeList {
        let mut seen = FxHashMap::default();
        self.checker.program.types.map_list(list, |types, ty| self.unifier.expand(types, ty, None, &mut seen))
    }

    fn advance(&mut self, pending: Pending) {
        if self.checker.obligations[pending.root].ty == Type::ERROR {
            return self.poison(pending.predicate);
        }
        let goal = Goal { inputs: self.expand_list(pending.predicate.goal.inputs), ..pending.predicate.goal };
        let holds = match self.checker.solving(&self.context.predicates, |solver| solver.solve(goal)) {
            Ok(proof) => self.unify_lists(pending.predicate.outputs, proof.outputs),
            Err(Failure::Unknown) => match self.only_choice(goal) {
                Some(choice) => self.commit(pending, choice),
                None => return self.wait(pending, goal),
            },
            Err(_) => false,
        };
        if !holds {
            self.refute(pending);
        }
    }

    fn only_choice(&mut self, goal: Goal) -> Option<Choice> {
        if self.is_unknown(self.checker.subject(goal)) {
            return None;
        }
        let mut assumptions =
            self.checker.solving(&self.context.predicates, |solver| solver.possible_assumptions(goal));
        assumptions.retain(|assumed| self.suits_literals(goal, assumed.goal, false));
        if let [only, ref others @ ..] = assumptions[..] {
            return others.is_empty().then_some(Choice::Assumption(only));
        }
        let mut possible = self.checker.solving(&self.context.predicates, |solver| solver.possible(goal));
        possible.retain(|&id| self.suits_literals(goal, self.checker.program.traits.impls[id].header.goal, true));
        possible.try_into().ok().map(|[only]: [ImplId; 1]| Choice::Implementation(only))
    }

    /// Whether nothing is known of `ty`, not even that it is a number.
    fn is_unknown(&mut self, ty: Type) -> bool {
        let types = &self.checker.program.types;
        matches!(types.kind(self.unifier.approximate(types, ty)), TypeKind::Variable(_))
    }

    /// Whether `header` has a number of the right sort wherever `goal` has the open type of a literal.
    fn suits_literals(&mut self, goal: Goal, header: Goal, is_generic: bool) -> bool {
        let types = &self.checker.program.types;
        types.list(goal.inputs).iter().zip(types.list(header.inputs).iter()).all(|(&own, &offered)| {
            let Some(number) = self.unifier.approximate(types, own).number() else { return true };
            let is_alike = offered.number().is_some_and(|other| other.is_float() == number.is_float());
            is_alike || is_generic && matches!(types.kind(offered), TypeKind::Parameter(_))
        })
    }

    /// Makes the types of `pending` those of `choice`, and says whether it can.
    fn commit(&mut self, pending: Pending, choice: Choice) -> bool {
        let header = match choice {
            Choice::Assumption(assumed) => assumed,
            Choice::Implementation(id) => {
                let steps = self.goals.steps.entry(pending.root).or_default();
                *steps += 1;
                if *steps > MAX_STEPS || pending.depth >= MAX_DEPTH {
                    return false;
                }
                self.instantiate_impl(id, pending)
            }
        };
        self.unify_lists(pending.predicate.goal.inputs, header.goal.inputs)
            && self.unify_lists(pending.predicate.outputs, header.outputs)
    }

    /// The header of `id` at new type variables. Its bounds become goals.
    fn instantiate_impl(&mut self, id: ImplId, parent: Pending) -> Predicate {
        let (generics, header) =
            (self.checker.program.traits.impls[id].generics.clone(), self.checker.program.traits.impls[id].header);
        let arguments: Vec<Type> = generics.iter().map(|_| self.fresh()).collect();
        for &bound in self.checker.program.traits.predicates(&generics).iter() {
            if self.checker.program.traits.declared[bound.goal.id].structural.is_none() {
                let predicate = self.checker.instantiate_predicate(bound, &generics, &arguments);
                self.goals.add(Pending { predicate, depth: parent.depth + 1, ..parent });
            }
        }
        self.checker.instantiate_predicate(header, &generics, &arguments)
    }

    fn wait(&mut self, pending: Pending, goal: Goal) {
        let types = &self.checker.program.types;
        types.any_part(&types.list(goal.inputs), |kind| {
            if let TypeKind::Variable(variable) = kind {
                self.goals.waiting.entry(variable).or_default().push(self.goals.pending.len());
            }
            false
        });
        self.goals.pending.push(Some(pending));
    }

    /// Reports the obligation that `pending` belongs to, which cannot hold.
    fn refute(&mut self, pending: Pending) {
        let mut obligation = self.checker.obligations[pending.root];
        let Cause::Implements(id, need) = obligation.cause else { unreachable!("a goal comes from a trait") };
        obligation.ty = self.expand(obligation.ty);
        let root = self.checker.unpack_predicate(id, obligation.ty, obligation.span).expect("it is not yet refuted");
        let error = self.checker.unimplemented(obligation, id, need, &self.context.predicates);
        // The solver takes the open type of a literal for one that could still become any.
        let error = error.or_else(|| {
            self.settle_numbers_in(obligation.ty);
            obligation.ty = self.expand(obligation.ty);
            self.checker.unimplemented(obligation, id, need, &self.context.predicates)
        });
        // If the solver cannot tell why, inference has run into its own limit, or a type would contain itself.
        let error =
            error.unwrap_or_else(|| self.checker.resolution_limit(obligation.module, root.goal, obligation.span));
        self.checker.report(error);
        self.checker.obligations[pending.root].ty = Type::ERROR;
        [root, pending.predicate].into_iter().for_each(|predicate| self.poison(predicate));
    }

    /// Keeps the associated types of a goal that has failed from causing more errors.
    fn poison(&mut self, predicate: Predicate) {
        for &ty in self.types().list(predicate.outputs).iter() {
            self.unify(ty, Type::ERROR).ok();
        }
    }

    /// Unifies as type arguments, which may be polymorphic.
    fn unify_lists(&mut self, left: TypeList, right: TypeList) -> bool {
        let [left, right] = [left, right].map(|list| {
            let tuple = self.types().intern(TypeKind::Tuple(list));
            self.types().intern(TypeKind::Array(tuple))
        });
        self.unify(left, right).is_ok()
    }
}
