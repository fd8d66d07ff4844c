//! Which variables can be named, moved and assigned at the point that is being written.

use super::Generator;
use super::types::{Former, Language, Type, UNIT};

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub language: Language,
    pub role: Role,
    /// False once it is moved, and while it is borrowed.
    pub is_live: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Fixed,
    Mutable,
    /// Mutable, and must hold a value when the function ends.
    Lent,
}

/// What surrounds the point that is being written. The numbers are indices of variables.
#[derive(Clone)]
pub struct Context {
    pub language: Language,
    /// Resources before this cannot be moved: they are outside a loop, a branch or a closure.
    pub owned_from: usize,
    /// Variables before this are outside the closure or boundary.
    pub frame_from: usize,
    /// Prompts before this are outside a boundary.
    pub prompts_from: usize,
    /// Where the body of the loop starts, if `break` is allowed.
    pub loop_from: Option<usize>,
    /// The labels that a jump may name.
    pub labels: Vec<Label>,
    /// The function's result, if `return` is allowed.
    pub result: Option<Type>,
    /// The exceptions that something will probably catch, with their contents.
    pub handled: Vec<(String, Type)>,
    pub is_generic: bool,
}

#[derive(Clone)]
pub struct Label {
    pub name: String,
    /// The first variable inside.
    pub first: usize,
    pub is_loop: bool,
}

impl Context {
    pub fn new(language: Language) -> Self {
        Context {
            language,
            owned_from: 0,
            frame_from: 0,
            prompts_from: 0,
            loop_from: None,
            labels: Vec::new(),
            result: None,
            handled: Vec::new(),
            is_generic: false,
        }
    }

    pub fn forbid_exits(&mut self) {
        (self.loop_from, self.result) = (None, None);
        self.labels.clear();
    }
}

impl Variable {
    pub fn part(&self) -> &Type {
        &self.ty.parts[0]
    }

    pub fn is_mutable(&self) -> bool {
        self.role != Role::Fixed
    }

    pub fn pattern(&self) -> String {
        format!("{}{}", if self.is_mutable() { "mut " } else { "" }, self.name)
    }
}

impl Generator {
    /// A new variable, which is not yet in scope. The name of a resource starts with `r`.
    pub(super) fn variable(&mut self, ty: &Type) -> Variable {
        let index = self.types.iter().position(|other| other == ty).unwrap_or_else(|| {
            self.types.push(ty.clone());
            self.types.len() - 1
        });
        let name = format!("{}{}_{index}", if ty.is_resource() { 'r' } else { 'v' }, self.number());
        Variable { name, ty: ty.clone(), language: self.language(), role: Role::Fixed, is_live: true }
    }

    pub(super) fn mutable_variable(&mut self, ty: &Type) -> Variable {
        Variable { role: Role::Mutable, ..self.variable(ty) }
    }

    /// The statement that binds `variable`, which is in scope from now on.
    pub(super) fn bind(&mut self, variable: Variable, value: &str) -> String {
        let text = self.declaration(&variable, value);
        self.variables.push(variable);
        text
    }

    pub(super) fn declaration(&self, variable: &Variable, value: &str) -> String {
        format!("let {}: {} = {value};\n", variable.pattern(), self.spell(&variable.ty))
    }

    pub(super) fn within<T>(&mut self, context: Context, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let written = write(self);
        self.context = outer;
        written
    }

    /// The context of code that may run any number of times.
    pub(super) fn fenced(&self) -> Context {
        Context { owned_from: self.variables.len(), ..self.context.clone() }
    }

    /// The context of a closure's body.
    pub(super) fn framed(&self) -> Context {
        Context { frame_from: self.variables.len(), loop_from: None, labels: Vec::new(), result: None, ..self.fenced() }
    }

    /// Writes code that cannot name the variable at `index`, nor leave early.
    pub(super) fn without<T>(&mut self, index: usize, write: impl FnOnce(&mut Self) -> T) -> T {
        let mut context = self.context.clone();
        context.forbid_exits();
        self.variables[index].is_live = false;
        let written = self.within(context, write);
        self.variables[index].is_live = true;
        written
    }

    fn is_visible(&self, index: usize) -> bool {
        let variable = &self.variables[index];
        let is_shared = !variable.is_mutable() && !variable.ty.is_resource();
        let is_understood = variable.language == self.language() || variable.ty.is_plain();
        let is_inactive = variable.ty.former == Former::Prompt && index < self.context.prompts_from;
        variable.is_live && !is_inactive && (index >= self.context.frame_from || is_shared && is_understood)
    }

    fn is_movable(&self, index: usize) -> bool {
        let variable = &self.variables[index];
        variable.is_live && index >= self.context.owned_from && variable.role != Role::Lent
    }

    /// The index of a variable that can be named.
    pub(super) fn find(&mut self, test: impl Fn(&Variable) -> bool) -> Option<usize> {
        let found = (0..self.variables.len()).filter(|&index| self.is_visible(index) && test(&self.variables[index]));
        self.choose(&found.collect::<Vec<_>>())
    }

    /// Uses a variable, which moves it if it is a resource.
    pub(super) fn take(&mut self, test: impl Fn(&Type) -> bool) -> Option<Variable> {
        let is_usable = |index: usize| {
            let ty = &self.variables[index].ty;
            self.is_visible(index) && test(ty) && (!ty.is_resource() || self.is_movable(index))
        };
        let index = self.choose(&(0..self.variables.len()).filter(|&index| is_usable(index)).collect::<Vec<_>>())?;
        let variable = self.variables[index].clone();
        self.variables[index].is_live = !variable.ty.is_resource();
        Some(variable)
    }

    /// Moves some resources, to be given to a closure or to each of several branches.
    pub(super) fn hand_over(&mut self, to_closure: bool) -> Vec<Variable> {
        let mut moved = Vec::new();
        for index in 0..self.variables.len() {
            let variable = &self.variables[index];
            let fits = variable.ty.is_resource() && !(to_closure && variable.is_mutable());
            if fits && self.is_movable(index) && self.random.one_in(2) {
                moved.push(self.variables[index].clone());
                self.variables[index].is_live = false;
            }
        }
        moved
    }

    /// A block of type `ty` that owns the variables in `given`, and no other resource from outside.
    pub(super) fn block(&mut self, ty: &Type, given: &[Variable]) -> String {
        self.block_with(ty, given, |_| String::new(), |this| this.make(ty))
    }

    /// A block with statements from `start` before its own, and the value from `end`.
    pub(super) fn block_with(
        &mut self,
        ty: &Type,
        given: &[Variable],
        start: impl FnOnce(&mut Self) -> String,
        end: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let first = self.variables.len();
        self.within(self.fenced(), |this| {
            this.variables.extend_from_slice(given);
            let mut text = start(this);
            for _ in 0..this.random.below(3) + usize::from(*ty == UNIT) {
                if this.spend() {
                    text += &this.statement();
                }
            }
            let value = end(this);
            let leaving = this.leave(first, 3);
            if text.is_empty() && leaving.is_empty() {
                format!("{{ {value} }}")
            } else if leaving.is_empty() {
                format!("{{\n{text}{value}\n}}")
            } else {
                let result = this.variable(ty);
                format!("{{\n{text}{}{leaving}{}\n}}", this.declaration(&result, &value), result.name)
            }
        })
    }

    /// Ends the scope of the variables from `first` on. It observes one in `odds`, and all that L3 must use.
    pub(super) fn leave(&mut self, first: usize, odds: usize) -> String {
        let mut text = String::new();
        while self.variables.len() > first {
            let variable = self.variables.pop().expect("there is one");
            let is_owed = variable.ty.is_resource() && (self.language() == Language::L3 || self.random.one_in(2));
            let is_kept = variable.role == Role::Lent;
            if variable.is_live && !is_kept && (is_owed || self.random.one_in(odds)) {
                text += &self.within(self.framed(), |this| this.observe(&variable));
            }
        }
        text
    }
}
