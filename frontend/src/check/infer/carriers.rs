//! Carriers: the variables, tuples and options that hold borrows.
//!
//! No generic code is given a borrow, so the fields of such a tuple and the methods of such an option become matches.

use super::{Expected, Inference, Origin};
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Segment};
use crate::typed::{
    Arm, ExpressionId, ExpressionKind, KnownData, NONE, Pattern, PatternKind, SOME, Statement, Type, TypeKind,
};

impl Inference<'_> {
    /// Whether a value of type `ty` holds a borrow, as far as is known by now.
    pub(super) fn holds_borrow(&mut self, ty: Type) -> bool {
        self.context.rules.has(Feature::Borrows) && {
            let ty = self.expand(ty);
            self.types().contents(ty).borrows
        }
    }

    /// Checks what becomes a value of the type `ty`. If that is open, it may turn out to be a borrow.
    pub(super) fn carried(&mut self, written: syntax::ExpressionId, ty: Type, origin: Origin) -> ExpressionId {
        use syntax::ExpressionKind::*;
        let may_lend = match &self.tree[written].kind {
            Borrow(..) | Call { .. } | MethodCall { .. } | Propagate { .. } | TupleField { .. } => true,
            If { .. } | Match { .. } | Block { .. } => true,
            Path(path) => self.local_named(path).is_some(),
            _ => false,
        };
        if !may_lend
            || !self.context.rules.has(Feature::LocalBorrows)
            || !matches!(self.kind(ty), TypeKind::Variable(_))
        {
            return self.check(written, ty, origin);
        }
        let value = self.expression(written, Expected::Lending);
        if let TypeKind::Borrow(..) = self.kind(self.expressions[value].ty) {
            let [wanted, found] = [ty, self.expressions[value].ty].map(|part| self.types().tuple(&[part]));
            self.unify(wanted, found).ok();
        }
        self.conform(value, Expected::Type(ty, origin))
    }

    /// Checks a part of a tuple of which nothing is expected.
    pub(super) fn tuple_part(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        if !self.context.rules.has(Feature::LocalBorrows) {
            return self.infer(written).0;
        }
        let value = self.expression(written, Expected::Lending);
        match self.kind(self.expressions[value].ty) {
            TypeKind::Borrow(..) => value,
            _ => self.conform(value, Expected::Anything),
        }
    }

    /// Checks the left side of `=`. A variable that holds a borrow stands for itself there, and not for what it lends.
    pub(super) fn assigned_place(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        if let syntax::Expression { kind: syntax::ExpressionKind::Path(path), span } = &self.tree[written]
            && let Some(local) = self.local_named(path)
            && let TypeKind::Borrow(..) = self.kind(self.locals[local].ty)
        {
            self.use_local(local, *span);
            return self.push(ExpressionKind::Local(local), self.locals[local].ty, *span);
        }
        let place = self.expression(written, Expected::Whole);
        self.make_writable(place);
        place
    }

    /// The part at `position` of `tuple`, if that holds a borrow.
    pub(super) fn carried_part(&mut self, tuple: ExpressionId, position: usize, span: Span) -> Option<ExpressionId> {
        let ty = self.expressions[tuple].ty;
        let TypeKind::Tuple(parts) = self.kind(ty) else { return None };
        let parts = self.types().list(parts);
        let &own = parts.get(position).filter(|_| self.holds_borrow(ty))?;
        let (binding, body) = self.synthetic_variable("_part", own, span);
        let part = |(at, &ty)| {
            if at == position { binding } else { self.patterns.push(Pattern { kind: PatternKind::Wildcard, ty, span }) }
        };
        let kind = PatternKind::Tuple(parts.iter().enumerate().map(part).collect());
        let pattern = self.patterns.push(Pattern { kind, ty, span });
        Some(self.push(ExpressionKind::Match(tuple, vec![Arm { pattern, guard: None, body }]), own, span))
    }

    /// `option.method(arguments)`, if that is an `Option` which holds a borrow, and has such a method.
    pub(super) fn carried_method(
        &mut self,
        option: ExpressionId,
        method: &Segment,
        arguments: &[syntax::ExpressionId],
        span: Span,
    ) -> Option<ExpressionId> {
        let ty = self.expressions[option].ty;
        let kind = self.kind(ty);
        (self.checker.program.known(kind) == Some(KnownData::Option) && self.holds_borrow(ty)).then_some(())?;
        let (inner, name, mut before) = (self.types().parts(kind)[0], self.text(method.name).to_owned(), Vec::new());
        let (binding, value) = self.synthetic_variable("_value", inner, span);
        let mut argument = |this: &mut Self, written, wanted| {
            let option = this.hoist(option, false, &mut before);
            let argument = this.check(written, wanted, Origin::None);
            (option, this.hoist(argument, false, &mut before))
        };
        let (option, some, none) = match (name.as_str(), arguments, self.kind(inner)) {
            ("is_some" | "is_none", [], _) => {
                let [some, none] =
                    ["is_some", "is_none"].map(|it| self.push(ExpressionKind::Bool(name == it), Type::BOOL, span));
                (option, some, none)
            }
            ("unwrap", [], _) => {
                let message = self.push(ExpressionKind::String("`unwrap` found `None`".into()), Type::STRING, span);
                (option, value, self.panic_with(message, inner, span)?)
            }
            ("expect", &[message], _) => {
                let (option, message) = argument(self, message, Type::STRING);
                (option, value, self.panic_with(message, inner, span)?)
            }
            ("unwrap_or", &[default], _) => {
                let (option, default) = argument(self, default, inner);
                (option, value, default)
            }
            ("copied" | "cloned", [], TypeKind::Borrow(_, lent)) => {
                self.checker.require_bound(&self.context, crate::typed::Bound::Copy, None, lent, span);
                let (copy, TypeKind::Data(data, _)) = (self.push(ExpressionKind::Dereference(value), lent, span), kind)
                else {
                    return None;
                };
                let ty = self.types().data(data, &[lent]);
                let [some, none] = [(SOME, vec![copy]), (NONE, Vec::new())]
                    .map(|(variant, fields)| self.push(ExpressionKind::Construct(variant, fields), ty, span));
                (option, some, none)
            }
            _ => return None,
        };
        let arms = [(SOME, vec![binding], some), (NONE, Vec::new(), none)].map(|(variant, fields, body)| Arm {
            pattern: self.variant_pattern(variant, fields, ty, span),
            guard: None,
            body,
        });
        let result = self.expressions[some].ty;
        let choice = self.push(ExpressionKind::Match(option, arms.into()), result, span);
        Some(self.push(ExpressionKind::Block(before, choice), result, span))
    }

    /// `panic(message)`, as an expression of the type `ty`.
    fn panic_with(&mut self, message: ExpressionId, ty: Type, span: Span) -> Option<ExpressionId> {
        let callee = self.library_callee("prelude", "panic", &[Type::UNIT], span)?;
        let (call, end) = (self.call_with(callee, &[message], span), self.push(ExpressionKind::Unreachable, ty, span));
        Some(self.push(ExpressionKind::Block(vec![Statement::Expression(call)], end), ty, span))
    }
}
