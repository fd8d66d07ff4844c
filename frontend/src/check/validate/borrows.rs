//! Where the types that hold borrows may be, once all types are known.
//!
//! Inference lets any part of a tuple or type argument become a borrow. The later stages follow a loan only through
//! variables, tuples, options and results, so everything else is refused here.

use rustc_hash::FxHashSet;

use super::Validation;
use crate::check::borrowed::stored;
use crate::diagnostic::Diagnostic;
use crate::lang::{Feature, Property, Rules};
use crate::source::Span;
use crate::typed::{BorrowKind, Expression, ExpressionId, ExpressionKind, KnownData, Type, TypeKind};

impl Validation<'_> {
    pub(super) fn check_borrow_types(&mut self, rules: impl Fn(ExpressionId) -> &'static Rules) {
        if self.checker.modules[self.module].in_library {
            return;
        }
        let mut sound = FxHashSet::default();
        // The first is the innermost, from which the others follow.
        let mut expressions = self.body.expressions.iter();
        let error = expressions.find_map(|(id, expression)| self.misplaced(expression, rules(id), &mut sound));
        self.checker.diagnostics.extend(error);
        for (id, local) in &self.body.locals {
            if let TypeKind::Borrow(BorrowKind::Strong, _) = self.checker.program.types.kind(local.ty)
                && (local.mutable || self.body.vacancies.late.contains(id))
            {
                let error = Diagnostic::error(
                    "misplaced-borrow",
                    "a variable that is assigned cannot hold a `&strg`",
                    local.span,
                );
                self.checker.report(error.hint("lend with `&mut`, or bind it once with `let`"));
            }
        }
    }

    fn misplaced(&mut self, expression: &Expression, rules: &Rules, sound: &mut FxHashSet<Type>) -> Option<Diagnostic> {
        let (body, program, span) = (self.body, &self.checker.program, expression.span);
        let holds = |ty| program.types.contents(ty).borrows;
        match expression.kind {
            ExpressionKind::Function(_, types)
            | ExpressionKind::Instantiate(_, types)
            | ExpressionKind::Intrinsic(_, types, _) => {
                let types = program.types.list(types);
                let &ty = types.iter().find(|&&ty| holds(ty) || program.is_unsized(program.types.kind(ty)))?;
                Some(self.type_argument(ty, span))
            }
            ExpressionKind::Field(whole, _) if holds(body.expressions[whole].ty) => {
                let error = Diagnostic::error("misplaced-borrow", "this tuple holds a borrow, and is used whole", span);
                Some(error.hint("take it apart with a pattern"))
            }
            ExpressionKind::Closure(ref closure) => {
                let nests = |ty| program.types.contents(program.types.lent(ty)).mutable_borrows;
                let is_held = |&local: &_| match closure.loans.iter().find(|loan| loan.0 == local) {
                    Some(&(_, ty)) => program.types.contents(program.types.lent(ty)).mutable_borrows,
                    None => holds(body.locals[local].ty),
                };
                let captured = closure.captures.iter().copied().find(is_held).map(|local| &body.locals[local]);
                let parameter = closure.parameters.iter().map(|&it| &body.patterns[it]).find(|it| nests(it.ty));
                let place = captured.map(|it| it.span).or(parameter.map(|it| it.span));
                place
                    .filter(|_| !self.checker.diagnostics.iter().any(Diagnostic::is_error))
                    .map(|place| stored(rules, place))
            }
            _ if holds(expression.ty) && !self.is_sound(expression.ty, rules, sound) => {
                let ty = self.checker.display(self.module, expression.ty);
                Some(
                    stored(rules, span)
                        .label(format!("this has type `{ty}`"))
                        .note("the other parts of such a tuple must be copyable"),
                )
            }
            _ => None,
        }
    }

    /// Whether `root`, which holds a borrow, is one that the later stages can follow.
    fn is_sound(&mut self, root: Type, rules: &Rules, sound: &mut FxHashSet<Type>) -> bool {
        let (program, mut pending) = (&self.checker.program, vec![root]);
        while let Some(ty) = pending.pop() {
            let is_fine = match program.types.kind(ty) {
                TypeKind::Borrow(kind, lent) => {
                    !program.types.contents(lent).borrows && (ty == root || kind != BorrowKind::Strong)
                }
                _ if !program.types.contents(ty).borrows => self.checker.properties.has(program, Property::Copy, ty),
                kind if matches!(kind, TypeKind::Tuple(_)) || program.known(kind) == Some(KnownData::Option) => {
                    pending.extend(program.types.parts(kind).into_iter().filter(|_| !sound.contains(&ty)));
                    sound.insert(ty);
                    rules.has(Feature::LocalBorrows)
                }
                _ => false,
            };
            if !is_fine {
                return false;
            }
        }
        true
    }

    fn type_argument(&self, ty: Type, span: Span) -> Diagnostic {
        let message = format!("a type parameter cannot stand for `{}`", self.checker.display(self.module, ty));
        let error = Diagnostic::error("misplaced-borrow", message, span);
        match self.checker.program.types.contents(ty).borrows {
            true => error
                .note("generic code could keep the borrow for ever")
                .hint("use `match`, or a parameter of the type `&T`"),
            false => error
                .note("such a value is only ever borrowed")
                .hint("declare the parameter with that type, as in `&[T]`"),
        }
    }
}
