//! Variables and temporaries: making them, and ending their scopes.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Elaborator;
use crate::core::{
    Atom, Drops, Link, Local, LocalData, Mode, Operand, Purpose, Rvalue, Statement, Variable, Way, WayKind,
};
use crate::lang::{self, Discipline, Property};
use crate::source::Span;
use crate::typed::{LocalId, LocalKind, Type, TypeKind};

/// What is in scope at one point of a function.
pub(super) struct Scopes {
    /// The latest variable for each of the typed tree's. A guard makes its own each time that it is elaborated.
    variables: FxHashMap<LocalId, Local>,
    /// What a jump would have to drop, oldest first.
    owned: Vec<Local>,
    /// A list for each of the first few of `owned`, which goes on with those before it.
    links: Vec<Link>,
    /// How many variables and lent temporaries there are.
    declared: usize,
    /// The loans that keep the enclosing guards from changing the resources that they have bound.
    pub frozen: Vec<Local>,
    /// The temporaries that are constant tables, and are lent or looked into.
    pub tables: FxHashSet<Local>,
    /// The code at whose end a new variable would go out of scope.
    pub extent: Span,
}

/// The start of a scope.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    pub first: Local,
    owned: usize,
    declared: usize,
    extent: Span,
}

impl Scope {
    pub fn outermost(first: Local, extent: Span) -> Self {
        Self { first, owned: 0, declared: 0, extent }
    }
}

impl Scopes {
    pub fn new(extent: Span) -> Self {
        let (variables, tables) = Default::default();
        Self { variables, owned: Vec::new(), links: Vec::new(), declared: 0, frozen: Vec::new(), tables, extent }
    }

    pub fn find(&self, variable: LocalId) -> Option<Local> {
        self.variables.get(&variable).copied()
    }

    /// Forgets what has come into scope since `scope` began. It emits nothing.
    pub fn truncate(&mut self, scope: Scope) {
        self.owned.truncate(scope.owned);
        self.links.truncate(scope.owned);
        (self.declared, self.extent) = (scope.declared, scope.extent);
    }

    /// Whether `scope` has resources to drop, and all of them are tables.
    pub fn holds_only_tables(&self, scope: Scope) -> bool {
        let owned = &self.owned[scope.owned..];
        !owned.is_empty() && owned.iter().all(|local| self.tables.contains(local))
    }

    /// Takes back an operand that has waited for its operation.
    pub fn release(&mut self, local: Local) {
        let position = self.owned.iter().rposition(|&other| other == local).expect("it is held");
        self.owned.remove(position);
        self.links.truncate(position);
    }

    fn drops(&mut self, scope: Scope, links: &mut PrimaryMap<Link, (Local, Option<Link>)>) -> Drops {
        for &local in &self.owned[self.links.len()..] {
            self.links.push(links.push((local, self.links.last().copied())));
        }
        Drops { first: self.links.last().copied(), count: (self.owned.len() - scope.owned) as u32 }
    }
}

impl Elaborator<'_> {
    /// Whether the code at hand must not copy a value of type `ty`. Borrows have rules of their own.
    pub(super) fn is_resource(&mut self, ty: Type) -> bool {
        self.mode_of(ty) == Mode::Owned
    }

    pub(super) fn mode_of(&mut self, ty: Type) -> Mode {
        let contents = self.program.types.contents(ty);
        match self.program.types.kind(ty) {
            _ if contents.mutable_borrows => Mode::Mutable,
            _ if contents.borrows => Mode::Shared,
            TypeKind::Int | TypeKind::Bool | TypeKind::Float | TypeKind::Sized(_) => Mode::Copy,
            _ if self.frame.is_tracked && !self.properties.has(self.program, Property::Copy, ty) => Mode::Owned,
            _ => Mode::Copy,
        }
    }

    /// A new temporary, which is yet to be defined.
    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> Local {
        let mode = self.mode_of(ty);
        self.temporary_as(mode, ty, span)
    }

    pub(super) fn temporary_as(&mut self, mode: Mode, ty: Type, span: Span) -> Local {
        self.output.locals.push(LocalData { ty, mode, span, variable: None })
    }

    /// Computes a new temporary.
    pub(super) fn define(&mut self, ty: Type, span: Span, value: Rvalue) -> Local {
        let mode = self.mode_of(ty);
        self.define_as(mode, ty, span, value)
    }

    pub(super) fn define_as(&mut self, mode: Mode, ty: Type, span: Span, value: Rvalue) -> Local {
        let local = self.temporary_as(mode, ty, span);
        self.emit(Statement::Define(local, value));
        local
    }

    /// `operand` as a local.
    pub(super) fn in_local(&mut self, operand: Operand) -> Local {
        let ty = self.output.type_of(operand);
        operand.local().unwrap_or_else(|| self.define(ty, operand.span, Rvalue::Use(operand)))
    }

    pub(super) fn mode(&self, local: Local) -> Mode {
        self.output.locals[local].mode
    }

    /// Brings a new variable for `id` into scope. It is yet to be defined.
    pub(super) fn declare(&mut self, id: LocalId) -> Local {
        let declared = &self.source.body.locals[id];
        let is_affine = lang::rules(self.frame.language).discipline == Discipline::Affine;
        let mode = match (self.mode_of(declared.ty), declared.kind) {
            (mode @ (Mode::Shared | Mode::Mutable), _) => mode,
            // Code of another language only passes the guard on.
            (_, LocalKind::Guarded | LocalKind::Forced) if is_affine => Mode::Owned,
            (Mode::Owned, LocalKind::Ordinary) if declared.is_resource => Mode::Owned,
            _ => Mode::Copy,
        };
        let scope = self.frame.scopes.extent;
        let variable = Variable { name: declared.name.clone(), mutable: declared.mutable, kind: declared.kind, scope };
        let data = LocalData { ty: declared.ty, mode, span: declared.span, variable: Some(variable) };
        let local = self.output.locals.push(data);
        self.enter(id, local);
        local
    }

    /// As [`Self::declare`], for what a closure has captured. If it only borrows that, `loan` is the borrow's type.
    pub(super) fn declare_captured(&mut self, id: LocalId, loan: Option<Type>) -> Local {
        let local = self.declare(id);
        self.set_mutable(local, false);
        if let Some(ty) = loan {
            if self.mode(local) == Mode::Owned {
                self.frame.scopes.release(local);
            }
            let mode = self.mode_of(ty);
            (self.output.locals[local].ty, self.output.locals[local].mode) = (ty, mode);
        }
        local
    }

    pub(super) fn set_mutable(&mut self, local: Local, mutable: bool) {
        self.output.locals[local].variable.iter_mut().for_each(|variable| variable.mutable = mutable);
    }

    /// Brings `local` into scope as the variable `id`.
    pub(super) fn enter(&mut self, id: LocalId, local: Local) {
        self.frame.scopes.variables.insert(id, local);
        self.keep_in_scope(local);
    }

    /// Makes `local` last until the current scope ends.
    pub(super) fn keep_in_scope(&mut self, local: Local) {
        self.frame.scopes.declared += 1;
        self.hold(local);
    }

    /// Sees to it that a jump drops `local`. Says whether that is needed.
    pub(super) fn hold(&mut self, local: Local) -> bool {
        let is_owned = self.mode(local) == Mode::Owned;
        if is_owned {
            self.frame.scopes.owned.push(local);
        }
        is_owned
    }

    pub(super) fn scope(&self) -> Scope {
        let Scopes { ref owned, declared, extent, .. } = self.frame.scopes;
        Scope { first: self.output.locals.next_key(), owned: owned.len(), declared, extent }
    }

    /// Evaluates `work` in a scope of its own, which covers `span`.
    pub(super) fn scoped(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Option<Atom>) -> Option<Atom> {
        let scope = self.scope();
        let result = work(self)
            .map(|atom| self.leave_with(Operand { atom, span }, scope, Way::new(WayKind::ScopeEnd, span)).atom);
        self.frame.scopes.truncate(scope);
        result
    }

    /// As [`Self::leave`], with a `value` that outlives the scope.
    pub(super) fn leave_with(&mut self, mut value: Operand, scope: Scope, way: Way) -> Operand {
        if let Some(local) = value.local().filter(|&local| self.frame.is_tracked && local >= scope.first)
            && let LocalData { ty, mode, variable: Some(_), .. } = self.output.locals[local]
        {
            value.atom = Atom::Local(self.define_as(mode, ty, value.span, Rvalue::Use(value)));
        }
        self.leave(scope, way);
        value
    }

    /// Ends `scope`, and all within it, on the current path.
    pub(super) fn leave(&mut self, scope: Scope, way: Way) {
        let scopes = &mut self.frame.scopes;
        if !self.frame.is_tracked || (scopes.owned.len(), scopes.declared) == (scope.owned, scope.declared) {
            return;
        }
        for &loan in scopes.frozen.iter().filter(|&&loan| loan >= scope.first) {
            self.frame.graph.push(Statement::Keep { loan, purpose: Purpose::Guard, span: way.span });
        }
        let drops = scopes.drops(scope, &mut self.output.links);
        self.emit(Statement::Leave { first: scope.first, drops, way });
    }

    /// Ends the scope of the variables from `first` on, all of whose resources have been moved.
    pub(super) fn forget(&mut self, first: Local, way: Way) {
        if self.frame.is_tracked {
            self.emit(Statement::Leave { first, drops: Drops::default(), way });
        }
    }
}
