//! The usage checker: resources are used at most once, in `l3` exactly once, and borrows never overlap.
//!
//! It is one forward dataflow analysis over each function of the [core](crate::core), whose facts are a [`State`].
//!
//! - **Moves** (`places`). A variable is *moved* if some path has moved it and not assigned it again.
//! - **Debts** (`statements`). A linear variable is *owed* until it is moved, and what is moved out of a borrow until it
//!   is put back. No scope may be left with a debt, and in `l3` the debts of paths that meet must agree.
//! - **Loans** (`loans`). Every borrow makes a loan, which a conflicting access *breaks*. Only needing a broken loan is
//!   an error, so a loan lasts exactly until its last use.
//!   The result of a call, a tuple, an option or a variable that is rebound may hold it (`holders`).
//! - **Edges** (`flow`). A round of a loop must leave the outer variables as it found them, so moves and debts need no
//!   iteration. Broken loans go round again, until no head learns of a new one.
//!
//! Temporaries need no facts of their own: `elaborate` uses each once, or lists it among the drops of a `Leave`.

mod errors;
mod flow;
mod holders;
mod initialisation;
mod loans;
mod places;
mod resources;
mod sets;
mod statements;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use self::flow::Flow;
use self::loans::Loans;
use self::places::Move;
use self::resources::Resources;
use self::sets::{Set, Sets};
use crate::core::{Body, Code, Local, Mode, Way};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Properties};
use crate::source::SourceMap;
use crate::typed::{Program, Type};

/// The faults in how `body` uses its resources and borrows.
pub(crate) fn check(
    program: &Program,
    properties: &mut Properties,
    sources: &SourceMap,
    body: &Body,
    display: &dyn Fn(Type) -> String,
) -> Vec<Diagnostic> {
    let mut errors = initialisation::check(body);
    if !errors.is_empty() {
        return errors;
    }
    for code in body.codes.values() {
        let discipline = lang::rules(code.language).discipline;
        if discipline != Discipline::Unrestricted {
            let usage = Usage {
                body,
                code,
                sources,
                display,
                resources: Resources::new(program, properties),
                is_linear: discipline == Discipline::Linear,
                state: State::default(),
                sets: Sets::default(),
                flow: Flow::new(code),
                loans: Loans::default(),
                holders: holders::Holders::default(),
                moves: Vec::new(),
                last_moves: FxHashMap::default(),
                findings: Findings::default(),
            };
            errors.extend(usage.run());
        }
    }
    errors
}

/// What is known at one point of the code. It is copied in constant time.
#[derive(Clone, Copy, Default)]
struct State {
    /// The variables that some path to here has moved, each tagged with its position in [`Usage::moves`].
    moved: Set,
    /// The linear variables that hold a value, and the mutable borrows that hold none.
    owed: Set,
    /// The locals in scope that hold their values themselves, and have been lent.
    lent: Set,
    /// The loans that some path to here has made and not broken.
    intact: Set,
    /// The loans that some path to here has broken.
    broken: Set,
    /// The accesses that broke them.
    breaches: Set,
    /// The loans that each rebindable variable may hold.
    holdings: Set,
    /// Whether the run is sure to end, so that resources may be discarded.
    is_doomed: bool,
}

/// The analysis of one function.
struct Usage<'a> {
    body: &'a Body,
    code: &'a Code,
    sources: &'a SourceMap,
    display: &'a dyn Fn(Type) -> String,
    resources: Resources<'a>,
    is_linear: bool,
    state: State,
    sets: Sets,
    flow: Flow,
    loans: Loans,
    holders: holders::Holders,
    moves: Vec<Move>,
    /// The position among those of each variable's latest.
    last_moves: FxHashMap<Local, usize>,
    findings: Findings,
}

#[derive(Default)]
struct Findings {
    errors: Vec<Diagnostic>,
    /// The locals that have had their one error.
    blamed: Set,
    /// The variables whose scopes have ended with a debt, each with its move if it is a borrow. How that is put depends
    /// on the other paths.
    unpaid: Vec<(Local, Option<Move>, Way)>,
    /// For each end of a scope, its first local and what had been moved.
    ends: Vec<(Local, Set)>,
}

impl Usage<'_> {
    fn run(mut self) -> Vec<Diagnostic> {
        while self.sweep() {}
        let unpaid = self.findings.unpaid.iter().map(|&(variable, emptied, way)| self.debt(variable, emptied, way));
        let unpaid: Vec<_> = unpaid.collect();
        [self.findings.errors, unpaid].concat()
    }

    /// The error for a scope that ends by `way` while `variable` is owed. It blames the way only if another is fine.
    fn debt(&self, variable: Local, emptied: Option<Move>, way: Way) -> Diagnostic {
        let ends = self.findings.ends.iter().filter(|end| end.0 <= variable);
        let paid = ends.map(|end| self.move_in(end.1, variable)).find(|how| how.is_some() != emptied.is_some());
        match (emptied, paid) {
            (Some(how), Some(_)) => self.left_empty(variable, how, way),
            (Some(how), None) => self.left_empty(variable, how, self.scope_end(variable)),
            (None, Some(elsewhere)) => self.uneven(variable, way, elsewhere),
            (None, None) => self.unpaid(variable, self.scope_end(variable)),
        }
    }

    fn mode(&self, local: Local) -> Mode {
        self.body.locals[local].mode
    }

    /// Whether `local` may be blamed, which is only once: later errors would follow from the first.
    fn is_first_fault(&mut self, local: Local) -> bool {
        let blamed = self.sets.insert(self.findings.blamed, local.as_u32());
        std::mem::replace(&mut self.findings.blamed, blamed) != blamed
    }

    fn blame(&mut self, local: Local, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.is_first_fault(local) {
            self.findings.errors.push(error(self));
        }
    }

    /// The members of `variables` that have had no error.
    fn unblamed(&mut self, variables: Set) -> Vec<Local> {
        let variables = self.sets.difference(variables, self.findings.blamed);
        self.sets.members(variables).into_iter().map(Local::from_u32).collect()
    }

    /// The members of `locals` from `first` on.
    fn from(&mut self, locals: Set, first: Local) -> Set {
        let outer = self.sets.below(locals, first.as_u32());
        self.sets.difference(locals, outer)
    }
}
