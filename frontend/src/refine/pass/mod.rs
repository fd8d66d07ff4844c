//! Constraint generation: runs a body once, on symbolic values.
//!
//! Each variable of the program holds a [`Value`] made of terms, and assignment replaces it. Branches are joined
//! exactly. What cannot be exact (the state at a loop's head, the elements of a vector) is an unknown predicate that
//! the solver infers. Every expression is visited once, so a proof holds for all its executions.
//!
//! It relies on the usage checker: while a place is lent, nothing else reads or changes it.

mod calls;
mod changes;
mod control;
mod data;
mod expressions;
mod functions;
mod heads;
mod inference;
mod join;
mod library;
mod loops;
mod operators;
mod patterns;
mod places;
mod shapes;
mod subtyping;
mod values;
mod variables;

use rustc_hash::FxHashMap;

use self::{functions::Frame, inference::Guesses, loops::Loop, values::Value, variables::Variables};
use super::explain::{Names, Reason};
use crate::logic::{Constraints, Environment, Term, Terms};
use crate::source::Span;
use crate::typed::refinements::{Annotation, Annotations, Declared, Owner};
use crate::typed::{Body, ConstantId, ExpressionId, LocalId, Program, Proof, Type};

/// The most variables and expressions that may be copied or scanned for one body. It is some seconds' worth.
pub(super) const WORK_LIMIT: usize = 20_000_000;

/// What must be proved of a body, and what follows if it is.
pub(super) struct Claims {
    /// Absent if the body is too large.
    pub constraints: Option<Constraints<Demand>>,
    /// These hold if no obligation fails.
    pub proofs: Vec<(ExpressionId, Proof)>,
    /// Each of these holds if, besides, the wish at its position is granted.
    pub wishes: Vec<(ExpressionId, Proof)>,
    /// The expressions whose values come from other languages.
    pub incoming: Vec<ExpressionId>,
    pub names: Names,
}

/// The source of an obligation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub reason: Reason,
    pub span: Span,
    /// The type or condition that asks for it.
    pub declared: Option<Span>,
    /// When it arose, by [`Names::clock`].
    pub time: usize,
}

pub(super) fn generate(
    program: &mut Program,
    declared: &Declared,
    terms: &mut Terms,
    owner: Owner,
    body: &Body,
) -> Claims {
    let unannotated = Annotations::default();
    let mut constraints = Constraints::default();
    let mut pass = Pass {
        impossible: constraints.assume(Environment::EMPTY, Term::FALSE),
        constraints,
        program,
        declared,
        terms,
        body,
        annotations: declared.bodies.get(&owner).unwrap_or(&unannotated),
        state: State { environment: Environment::EMPTY, variables: Variables::default(), is_live: true },
        positions: FxHashMap::default(),
        bounds: FxHashMap::default(),
        constants: FxHashMap::default(),
        frames: Vec::new(),
        loops: Vec::new(),
        guesses: Guesses::default(),
        small: FxHashMap::default(),
        counts: Counts::default(),
        names: Names::default(),
        proofs: Vec::new(),
        wishes: Vec::new(),
        incoming: Vec::new(),
    };
    pass.item(owner);
    pass.offer_hints();
    let constraints = (!pass.is_exhausted()).then_some(pass.constraints);
    Claims { constraints, proofs: pass.proofs, wishes: pass.wishes, incoming: pass.incoming, names: pass.names }
}

struct Pass<'a> {
    program: &'a mut Program,
    declared: &'a Declared,
    terms: &'a mut Terms,
    body: &'a Body,
    annotations: &'a Annotations,
    constraints: Constraints<Demand>,
    /// The environment of code that is never reached.
    impossible: Environment,
    state: State,
    /// Where each variable was put in [`State::variables`].
    positions: FxHashMap<LocalId, usize>,
    /// The type that what each `&mut` variable lends must keep.
    bounds: FxHashMap<LocalId, Annotation>,
    constants: FxHashMap<ConstantId, Value>,
    frames: Vec<Frame>,
    loops: Vec<Loop>,
    guesses: Guesses,
    /// The types that [`Pass::is_small`] has judged.
    small: FxHashMap<Type, bool>,
    counts: Counts,
    names: Names,
    proofs: Vec<(ExpressionId, Proof)>,
    wishes: Vec<(ExpressionId, Proof)>,
    incoming: Vec<ExpressionId>,
}

/// What is known at one point of the code.
#[derive(Clone)]
struct State {
    environment: Environment,
    /// The variables in scope, oldest first. A borrowed parameter holds what it lends.
    variables: Variables,
    is_live: bool,
}

/// How often things have happened so far, on any path. If a count is as it was, the thing has not happened since.
#[derive(Default)]
struct Counts {
    stores: usize,
    exits: usize,
    /// Other code may have run. It can write to an array that is lent to this code, if it has an alias.
    calls: usize,
    work: usize,
}

impl Pass<'_> {
    fn assume(&mut self, formula: Term) {
        if formula != Term::TRUE {
            self.state.environment = self.constraints.assume(self.state.environment, formula);
        }
    }

    fn require(&mut self, goal: Term, demand: Demand) {
        if goal != Term::TRUE && self.state.is_live {
            self.constraints.require(self.state.environment, goal, Demand { time: self.names.clock, ..demand });
        }
    }

    /// A copy of the state, for another branch.
    fn fork(&mut self) -> State {
        self.counts.work += self.state.variables.cost();
        if self.is_exhausted() { self.nowhere() } else { self.state.clone() }
    }

    /// Takes the state away, and goes on as if this point were never reached.
    fn suspend(&mut self) -> State {
        let nowhere = self.nowhere();
        std::mem::replace(&mut self.state, nowhere)
    }

    /// As [`Pass::suspend`], where control leaves for good.
    fn exit(&mut self) -> State {
        self.counts.exits += 1;
        self.suspend()
    }

    fn nowhere(&self) -> State {
        State { environment: self.impossible, variables: Variables::default(), is_live: false }
    }

    fn is_exhausted(&self) -> bool {
        self.counts.work > WORK_LIMIT
    }

    fn ty(&self, id: ExpressionId) -> Type {
        self.body.expressions[id].ty
    }

    fn span(&self, id: ExpressionId) -> Span {
        self.body.expressions[id].span
    }

    /// Where `local` is in [`State::variables`], unless this code is never reached.
    fn position(&self, local: LocalId) -> Option<usize> {
        let position = *self.positions.get(&local)?;
        (self.state.variables.get(position)?.0 == local).then_some(position)
    }

    fn declare(&mut self, local: LocalId, value: Value) {
        let value = self.hold(local, value);
        self.positions.insert(local, self.state.variables.len());
        self.state.variables.push((local, value));
    }
}

impl Demand {
    fn new(reason: Reason, span: Span) -> Demand {
        Demand { reason, span, declared: None, time: 0 }
    }

    fn by(self, declared: Span) -> Demand {
        Demand { declared: Some(declared), ..self }
    }
}
