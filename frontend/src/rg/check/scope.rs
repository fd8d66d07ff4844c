//! Scopes, variables, and the expressions that bind them.

use super::Checker;
use super::annotation::sort_mismatch;
use super::resources::RESOURCES_PER_STEP;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::{Binder, Name, TermId, TypeId};
use crate::rg::types::{Head, Quantifier, Sort, Type};

impl Checker<'_> {
    /// Checks `body` in a new scope, and stacks the capabilities that are left in it on the result.
    pub(super) fn scope(&mut self, body: impl FnOnce(&mut Self) -> Outcome<Type>) -> Outcome<Type> {
        let start = self.enter_scope();
        let result = body(self)?;
        self.leave_scope(start, result)
    }

    /// Checks a term that must end any focus that it makes. The `place` says what it is.
    pub(super) fn enclosed(&mut self, id: TermId, place: &str) -> Outcome<Type> {
        let start = self.serial;
        let ty = self.term(id)?;
        self.require_focuses_ended(start, place).map(|()| ty)
    }

    /// Checks a term that is about to be taken apart, and gives its shape.
    pub(super) fn operand(&mut self, id: TermId) -> Outcome<Type> {
        let ty = self.term(id)?;
        self.take_apart(ty, id)
    }

    /// Unstacks the type of the operand `id`, unfolds it and removes its `!`.
    pub(super) fn take_apart(&mut self, mut ty: Type, id: TermId) -> Outcome<Type> {
        loop {
            ty = self.unstack_fully(ty, self.tree.span(id))?;
            if self.types.head(ty) != Head::Pure || !self.types.budget.spend(1) {
                return Ok(ty);
            }
            ty = self.types.part(ty, 0);
        }
    }

    /// Gives a variable its type, after unstacking it.
    pub(super) fn bind(&mut self, binder: Binder, ty: Type) -> Outcome<()> {
        let ty = self.unstack(ty, self.tree.binders[binder].span)?;
        self.bind_whole(binder, ty);
        Ok(())
    }

    pub(super) fn bind_whole(&mut self, binder: Binder, ty: Type) {
        let ty = self.types.purify(ty);
        self.variables.insert(binder, ty);
        if self.types.head(ty) != Head::Pure {
            self.hold(Some(binder), ty, None);
        }
        let native = self.native(ty);
        let known = self.natives.entry(binder).or_insert(native);
        *known = known.filter(|_| *known == native);
    }

    /// `ty` with `capabilities` on top, in one group with any that are there.
    pub(super) fn stack_on(&mut self, mut ty: Type, mut capabilities: Vec<Type>) -> Type {
        if capabilities.is_empty() {
            return ty;
        }
        if self.types.head(ty) == Head::Stack {
            capabilities.push(self.types.part(ty, 1));
            ty = self.types.part(ty, 0);
        }
        let group = self.types.group(Head::Star, &capabilities);
        self.types.make(Head::Stack, &[ty, group])
    }

    fn enter_scope(&mut self) -> usize {
        self.depth += 1;
        self.serial
    }

    fn leave_scope(&mut self, start: usize, result: Type) -> Outcome<Type> {
        self.require_focuses_ended(start, "scope")?;
        let first = self.resources.held.partition_point(|resource| resource.depth < self.depth);
        let own = self.resources.held.split_off(first);
        self.depth -= 1;
        if let Some((binder, ty)) = own.iter().find_map(|resource| Some((resource.binder?, resource.ty))) {
            let message = format!("the linear variable `{}` is never used", self.tree.binder_text(binder));
            let error = Diagnostic::error("unused-linear", message, self.tree.binders[binder].span);
            return Err(error.label(format!("it has type {}", self.show(ty))).note(LINEAR_NOTE).into());
        }
        Ok(self.stack_on(result, own.iter().map(|resource| resource.ty).collect()))
    }

    fn require_focuses_ended(&self, start: usize, place: &str) -> Outcome<()> {
        let Some(focus) = self.resources.focuses.last().filter(|focus| focus.serial > start) else { return Ok(()) };
        Err(Diagnostic::error("open-focus", format!("this focus is still open at the end of its {place}"), focus.span)
            .hint(format!("end it with `defocus`, which takes the guarantee {}", self.show(focus.guarantee)))
            .into())
    }
}

const LINEAR_NOTE: &str = "a value whose type has no `!` must be used exactly once";

/// The rules.
impl Checker<'_> {
    pub(super) fn variable(&mut self, name: Name, binder: Option<Binder>) -> Outcome<Type> {
        let Some(binder) = binder else { return Err(self.unknown_variable(name)) };
        let (ty, text) = (self.variables[&binder], self.tree.text(name));
        if self.types.head(ty) == Head::Pure {
            return Ok(ty);
        }
        let Some(index) = self.resources.held.iter().rposition(|resource| resource.binder == Some(binder)) else {
            let error =
                Diagnostic::error("used-twice", format!("the linear variable `{text}` is used again"), name.span);
            let error = error.label(format!("it has type {}", self.show(ty)));
            return Err(error.secondary(self.last_uses[&binder], "it was used here").note(LINEAR_NOTE).into());
        };
        self.types.budget.spend((self.resources.held.len() - index) / RESOURCES_PER_STEP);
        let resource = self.resources.held.remove(index);
        if let Some(error) = self.forbidden_capture(&resource, name.span) {
            return Err(error);
        }
        if let Some(focus) = resource.hidden_by {
            return Err(Diagnostic::error(
                "hidden-by-focus",
                format!("`{text}` cannot be used during a focus"),
                name.span,
            )
            .secondary(self.resources.focuses[focus].span, "this hides it until its `defocus`")
            .note(format!("its type, {}, may hold another alias of the shared state", self.show(ty)))
            .into());
        }
        self.removals.insert(resource.serial, name.span);
        self.last_uses.insert(binder, name.span);
        Ok(ty)
    }

    pub(super) fn bind_in(&mut self, binder: Binder, value: TermId, body: TermId) -> Outcome<Type> {
        let ty = self.term(value)?;
        self.scope(|this| this.bind(binder, ty).and_then(|()| this.term(body)))
    }

    pub(super) fn untuple(&mut self, binders: &[Binder], tuple: TermId, body: TermId) -> Outcome<Type> {
        let ty = self.operand(tuple)?;
        let parts = self.types.parts(ty);
        if self.types.head(ty) != Head::Tuple || parts.len() != binders.len() {
            return Err(self.wrong_shape(&format!("a tuple of {}", binders.len()), ty, tuple));
        }
        self.scope(|this| {
            binders.iter().zip(parts.iter()).for_each(|(&binder, &part)| this.bind_whole(binder, part));
            this.term(body)
        })
    }

    pub(super) fn open(&mut self, name: Name, binder: Binder, pack: TermId, body: TermId) -> Outcome<Type> {
        let ty = self.operand(pack)?;
        let Head::Quantified(Quantifier::Exists, sort) = self.types.head(ty) else {
            return Err(self.wrong_shape("a pack", ty, pack));
        };
        let variable = self.declare_variable(name);
        if self.types.sort(variable) != sort {
            let message = format!("the pack hides a {}, which `{}` cannot name", sort.noun(), self.tree.text(name));
            return Err(sort_mismatch(message, name.span));
        }
        let contents = self.types.open(ty, variable);
        let result = self.scope(|this| {
            let value = this.unstack_fully(contents, this.tree.span(pack))?;
            this.bind_whole(binder, value);
            this.term(body)
        })?;
        self.forget_variable(name);
        let escapes = self.types.occurs(variable, result);
        Ok(if escapes { self.types.quantify(Quantifier::Exists, variable, result) } else { result })
    }

    /// What follows each `;` is a scope inside the one before.
    pub(super) fn sequence(&mut self, statements: &[TermId], last: TermId) -> Outcome<Type> {
        let mut scopes = Vec::new();
        for &statement in statements {
            let (ty, span) = (self.term(statement)?, self.tree.span(statement));
            scopes.push(self.enter_scope());
            let value = self.unstack(ty, span)?;
            let value = self.types.purify(value);
            if self.types.head(value) != Head::Pure {
                let error = Diagnostic::error("unused-linear", "`;` cannot drop a linear value", span);
                return Err(error.label(format!("this has type {}", self.show(value))).note(LINEAR_NOTE).into());
            }
        }
        let result = self.term(last)?;
        scopes.into_iter().rev().try_fold(result, |result, start| self.leave_scope(start, result))
    }

    pub(super) fn stack(&mut self, value: TermId, written: TypeId) -> Outcome<Type> {
        let value = self.term(value)?;
        let capability = self.resolve(written, Sort::Type)?;
        self.take(&[capability], "to stack it here", self.tree.type_span(written))?;
        Ok(self.types.make(Head::Stack, &[value, capability]))
    }

    fn unknown_variable(&self, name: Name) -> Box<Diagnostic> {
        let text = self.tree.text(name);
        let error = Diagnostic::error("unknown-name", format!("there is no variable called `{text}`"), name.span);
        if crate::rg::builtin::Builtin::named(text).is_some() {
            return error.hint(format!("put `import {text}` at the top of the file")).into();
        }
        error.suggest(text, self.variables.keys().map(|&binder| self.tree.binder_text(binder))).into()
    }
}
