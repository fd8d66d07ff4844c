//! Locations: packing and opening `exists`, and the list that the thaw token carries.

use super::{Expected, Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Name};
use crate::typed::{Bound, ExpressionId, ExpressionKind, Type, TypeKind, TypeParameter};

impl Inference<'_> {
    pub(super) fn pack(
        &mut self,
        location: Name,
        value: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let parameter =
            self.require_feature(Feature::Locations, span).and_then(|()| self.annotation().location(location));
        let Some(parameter) = parameter else {
            self.check_abandoned([value]);
            return None;
        };
        let (value, ty) = match (self.expected_kind(expected), expected) {
            (Some(TypeKind::Exists(body)), Expected::Type(ty, origin)) => {
                let location = self.types().intern(TypeKind::Parameter(parameter));
                let opened = self.types().open(body, &[location]);
                (self.check(value, opened, origin.of_part()), ty)
            }
            _ => {
                let (value, ty) = self.infer(value);
                let ty = self.expand(ty);
                (value, self.types().hide(parameter, ty))
            }
        };
        Some(self.push(ExpressionKind::Retype(value), ty, span))
    }

    /// Brings a new location into scope, and gives the type inside the `exists` type `ty` in terms of it.
    pub(super) fn unpack(&mut self, location: Name, ty: Type, span: Span) -> Option<Type> {
        let (name, language) = (self.text(location).to_owned(), self.context.rules.language);
        let declaration = TypeParameter { name, bound: Bound::Location, language, span: location.span };
        let parameter = self.checker.program.parameters.push(declaration);
        self.unifier.introduce(parameter);
        self.context.generics.push((location.symbol, parameter));
        self.require_feature(Feature::Locations, span)?;
        match self.kind(ty) {
            TypeKind::Exists(body) => {
                let (body, location) = (self.expand(body), self.types().intern(TypeKind::Parameter(parameter)));
                Some(self.types().open(body, &[location]))
            }
            TypeKind::Error => None,
            _ => {
                let message = format!("`pack` does not match a value of type `{}`", self.display(ty));
                let error = Diagnostic::error("type-mismatch", message, span);
                self.checker.fail(error.note("it opens a type that is known to be `exists 'r. …`, such as `Own<T>`"))
            }
        }
    }

    /// Runs `work` in a scope of its own, and sees to it that no location opened there is in the type of its value.
    pub(super) fn confined<T>(&mut self, work: impl FnOnce(&mut Self) -> (T, ExpressionId)) -> (T, ExpressionId) {
        let (outer, start) = (self.context.generics.len(), self.unifier.now());
        let ((result, value), opens) = self.scoped(|this| (work(this), this.context.generics.len() > outer));
        if opens {
            let outside = self.unifier.fresh_at(&mut self.checker.program.types, start);
            // As a type argument, it may be a `forall`.
            let [outside, inside] =
                [outside, self.expressions[value].ty].map(|ty| self.types().intern(TypeKind::Array(ty)));
            if let Err(conflict) = self.unify(outside, inside) {
                let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
                let error = self.mismatch(conflict, ty, ty, span, Origin::None);
                self.checker.report(error);
                self.expressions[value].ty = Type::ERROR;
            }
        }
        (result, value)
    }

    /// Works out the token that `thaw` or `refreeze` returns, from their type arguments.
    pub(super) fn update_token(&mut self, is_thaw: bool, arguments: &[Type], span: Span) -> Option<()> {
        let &[location, contents, old, new, ref evidence @ ..] = arguments else {
            unreachable!("the library declares these")
        };
        let mut entries = match self.kind(old) {
            TypeKind::Thawed(entries) => self.types().list(entries).to_vec(),
            TypeKind::Error => return None,
            _ => {
                let message = format!("expected the thaw token, found `{}`", self.display(old));
                return self
                    .checker
                    .fail(Diagnostic::error("type-mismatch", message, span).label("in the last argument of this"));
            }
        };
        if is_thaw {
            self.thaws.record([location, contents], evidence.first().copied(), &entries, span);
            entries.extend([location, contents]);
        } else {
            let wanted = self.expand(location);
            let Some(position) = (0..entries.len()).step_by(2).find(|&at| self.expand(entries[at]) == wanted) else {
                let message = format!("`{}` is not thawed", self.display(location));
                let error = Diagnostic::error("not-thawed", message, span);
                let label = format!("the token has type `{}`", self.display(old));
                return self.checker.fail(error.label(label));
            };
            let rule = Origin::Rule("a cell must hold the type that it was frozen at before it is frozen again");
            self.demand(entries[position + 1], contents, span, rule).then_some(())?;
            entries.drain(position..position + 2);
        }
        let entries = self.types().intern_list(&entries);
        let token = self.types().intern(TypeKind::Thawed(entries));
        self.demand(new, token, span, Origin::None).then_some(())
    }
}
