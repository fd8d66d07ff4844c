//! Finds the implementation of a trait for given types.
//!
//! The checker and lowering ask the same [`Solver`], so they cannot choose differently. A goal holds if generic code
//! assumes it, or if one implementation matches it whose own bounds hold. `Show`, `Eq`, `Ord` and `Hash` also hold of a
//! type whose parts have them. Types may contain inference variables, and the answer may then be [`Failure::Unknown`].

mod matching;
mod structure;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::matching::{Bindings, is_instance};
use crate::lang::{Properties, Property};
use crate::stack::with_stack;
use crate::typed::{Bound, Goal, ImplId, ParameterId, Predicate, Program, Type, TypeKind, TypeList, Types};

/// How deep the goals that one goal needs may nest.
pub(crate) const MAX_DEPTH: usize = 128;
/// How many goals one goal may need.
pub(crate) const MAX_GOALS: usize = 10_000;

/// Why a goal holds.
#[derive(Clone, Copy)]
pub(crate) struct Proof {
    /// The implementation, unless the goal is assumed or holds by structure.
    pub source: Option<ImplId>,
    /// The associated types.
    pub outputs: TypeList,
}

/// Why a goal is not known to hold.
#[derive(Clone, Copy)]
pub(crate) enum Failure {
    /// It depends on types that inference has yet to find.
    Unknown,
    /// A limit was reached.
    Overflow,
    /// Nothing implements this goal, which is needed.
    Missing(Goal),
    /// The associated type at `position` is `found`, where `expected` is needed.
    Mismatch { goal: Goal, position: usize, expected: Type, found: Type },
    /// The type is not `data`, or not copyable, as the parameter demands.
    OutOfBounds(ParameterId, Type),
}

/// What a [`Solver`] remembers from one goal to the next.
#[derive(Default)]
pub(crate) struct Memo {
    proofs: FxHashMap<Goal, Proof>,
    /// The implementations that any proof has used.
    pub used: FxHashSet<ImplId>,
    /// If set, implementations are matched without what [`Types::erase`] removes. It holds earlier erasures.
    pub erasures: Option<FxHashMap<Type, Type>>,
    /// If set, how many implementations exist yet. The others belong to later entries of a session.
    pub visible: Option<usize>,
}

impl Memo {
    /// One for types that are erased.
    pub fn erasing() -> Self {
        Self { erasures: Some(FxHashMap::default()), ..Self::default() }
    }

    /// Forgets the proofs, which a new implementation may have changed.
    pub fn forget(&mut self) {
        self.proofs.clear();
    }
}

pub(crate) struct Solver<'a> {
    pub program: &'a Program,
    pub types: &'a mut Types,
    properties: &'a mut Properties,
    memo: &'a mut Memo,
    /// What the code at hand assumes. If that is not yet in the program's table, the memo must not be kept.
    pub assumed: &'a [Predicate],
    /// The goals that are being worked on, outermost first. After a failure, those that led to it.
    pub trail: Vec<Goal>,
    goals: usize,
}

impl<'a> Solver<'a> {
    /// `types` has been taken out of `program`.
    pub fn new(program: &'a Program, types: &'a mut Types, properties: &'a mut Properties, memo: &'a mut Memo) -> Self {
        Self { program, types, properties, memo, assumed: &[], trail: Vec::new(), goals: 0 }
    }

    /// Readies it for another question.
    pub fn restart(&mut self) {
        self.trail.clear();
        self.goals = 0;
    }

    pub fn solve(&mut self, goal: Goal) -> Result<Proof, Failure> {
        if let Some(proof) = self.memo.proofs.get(&goal).copied().or_else(|| self.assumption(goal)) {
            return Ok(proof);
        }
        self.spend()?;
        self.trail.push(goal);
        let proof = with_stack(|| self.search(goal))?;
        self.trail.pop();
        self.memo.used.extend(proof.source);
        // What holds by structure may rest on a goal further out, which can still fail.
        let is_final = self.trail.iter().all(|outer| self.program.traits.declared[outer.id].structural.is_none());
        if is_final && !self.is_open(goal) {
            self.memo.proofs.insert(goal, proof);
        }
        Ok(proof)
    }

    /// Proves `predicate`, associated types included.
    pub fn confirm(&mut self, predicate: Predicate) -> Result<(), Failure> {
        self.prove(predicate, &mut Bindings::new(&[]))
    }

    /// Finds the implicit parameters among `bindings` from the others, and proves the bounds of them all.
    pub fn complete(&mut self, bindings: &mut Bindings) -> Result<(), Failure> {
        let mut waiting = self.program.traits.predicates(bindings.generics).to_vec();
        let mut outcome = Ok(());
        while let Some(next) = waiting.iter().position(|it| bindings.covers(self.types, it.goal.inputs)) {
            let depth = self.trail.len();
            match self.prove(waiting.remove(next), bindings) {
                // A later bound may still fail for certain.
                Err(Failure::Unknown) => {
                    self.trail.truncate(depth);
                    outcome = Err(Failure::Unknown);
                }
                proved => proved?,
            }
        }
        for (parameter, ty) in bindings.pairs() {
            if !self.is_within(self.program.parameters[parameter].bound, ty) {
                return Err(Failure::OutOfBounds(parameter, ty));
            }
        }
        if waiting.is_empty() { outcome } else { Err(Failure::Unknown) }
    }

    /// The implementations that may yet turn out to be for `goal`.
    pub fn possible(&mut self, goal: Goal) -> Vec<ImplId> {
        let mut matching: Vec<_> = self.matching(goal).into_iter().map(|(id, _)| id).collect();
        if matching.len() > 1 {
            matching
                .retain(|&id| matches!(self.apply(id, goal), Some(Ok(_) | Err(Failure::Unknown | Failure::Overflow))));
        }
        matching
    }

    /// The assumptions that may yet turn out to be `goal`.
    pub fn possible_assumptions(&self, goal: Goal) -> Vec<Predicate> {
        let fits = |assumed: Goal| {
            assumed.id == goal.id && Bindings::new(&[]).match_list(self.types, assumed.inputs, goal.inputs).is_ok()
        };
        self.assumed.iter().filter(|it| self.is_open(goal) && fits(it.goal)).copied().collect()
    }

    /// `list` as it is matched.
    pub fn pattern(&mut self, list: TypeList) -> TypeList {
        match &mut self.memo.erasures {
            Some(seen) => self.types.map_list(list, |types, ty| types.erase(self.program, ty, seen)),
            None => list,
        }
    }

    fn assumption(&self, goal: Goal) -> Option<Proof> {
        let local = self.assumed.iter().find(|it| it.goal == goal).map(|it| it.outputs);
        let outputs = local.or_else(|| self.program.traits.assumptions.get(&goal).copied())?;
        Some(Proof { source: None, outputs })
    }

    fn spend(&mut self) -> Result<(), Failure> {
        self.goals += 1;
        if self.goals > MAX_GOALS || self.trail.len() >= MAX_DEPTH { Err(Failure::Overflow) } else { Ok(()) }
    }

    fn is_open(&self, goal: Goal) -> bool {
        self.types.list(goal.inputs).iter().any(|&ty| self.types.contents(ty).variables)
    }

    fn search(&mut self, goal: Goal) -> Result<Proof, Failure> {
        let (declared, inputs) = (&self.program.traits.declared[goal.id], self.types.list(goal.inputs));
        if inputs.iter().any(|&ty| self.types.contents(ty).errors) {
            let outputs = self.types.intern_list(&vec![Type::ERROR; declared.associated.len()]);
            return Ok(Proof { source: None, outputs });
        }
        if matches!(self.types.kind(inputs[0]), TypeKind::Variable(_)) || !self.possible_assumptions(goal).is_empty() {
            return Err(Failure::Unknown);
        }
        match self.implementation(goal) {
            Err(Failure::Missing(_) | Failure::Mismatch { .. } | Failure::OutOfBounds(..))
                if declared.structural.is_some() && self.may_fall_back(goal) =>
            {
                self.by_structure(goal)
            }
            found => found,
        }
    }

    /// The one implementation that fits. If none does, the failure is that of the most specific that matches.
    fn implementation(&mut self, goal: Goal) -> Result<Proof, Failure> {
        let (depth, mut failure) = (self.trail.len(), None);
        for (id, bindings) in self.matching(goal) {
            match self.finish(id, bindings) {
                Err(Failure::Unknown) => failure = Some((Failure::Unknown, Vec::new())),
                found @ (Ok(_) | Err(Failure::Overflow)) => return found,
                Err(cause) => drop(failure.get_or_insert((cause, self.trail[depth..].to_vec()))),
            }
            self.trail.truncate(depth);
        }
        let (failure, trail) = failure.unwrap_or_else(|| (Failure::Missing(goal), Vec::new()));
        self.trail.extend(trail);
        Err(failure)
    }

    /// The implementations whose headers match `goal`, those for its own enum or struct first.
    fn matching(&mut self, goal: Goal) -> Vec<(ImplId, Bindings<'a>)> {
        let subject = self.types.kind(self.types.list(goal.inputs)[0]);
        let data = if let TypeKind::Data(data, _) = subject { Some(data) } else { None };
        let (traits, visible) = (&self.program.traits, self.memo.visible.unwrap_or(usize::MAX));
        let candidates = traits.candidates(goal.id, data).filter(|id| (id.as_u32() as usize) < visible);
        candidates.filter_map(|id| Some((id, self.match_header(id, goal)?))).collect()
    }

    /// What makes the header of `id` fit `goal`, if anything may.
    pub fn match_header(&mut self, id: ImplId, goal: Goal) -> Option<Bindings<'a>> {
        let declared = &self.program.traits.impls[id];
        let (mut bindings, header) = (Bindings::new(&declared.generics), self.pattern(declared.header.goal.inputs));
        bindings.match_list(self.types, header, goal.inputs).ok().map(|()| bindings)
    }

    fn apply(&mut self, id: ImplId, goal: Goal) -> Option<Result<Proof, Failure>> {
        let (depth, bindings) = (self.trail.len(), self.match_header(id, goal)?);
        let found = self.finish(id, bindings);
        self.trail.truncate(depth);
        Some(found)
    }

    fn finish(&mut self, id: ImplId, mut bindings: Bindings) -> Result<Proof, Failure> {
        self.complete(&mut bindings)?;
        if bindings.is_uncertain {
            return Err(Failure::Unknown);
        }
        let outputs = self.pattern(self.program.traits.impls[id].header.outputs);
        Ok(Proof { source: Some(id), outputs: bindings.apply(self.types, outputs) })
    }

    /// Proves `predicate`, whose inputs `bindings` covers, and binds what its associated types tell.
    fn prove(&mut self, predicate: Predicate, bindings: &mut Bindings) -> Result<(), Failure> {
        let (inputs, outputs) = (self.pattern(predicate.goal.inputs), self.pattern(predicate.outputs));
        let goal = Goal { inputs: bindings.apply(self.types, inputs), ..predicate.goal };
        let found = self.solve(goal)?.outputs;
        bindings.match_list(self.types, outputs, found).map_err(|position| {
            let expected = bindings.apply_partly(self.types, self.types.list(outputs)[position]);
            Failure::Mismatch { goal, position, expected, found: self.types.list(found)[position] }
        })
    }

    fn is_within(&mut self, bound: Bound, ty: Type) -> bool {
        let property = match bound {
            Bound::Any | Bound::Location => return true,
            Bound::Copy => Property::Unrestricted,
            Bound::Data => Property::Data,
        };
        self.properties.holds_among(self.program, self.types, property, ty)
    }
}
