//! The usage checker: resources are used at most once, in `l3` exactly once, and borrows never overlap.
//!
//! One walk follows a typed body in the order of evaluation, carrying a [`State`]. It visits no expression twice.
//!
//! - **Moves** (`places`). Using a resource moves the whole of its variable: there are no partial moves.
//! - **Debts** (`scopes`). A linear value is *owed* until it is moved, and what is moved out of a borrow until it is
//!   put back. No scope may be left with a debt. Operands that wait for their operation are variables without names.
//! - **Paths** (`branches`, `loops`). Where paths meet, whatever one has moved is moved, and in `l3` their debts must
//!   agree. A round of a loop must leave the outer variables as it found them.
//! - **Loans** (`loans`). Every borrow makes a loan, which a conflicting access *breaks*. Only needing a broken loan is
//!   an error, so a loan lasts exactly until its last use.
//!
//! Nothing is reported in code that cannot be reached.

mod branches;
mod errors;
mod expressions;
mod loans;
mod loops;
mod places;
mod resources;
mod scopes;
mod sets;
#[cfg(test)]
mod tests;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use self::loans::Loans;
use self::loops::Jumps;
use self::places::Move;
use self::scopes::{Variable, VariableId};
use self::sets::{Set, Sets};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Properties};
use crate::source::{SourceMap, Span};
use crate::syntax::Language;
use crate::typed::{Body, ExpressionId, ExpressionKind, LocalId, Program, Type};

/// The faults in how `body`, which is in `language` and has no type errors, uses its resources and borrows.
pub(crate) fn check(
    program: &Program,
    properties: &mut Properties,
    sources: &SourceMap,
    language: Language,
    body: &Body,
    display: &dyn Fn(Type) -> String,
) -> Vec<Diagnostic> {
    let closures = body.expressions.values().filter_map(|expression| match &expression.kind {
        ExpressionKind::Closure(closure) => Some(closure.language),
        _ => None,
    });
    if closures.chain([language]).all(|language| discipline(language) == Discipline::Unrestricted) {
        return Vec::new();
    }
    let mut usage = Usage {
        program,
        properties,
        sources,
        body,
        display,
        discipline: discipline(language),
        state: State::START,
        sets: Sets::default(),
        variables: PrimaryMap::new(),
        bindings: SecondaryMap::new(),
        in_scope: Vec::new(),
        moves: Vec::new(),
        loans: Loans::default(),
        jumps: Vec::new(),
        exits: 0,
        guard: None,
        resource_fields: FxHashMap::default(),
        blamed: Set::EMPTY,
        errors: Vec::new(),
    };
    usage.function(&body.parameters, body.value);
    usage.errors
}

fn discipline(language: Language) -> Discipline {
    lang::rules(language).discipline
}

/// What is known at one point of the code. It is copied in constant time.
#[derive(Clone, Copy)]
struct State {
    reachable: bool,
    /// The variables that some path to here has moved, each tagged with its position in [`Usage::moves`].
    moved: Set,
    /// The linear variables that hold a value, and the mutable borrows that hold none.
    owed: Set,
    /// The loans that some path to here has made and not broken.
    intact: Set,
    /// The loans that some path to here has broken.
    broken: Set,
    /// The accesses that broke them.
    breaches: Set,
}

impl State {
    const START: State = State {
        reachable: true,
        moved: Set::EMPTY,
        owed: Set::EMPTY,
        intact: Set::EMPTY,
        broken: Set::EMPTY,
        breaches: Set::EMPTY,
    };
    const UNREACHABLE: State = State { reachable: false, ..State::START };
}

/// The walk over one body.
struct Usage<'a> {
    program: &'a Program,
    properties: &'a mut Properties,
    sources: &'a SourceMap,
    body: &'a Body,
    display: &'a dyn Fn(Type) -> String,
    /// That of the innermost closure or function.
    discipline: Discipline,
    state: State,
    sets: Sets,
    /// In the order of their making, so that those of a scope come after all outer ones.
    variables: PrimaryMap<VariableId, Variable>,
    /// What each local stands for. A closure has its own variable for each that it captures.
    bindings: SecondaryMap<LocalId, Option<VariableId>>,
    in_scope: Vec<VariableId>,
    moves: Vec<Move>,
    loans: Loans,
    /// For each enclosing loop, innermost last.
    jumps: Vec<Jumps>,
    /// How many `return`s, `break`s and `continue`s have been met.
    exits: usize,
    /// The first variable that belongs to the innermost enclosing `match` guard.
    guard: Option<VariableId>,
    resource_fields: FxHashMap<Type, Vec<usize>>,
    /// The variables that have had their one error.
    blamed: Set,
    errors: Vec<Diagnostic>,
}

impl<'a> Usage<'a> {
    fn kind(&self, id: ExpressionId) -> &'a ExpressionKind {
        &self.body.expressions[id].kind
    }

    fn span(&self, id: ExpressionId) -> Span {
        self.body.expressions[id].span
    }

    fn ty(&self, id: ExpressionId) -> Type {
        self.body.expressions[id].ty
    }

    fn is_linear(&self) -> bool {
        self.discipline == Discipline::Linear
    }

    fn report(&mut self, error: Diagnostic) {
        if self.state.reachable {
            self.errors.push(error);
        }
    }

    /// Reports an error about `variable`, unless it has had one: the rest would follow from the first.
    fn blame(&mut self, variable: VariableId, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.state.reachable && !self.sets.contains(self.blamed, variable.as_u32()) {
            self.blamed = self.sets.insert(self.blamed, variable.as_u32());
            self.errors.push(error(self));
        }
    }

    /// The members of `variables` that have had no error.
    fn unblamed(&mut self, variables: Set) -> Vec<VariableId> {
        let variables = self.sets.difference(variables, self.blamed);
        self.sets.members(variables).into_iter().map(VariableId::from_u32).collect()
    }
}
