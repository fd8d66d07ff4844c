//! Definite initialisation, in every language: a variable is used only where all paths have given it a value, and one
//! that is not `mut` is given only one.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::sets::{Set, Sets};
use crate::core::{Block, Body, Code, Local, Rvalue, Statement};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// What some path to here has done to the variables.
#[derive(Clone, Copy, Default, PartialEq)]
struct State {
    unset: Set,
    /// Those that can be assigned only once, and have been.
    spent: Set,
}

struct Analysis<'a> {
    body: &'a Body,
    sets: Sets,
    entries: SecondaryMap<Block, State>,
    /// The variables that can be assigned only once.
    finals: Set,
    errors: FxHashMap<Local, Diagnostic>,
}

/// The faults of `body`, of which each variable has one at most.
pub(super) fn check(body: &Body) -> Vec<Diagnostic> {
    let mut definitions = body.codes.values().flat_map(Code::definitions);
    if !definitions.any(|(_, value)| matches!(value, Rvalue::Unset { .. })) {
        return Vec::new();
    }
    let (sets, entries, finals, errors) = Default::default();
    let mut analysis = Analysis { body, sets, entries, finals, errors };
    for code in body.codes.values() {
        analysis.entries.clear();
        while analysis.sweep(code) {}
    }
    analysis.errors.into_values().collect()
}

impl Analysis<'_> {
    /// Goes through all blocks once, and says whether the head of a loop has learnt more.
    fn sweep(&mut self, code: &Code) -> bool {
        let mut has_grown = false;
        for (block, data) in &code.blocks {
            let mut state = self.entries[block];
            data.parameters.iter().for_each(|&local| self.define(local, &mut state));
            for statement in &data.statements {
                data.handler.into_iter().for_each(|handler| _ = self.reach(handler, state));
                self.statement(statement, &mut state);
            }
            for target in data.terminator.targets().into_iter().chain(data.handler) {
                has_grown |= self.reach(target, state) && target <= block;
            }
        }
        has_grown
    }

    /// Adds a path to `block`, and says whether it brings anything new.
    fn reach(&mut self, block: Block, state: State) -> bool {
        let old = self.entries[block];
        self.entries[block] =
            State { unset: self.sets.union(old.unset, state.unset), spent: self.sets.union(old.spent, state.spent) };
        self.entries[block] != old
    }

    fn statement(&mut self, statement: &Statement, state: &mut State) {
        match *statement {
            Statement::Define(local, Rvalue::Unset { is_final }) => {
                state.unset = self.sets.insert(state.unset, local.as_u32());
                state.spent = self.sets.remove(state.spent, local.as_u32());
                if is_final {
                    self.finals = self.sets.insert(self.finals, local.as_u32());
                }
            }
            Statement::Retire(variable) => state.unset = self.sets.insert(state.unset, variable.as_u32()),
            Statement::Rebind { variable, span, .. } => self.assign(variable, span, state),
            Statement::Assign { ref place, span, .. }
                if place.is_whole() && !self.body.locals[place.root].is_borrow() =>
            {
                self.assign(place.root, span, state);
            }
            _ => {
                for local in
                    statement.uses().into_iter().filter(|local| self.sets.contains(state.unset, local.as_u32()))
                {
                    self.errors.entry(local).or_insert_with(|| unset(self.body, local, statement));
                }
                statement.definitions().into_iter().for_each(|local| self.define(local, state));
            }
        }
    }

    /// A variable that was retired in the last round of a loop is new again.
    fn define(&mut self, local: Local, state: &mut State) {
        state.unset = self.sets.remove(state.unset, local.as_u32());
    }

    fn assign(&mut self, variable: Local, span: Span, state: &mut State) {
        let (data, key) = (&self.body.locals[variable], variable.as_u32());
        // A closure's own variable for what it captures is not mutable.
        if self.sets.contains(state.spent, key) || !data.is_mutable() {
            self.errors.entry(variable).or_insert_with(|| assigned_twice(self.body, variable, span));
        }
        state.unset = self.sets.remove(state.unset, key);
        if self.sets.contains(self.finals, key) {
            state.spent = self.sets.insert(state.spent, key);
        }
    }
}

fn name(body: &Body, local: Local) -> &str {
    body.locals[local].variable.as_ref().map_or("", |variable| &variable.name)
}

fn unset(body: &Body, variable: Local, statement: &Statement) -> Diagnostic {
    let (name, declared) = (name(body, variable), body.locals[variable].span);
    let span = match statement {
        Statement::Mention(named) | Statement::Measure(_, named) => named.span,
        Statement::Define(local, value) => value.place().map_or(body.locals[*local].span, |place| place.span),
        _ => statement.place().map_or(declared, |place| place.span),
    };
    let is_twin =
        |other: Local| other != variable && body.locals[other].span == declared && self::name(body, other) == name;
    if body.locals.keys().any(|it| is_twin(it) && body.locals[it].ty != body.locals[variable].ty) {
        return Diagnostic::error("uninitialised", format!("`{name}` may hold a value of another type here"), span)
            .secondary(declared, "its type changes")
            .hint("give it one type on every path that leads here");
    }
    Diagnostic::error("uninitialised", format!("`{name}` may have no value here"), span)
        .secondary(declared, "declared without one")
        .hint("assign it on every path that leads here, or give it a value where it is declared")
}

fn assigned_twice(body: &Body, variable: Local, span: Span) -> Diagnostic {
    let name = name(body, variable);
    Diagnostic::error("immutable", format!("cannot assign to `{name}` again, since it is not `mut`"), span)
        .label("it may have a value already")
        .secondary(body.locals[variable].span, "declared here")
        .hint(format!("declare it as `mut {name}`"))
}
