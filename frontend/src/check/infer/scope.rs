//! The variables in scope, and the closures and loops that enclose the code being checked.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::jumps::Breakable;
use super::retyping::Retyping;
use super::{Inference, Origin};
use crate::check::properties::Cause;
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline};
use crate::source::Span;
use crate::syntax::{Name, Symbol};
use crate::typed::{Arrow, Local, LocalId, LocalKind, Type};

#[derive(Default)]
pub(super) struct Scope {
    visible: FxHashMap<Symbol, LocalId>,
    /// For each name that has been bound, what it meant before.
    shadowed: Vec<(Symbol, Option<LocalId>)>,
    usage: SecondaryMap<LocalId, Usage>,
    /// The enclosing functions and closures, innermost last. The value of a constant has none.
    pub frames: Vec<Frame>,
    /// The enclosing loops and labelled blocks of the innermost frame, innermost last.
    pub breakables: Vec<Breakable>,
    pub retyping: Retyping,
}

#[derive(Clone, Default)]
struct Usage {
    /// How many frames enclose the binding.
    depth: usize,
    is_used: bool,
}

/// A function, closure, boundary or `link` block whose body is being checked.
pub(super) struct Frame {
    pub kind: FrameKind,
    pub result: (Type, Origin),
    /// The loops and labelled blocks around it, which `break` cannot reach.
    pub outer_breakables: Vec<Breakable>,
    /// Whether it is a closure that is called once, so that a `match` may take apart what it captures.
    pub consumes: bool,
    captures: FxHashSet<LocalId>,
}

/// What a [`Frame`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FrameKind {
    Item,
    Closure(Arrow),
    Boundary,
    /// It only stops jumps, and captures nothing.
    Link,
}

impl Scope {
    pub fn find(&self, name: Symbol) -> Option<LocalId> {
        self.visible.get(&name).map(|&local| self.retyping.current(local))
    }

    /// Whether `local` is bound in the innermost frame.
    pub fn is_own(&self, local: LocalId) -> bool {
        self.usage[local].depth == self.frames.len()
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.visible.keys().copied()
    }

    /// Makes `name` mean `local` until the end of the current scope.
    pub fn bind(&mut self, name: Symbol, local: LocalId) {
        self.shadowed.push((name, self.visible.insert(name, local)));
    }

    /// Whether the code at hand is in a closure that may borrow `local`.
    pub fn is_lent_to_closure(&self, local: LocalId) -> bool {
        self.frames[self.usage[local].depth..]
            .last()
            .is_some_and(|frame| frame.kind == FrameKind::Closure(Arrow::Reading) && !frame.consumes)
    }

    /// Spares `local` the warning that it is unused.
    pub fn mark_used(&mut self, local: LocalId) {
        self.usage[local].is_used = true;
    }
}

impl Inference<'_> {
    /// Runs `work`, and then forgets the names that it bound.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, locations) = (self.scope.shadowed.len(), self.context.generics.len());
        let result = work(self);
        self.context.generics.truncate(locations);
        for (name, earlier) in self.scope.shadowed.drain(outer..).rev() {
            match earlier {
                Some(local) => self.scope.visible.insert(name, local),
                None => self.scope.visible.remove(&name),
            };
        }
        result
    }

    /// Runs `work` on code that may not run, and says whether that code diverges.
    pub(super) fn branch<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let (before, start) = (std::mem::take(&mut self.diverges), self.scope.retyping.start_branch());
        let result = work(self);
        self.scope.retyping.end_branch(start, self.diverges);
        (result, std::mem::replace(&mut self.diverges, before))
    }

    /// Runs `work` inside a new function that gives `result`, and says what that function captures.
    pub(super) fn framed<T>(
        &mut self,
        kind: FrameKind,
        result: (Type, Origin),
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<LocalId>) {
        let outer_breakables = std::mem::take(&mut self.scope.breakables);
        self.scope.frames.push(Frame {
            kind,
            result,
            outer_breakables,
            consumes: false,
            captures: FxHashSet::default(),
        });
        let (value, _) = self.branch(|this| this.scoped(work));
        let frame = self.scope.frames.pop().expect("the frame was pushed above");
        self.scope.breakables = frame.outer_breakables;
        let mut captures: Vec<LocalId> = frame.captures.into_iter().collect();
        captures.sort_unstable();
        (value, captures)
    }

    /// A new variable of the innermost frame, which is not yet in scope.
    pub(super) fn new_local(&mut self, name: Box<str>, mutable: bool, ty: Type, span: Span) -> LocalId {
        let (kind, language) = (LocalKind::Ordinary, self.context.rules.language);
        let local = self.locals.push(Local { name, mutable, kind, is_resource: false, language, ty, span });
        self.scope.usage[local] = Usage { depth: self.scope.frames.len(), is_used: false };
        local
    }

    /// A new variable for a local `fn`, which is in scope at once.
    pub(super) fn declare(&mut self, name: Name, ty: Type) -> LocalId {
        let local = self.new_local(self.text(name).into(), false, ty, name.span);
        self.locals[local].kind = LocalKind::Function;
        self.scope.bind(name.symbol, local);
        local
    }

    /// Notes a use of `local` at `span`, which every closure between here and its binding captures.
    pub(super) fn use_local(&mut self, local: LocalId, span: Span) {
        self.scope.mark_used(local);
        let depth = self.scope.usage[local].depth;
        // Only pure code opens a `link` block, and that cannot name anything of a linking type.
        if self.scope.frames[depth..].iter().any(|frame| frame.kind == FrameKind::Link) {
            self.require(self.locals[local].ty, span, Cause::Native(lang::rules(self.locals[local].language)));
        }
        let frames = self.scope.frames[depth..].iter_mut();
        let (mut kinds, mut is_new) = (Vec::new(), false);
        for frame in frames.filter(|frame| frame.kind != FrameKind::Link) {
            is_new |= frame.captures.insert(local);
            kinds.push(frame.kind);
        }
        if is_new || !kinds.is_empty() && self.locals[local].kind == LocalKind::Guarded {
            self.check_capture(local, &kinds, span);
        }
    }

    pub(super) fn warn_of_unused_variables(&mut self) {
        for (id, Local { name, span, is_resource, language, .. }) in &self.locals {
            // The usage checker has more to say about these.
            let must_be_used = *is_resource && lang::rules(*language).discipline == Discipline::Linear;
            if !must_be_used && !self.scope.usage[id].is_used && !name.starts_with('_') && &**name != "self" {
                let warning = Diagnostic::warning("unused-variable", format!("`{name}` is never used"), *span);
                self.checker.report(warning.hint(format!("if that is intended, call it `_{name}`")));
            }
        }
    }
}
