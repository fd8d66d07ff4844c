//! Flux's closures, which are Rust's: what one does with its captures decides its kind.
//!
//! | it | is |
//! | --- | --- |
//! | only copies values | a `fn` |
//! | reads a resource, a borrow or a `mut` variable | a `&` borrow of an `impl Fn`, which holds those loans |
//! | changes one | a `&mut` borrow of an `impl FnMut` |
//! | reads a resource after `move` | an `impl Fn` that owns it |
//! | moves a resource | an `impl FnOnce` |

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expected, Inference};
use crate::check::properties::{Captor, Cause};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Arrow, BorrowKind, ExpressionId, ExpressionKind, LocalId, LocalKind, Type, TypeKind};

/// What a closure does with a variable, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Read,
    Change,
    /// It makes the variable hold another borrow.
    Rebind,
    Move,
}

/// A closure literal whose body has been checked.
pub(super) struct Literal<'c> {
    /// The position of the body's first expression.
    pub first: usize,
    pub captures: &'c [LocalId],
    /// Whether it is written with `move`.
    pub moves: bool,
    pub wanted: Option<Arrow>,
    pub span: Span,
}

impl Inference<'_> {
    /// `expected`, or the function that it lends.
    pub(super) fn expected_function(&mut self, expected: Expected) -> Expected {
        match (self.expected_kind(expected), expected) {
            (Some(TypeKind::Borrow(_, lent)), Expected::Type(_, origin)) if self.arrow_of(lent).is_some() => {
                Expected::Type(lent, origin)
            }
            _ => expected,
        }
    }

    /// The arrow of `closure`, and the type of the borrow that its body has of each variable that it does not own.
    pub(super) fn lend_captures(&mut self, closure: &Literal) -> Option<(Arrow, Vec<(LocalId, Type)>)> {
        let uses = self.uses_from(closure.first);
        let (mut lent, mut owned, mut is_consuming) =
            (Vec::new(), Vec::new(), closure.wanted == Some(Arrow::Consuming));
        for &id in closure.captures {
            let (ty, (usage, span)) = (self.locals[id].ty, uses.get(&id).copied().unwrap_or((Use::Read, closure.span)));
            let (is_borrow, is_mutable) = (self.holds_borrow(ty), self.locals[id].mutable);
            let is_resource = self.locals[id].kind == LocalKind::Ordinary && self.is_resource(ty);
            match usage {
                Use::Rebind | Use::Change
                    if usage == Use::Rebind || !is_borrow && (closure.moves || self.vacancies.late.contains(id)) =>
                {
                    return self.checker.fail(unchangeable(&self.locals[id].name, closure.moves, span));
                }
                Use::Change if is_borrow || is_mutable => lent.push((id, BorrowKind::Mutable, span)),
                _ if is_resource => {
                    is_consuming |= usage == Use::Move;
                    owned.push((id, BorrowKind::Shared, span));
                }
                _ if is_borrow || is_mutable && !closure.moves => lent.push((id, BorrowKind::Shared, span)),
                _ if self.locals[id].kind == LocalKind::Ordinary => {
                    self.require(ty, span, Cause::Captured(self.locals[id].span, Captor::Repeatable))
                }
                _ => {}
            }
        }
        let arrow = match () {
            () if is_consuming && lent.is_empty() => return Some((Arrow::Consuming, Vec::new())),
            () if lent.iter().any(|loan| loan.1 == BorrowKind::Mutable) => Arrow::Writing,
            () if lent.is_empty() && owned.is_empty() => Arrow::Repeatable,
            () if lent.is_empty() && (closure.moves || closure.wanted == Some(Arrow::Owning)) => Arrow::Owning,
            () => Arrow::Reading,
        };
        lent.append(&mut owned);
        let culprit = lent.iter().find(|loan| arrow != Arrow::Writing || loan.1 == BorrowKind::Mutable);
        if let Some(&(id, _, span)) = culprit.filter(|_| is_consuming || !fits(arrow, closure.wanted)) {
            let error = self.cannot_lend(id, span, arrow, closure.wanted.filter(|_| !is_consuming));
            return self.checker.fail(error);
        }
        Some((arrow, lent.into_iter().map(|(id, kind, _)| (id, self.loan_type(id, kind))).collect()))
    }

    /// The type of a closure that is the `function`, as its maker holds it.
    pub(super) fn held_function(&mut self, function: Type) -> Type {
        match self.types().arrow(function) {
            Some(Arrow::Reading) => self.types().intern(TypeKind::Borrow(BorrowKind::Shared, function)),
            Some(Arrow::Writing) => self.types().intern(TypeKind::Borrow(BorrowKind::Mutable, function)),
            _ => function,
        }
    }

    /// `value` as an `impl Fn` or an `impl FnMut`, if the borrow `wanted` is of one and `value` can stand for that.
    pub(super) fn lend_function(&mut self, value: ExpressionId, wanted: Type) -> Option<ExpressionId> {
        let TypeKind::Borrow(_, target) = self.kind(wanted) else { return None };
        let target = self.arrow_of(target).filter(|arrow| matches!(arrow, Arrow::Reading | Arrow::Writing))?;
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        let function = if let TypeKind::Borrow(_, lent) = self.kind(ty) { lent } else { ty };
        let (arrow, resolved) = (self.arrow_of(function)?, self.unifier.resolve(&self.checker.program.types, function));
        let held = |this: &mut Self, arrow| {
            let function = this.types().with_arrow(resolved, arrow);
            this.held_function(function)
        };
        let source = match arrow {
            Arrow::Repeatable | Arrow::Reading if arrow != target => value,
            Arrow::Owning => {
                let place =
                    if function == ty { value } else { self.push(ExpressionKind::Dereference(value), function, span) };
                let ty = held(self, Arrow::Reading);
                self.push(ExpressionKind::Borrow(BorrowKind::Shared, place), ty, span)
            }
            _ => return None,
        };
        let ty = held(self, target);
        Some(if self.expressions[source].ty == ty {
            source
        } else {
            self.push(ExpressionKind::Retype(source), ty, span)
        })
    }

    /// Checks a callee that is no item. Gives it as it is called, and the type of the function.
    pub(super) fn called_value(&mut self, written: crate::syntax::ExpressionId) -> (ExpressionId, Type) {
        if !self.context.rules.has(crate::lang::Feature::Functions(Arrow::Reading)) {
            return self.infer(written);
        }
        let (place, _) = self.through_borrow(written);
        let (ty, span) = (self.expressions[place].ty, self.tree[written].span);
        let function = self.unifier.resolve(&self.checker.program.types, ty);
        let (kind, arrow) = match self.types().arrow(function) {
            Some(Arrow::Reading | Arrow::Owning) => (BorrowKind::Shared, Arrow::Reading),
            Some(Arrow::Writing) => (BorrowKind::Mutable, Arrow::Writing),
            _ => return (place, ty),
        };
        let function = self.types().with_arrow(function, arrow);
        let held = self.held_function(function);
        (self.push(ExpressionKind::Borrow(kind, place), held, span), function)
    }

    fn loan_type(&mut self, id: LocalId, kind: BorrowKind) -> Type {
        let ty = self.locals[id].ty;
        match self.kind(ty) {
            TypeKind::Borrow(_, lent) => self.types().intern(TypeKind::Borrow(kind, lent)),
            _ if self.holds_borrow(ty) => ty,
            _ => self.types().intern(TypeKind::Borrow(kind, ty)),
        }
    }

    /// The most that the expressions from `first` on do with each variable, and where.
    fn uses_from(&mut self, first: usize) -> FxHashMap<LocalId, (Use, Span)> {
        use ExpressionKind::{Assign, Borrow, Closure, Dereference, Field, Index, Local};
        let (mut uses, mut inner) = (FxHashMap::<LocalId, (Use, Span)>::default(), FxHashSet::default());
        let mut note = |local, usage, span| {
            let known = uses.entry(local).or_insert((usage, span));
            *known = if usage > known.0 { (usage, span) } else { *known };
        };
        // Backwards, so that a place is met before those that it is a part of.
        for id in (first..self.expressions.len()).rev().map(|id| ExpressionId::from_u32(id as u32)) {
            let (ty, span) = (self.expressions[id].ty, self.expressions[id].span);
            let (mut place, usage) = match self.expressions[id].kind {
                Assign { place, .. } => {
                    (place, if self.holds_borrow(self.expressions[place].ty) { Use::Rebind } else { Use::Change })
                }
                Borrow(BorrowKind::Mutable | BorrowKind::Strong, place) => (place, Use::Change),
                Borrow(_, place) => (place, Use::Read),
                Local(_) | Field(..) | Index(..) | Dereference(_) if !inner.contains(&id) => {
                    (id, if self.is_resource(ty) { Use::Move } else { Use::Read })
                }
                Closure(ref closure) if self.checker.program.types.arrow(ty).is_some_and(Arrow::is_boxed) => {
                    closure.captures.iter().for_each(|&local| note(local, Use::Move, span));
                    continue;
                }
                _ => continue,
            };
            inner.insert(place);
            while let Field(whole, _) | Index(whole, _) | Dereference(whole) = self.expressions[place].kind {
                place = whole;
                inner.insert(place);
            }
            if let Local(local) = self.expressions[place].kind {
                // What is moved out of a mutable borrow is put back.
                let is_lent = matches!(
                    self.kind(self.locals[local].ty),
                    TypeKind::Borrow(BorrowKind::Mutable | BorrowKind::Strong, _)
                );
                note(local, if usage == Use::Move && is_lent { Use::Change } else { usage }, span);
            }
        }
        uses
    }

    /// The error for a closure of the kind `arrow` that borrows `id` at `span`, where another kind is `wanted`.
    fn cannot_lend(&mut self, id: LocalId, span: Span, arrow: Arrow, wanted: Option<Arrow>) -> Diagnostic {
        let (name, ty) = (self.locals[id].name.clone(), self.locals[id].ty);
        let (verb, family) = if arrow == Arrow::Writing { ("change", "FnMut") } else { ("borrow", "Fn") };
        let subject = match wanted {
            Some(Arrow::Repeatable) => "a `fn` value, which can be copied and kept,",
            Some(Arrow::Owning) => "a closure that is returned or stored",
            Some(Arrow::Reading) => "an `impl Fn`",
            _ => "a closure that owns what it captures",
        };
        let error = Diagnostic::error("captured-resource", format!("{subject} cannot {verb} `{name}`"), span);
        let is_copyable = arrow != Arrow::Writing && !self.holds_borrow(ty) && !self.is_resource(ty);
        error.secondary(self.locals[id].span, "bound here").hint(match is_copyable {
            true => "to capture its present value, write `move` before the closure".to_owned(),
            false => format!("pass the closure to a parameter of the type `impl {family}(…)`, or write a loop"),
        })
    }
}

/// Whether a closure of the kind `arrow` can stand where one of the kind `wanted` is expected.
fn fits(arrow: Arrow, wanted: Option<Arrow>) -> bool {
    match wanted {
        Some(Arrow::Reading) => arrow != Arrow::Writing,
        Some(wanted @ (Arrow::Repeatable | Arrow::Owning)) => arrow == wanted,
        _ => true,
    }
}

fn unchangeable(name: &str, moves: bool, span: Span) -> Diagnostic {
    Diagnostic::error("mutable-capture", format!("this closure cannot change `{name}`"), span).hint(match moves {
        true => "leave `move` out, so that the closure borrows it",
        false => "a closure changes only what a borrow lends, and `mut` variables that are declared with a value",
    })
}
