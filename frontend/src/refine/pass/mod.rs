//! Constraint generation: runs the core of a body once, on symbolic values.
//!
//! Each variable of the program holds a [`Value`] made of terms, and assignment replaces it. Branches are joined
//! exactly. What cannot be exact (the state at a loop's head, the elements of a vector) is an unknown predicate that
//! the solver infers. Every statement is visited once, so a proof holds for all its executions.
//!
//! It relies on the usage checker: while a place is lent, nothing else reads or changes it.

mod attributes;
mod borrows;
mod calls;
mod changes;
mod closures;
mod control;
mod data;
mod enums;
mod functions;
mod heads;
mod inference;
mod integers;
mod interference;
mod join;
mod library;
mod literals;
mod loops;
mod numbers;
mod operators;
mod overflow;
mod places;
mod shapes;
mod statements;
mod subtyping;
mod unfolding;
mod values;
mod variables;

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::interference::Interference;
use self::{enums::Revealed, unfolding::Unfolded};
use self::{functions::Frame, inference::Guesses, places::Place, values::Value, variables::Variables};
use super::explain::{Names, Reason};
use crate::core::{Body, Local, Proof};
use crate::logic::{Constraints, Environment, Term, Terms};
use crate::source::Span;
use crate::typed::refinements::{Annotation, Contract, Declared, Index, Owner};
use crate::typed::{ConstantId, Number, Program, Type};

/// The most variables and statements that may be copied or scanned for one body. It is some seconds' worth.
pub(super) const WORK_LIMIT: usize = 20_000_000;

/// What must be proved of a body, and what follows if it is.
pub(super) struct Claims {
    /// Absent if the body is too large.
    pub constraints: Option<Constraints<Demand>>,
    /// These hold if no obligation fails.
    pub proofs: Vec<(Local, Proof)>,
    /// Each of these holds if, besides, the wish at its position is granted.
    pub wishes: Vec<(Local, Proof)>,
    /// The temporaries whose values come from other languages.
    pub incoming: Vec<Local>,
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
    interference: &mut Interference,
    owner: Owner,
    body: &Body,
) -> Claims {
    let mut constraints = Constraints::default();
    let mut pass = Pass {
        impossible: constraints.assume(Environment::EMPTY, Term::FALSE),
        constraints,
        program,
        declared,
        terms,
        interference,
        body,
        state: State::new(Environment::EMPTY, true),
        temporaries: FxHashMap::default(),
        lent: FxHashMap::default(),
        cells: borrows::Cells::default(),
        pending: FxHashMap::default(),
        own_contracts: FxHashMap::default(),
        measures: FxHashMap::default(),
        positions: FxHashMap::default(),
        bounds: FxHashMap::default(),
        constants: FxHashMap::default(),
        frames: Vec::new(),
        guesses: Guesses::default(),
        small: FxHashMap::default(),
        followed: FxHashMap::default(),
        revealed: Vec::new(),
        ghosts: FxHashSet::default(),
        counts: Counts::default(),
        names: Names::default(),
        proofs: Vec::new(),
        wishes: Vec::new(),
        forbids_overflow: matches!(owner, Owner::Function(function) if declared.no_overflow.contains(&function)),
        meets_u64: body.locals.values().any(|local| local.ty == Type::of(Number::U64)).into(),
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
    interference: &'a mut Interference,
    body: &'a Body,
    constraints: Constraints<Demand>,
    /// The environment of code that is never reached.
    impossible: Environment,
    state: State,
    /// A temporary never changes, so its value is the same wherever it can be named.
    temporaries: FxHashMap<Local, Value>,
    /// What each temporary that is a new mutable borrow lends, and where that is written.
    lent: FxHashMap<Local, (Place, Span)>,
    cells: borrows::Cells,
    /// The closures whose bodies are yet to be followed, by the temporaries that hold them.
    pending: FxHashMap<Local, closures::Pending<'a>>,
    /// The contracts of this body's own closures and local functions, by their addresses.
    own_contracts: FxHashMap<*const Contract, Rc<Contract>>,
    /// The latest value of each variable of the logic that stands for a place.
    measures: FxHashMap<Term, Term>,
    /// Where each variable was put in [`State::variables`].
    positions: FxHashMap<Local, usize>,
    /// The type that what each `&mut` variable lends must keep.
    bounds: FxHashMap<Local, Annotation>,
    constants: FxHashMap<ConstantId, Value>,
    frames: Vec<Frame>,
    guesses: Guesses,
    /// The types that [`Pass::is_small`] has judged.
    small: FxHashMap<Type, bool>,
    /// The attributes that inference follows, for the types that have been asked about.
    followed: FxHashMap<Type, Rc<[Index]>>,
    revealed: Vec<Revealed>,
    /// The terms that stand for measures, which may lie outside the range of every type.
    ghosts: FxHashSet<Term>,
    counts: Counts,
    names: Names,
    proofs: Vec<(Local, Proof)>,
    wishes: Vec<(Local, Proof)>,
    /// Whether the item is marked `#[no_overflow]`.
    forbids_overflow: bool,
    /// Whether any term so far may stand for a `u64`, and so be greater than every `int`.
    meets_u64: Cell<bool>,
    incoming: Vec<Local>,
}

/// What is known at one point of the code.
#[derive(Clone)]
struct State {
    environment: Environment,
    /// The variables in scope, oldest first. A borrowed parameter holds what it lends.
    variables: Variables,
    /// It is replaced whenever other code may have run, which can write to a lent array if it has an alias.
    calls: usize,
    /// The fields of the variables that may not have their declared types.
    unfolded: Vec<Unfolded>,
    /// The position of the last of [`Pass::revealed`] that was revealed on the way here.
    revealed: Option<usize>,
    is_live: bool,
}

impl State {
    fn new(environment: Environment, is_live: bool) -> State {
        State { environment, variables: Variables::default(), calls: 0, unfolded: Vec::new(), revealed: None, is_live }
    }
}

/// How often things have happened so far, on any path. If a count is as it was, the thing has not happened since.
#[derive(Default)]
struct Counts {
    stores: usize,
    exits: usize,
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
        State::new(self.impossible, false)
    }

    fn is_exhausted(&self) -> bool {
        self.counts.work > WORK_LIMIT
    }

    fn ty(&self, local: Local) -> Type {
        self.body.locals[local].ty
    }

    fn span(&self, local: Local) -> Span {
        self.body.locals[local].span
    }

    /// Where `local` is in [`State::variables`], unless this code is never reached.
    fn position(&self, local: Local) -> Option<usize> {
        let position = *self.positions.get(&local)?;
        (self.state.variables.get(position)?.0 == local).then_some(position)
    }

    /// What `local` holds. It is not looked through if it is a mutable borrow.
    fn held(&self, local: Local) -> Value {
        let variable = self.position(local).map(|position| &self.state.variables[position].1);
        variable.or(self.temporaries.get(&local)).cloned().unwrap_or(Value::ANY)
    }

    /// Notes that other code may have run.
    fn note_call(&mut self) {
        self.counts.calls += 1;
        self.state.calls = self.counts.calls;
        self.forget_volatile_cells();
    }

    fn declare(&mut self, local: Local, value: Value) {
        if self.body.locals[local].variable.is_none() {
            self.bound_length(&value, self.ty(local));
            self.temporaries.insert(local, value);
            return;
        }
        // What a variable lends never changes, and a borrow that is made through it may outlive its scope.
        if let Value::Lent(_) = value {
            self.temporaries.insert(local, value.clone());
        }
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
        Demand { declared: Some(declared).filter(|&span| span != Span::NOWHERE).or(self.declared), ..self }
    }
}
