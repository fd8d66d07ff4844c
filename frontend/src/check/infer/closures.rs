//! Closures, local functions and the bodies of functions.

use super::{Expected, Inference, Origin};
use crate::check::count;
use crate::check::display::quantified_name;
use crate::diagnostic::Diagnostic;
use crate::lang::ArrowForm;
use crate::source::Span;
use crate::syntax::{self, ClosureParameter};
use crate::typed::{
    Closure, ExpressionId, ExpressionKind, ParameterId, Pattern, PatternId, PatternKind, Signature, Statement, Type,
    TypeKind, TypeParameter,
};

impl Inference<'_> {
    /// If a `forall` is expected, new type parameters for its variables, and what is then expected in terms of them.
    pub(super) fn skolemise(&mut self, expected: Expected, span: Span) -> (Vec<ParameterId>, Expected) {
        let (Some(TypeKind::Forall(binders, body)), Expected::Type(_, origin)) =
            (self.expected_kind(expected), expected)
        else {
            return (Vec::new(), expected);
        };
        let mut generics = Vec::new();
        for (position, &bound) in self.types().bounds(binders).iter().enumerate() {
            let parameter =
                self.checker.program.parameters.push(TypeParameter { name: quantified_name(position), bound, span });
            self.unifier.introduce(parameter);
            generics.push(parameter);
        }
        let arguments = self.checker.parameter_types(&generics);
        (generics, Expected::Type(self.types().open(body, &arguments), origin))
    }

    pub(super) fn closure(
        &mut self,
        dynamic: bool,
        written: &[ClosureParameter],
        result: Option<syntax::TypeId>,
        body: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let arrow = self.checker.arrow(&self.context, ArrowForm { dynamic, impure: false }, span);
        let head = Span { end: self.tree[body].span.start, ..span };
        let head = Span { end: head.start + self.checker.sources.text(head).trim_end().len() as u32, ..head };
        let (generics, inner) = self.skolemise(expected, head);
        let (guide, is_wrong) = self.closure_guide(written.len(), head, inner);
        let origin = if let Expected::Type(_, origin) = inner { origin.of_part() } else { Origin::None };

        let mut types = Vec::new();
        for (position, parameter) in written.iter().enumerate() {
            types.push(self.closure_part(parameter.ty, guide.as_ref().map(|parts| parts[position]), origin));
        }
        let result_type = self.closure_part(result, guide.as_ref().map(|parts| parts[written.len()]), origin);
        let origin = result.map_or(origin, |result| Origin::Result(self.tree[result].span));
        let ((parameters, body), captures) = self.framed((result_type, origin), |this| {
            let parameters = this.parameters(written.iter().map(|parameter| parameter.pattern), &types);
            (parameters, this.check(body, result_type, origin))
        });

        let signature = Signature { arrow, parameters: self.types().intern_list(&types), result: result_type };
        let mut ty = self.types().intern(TypeKind::Function(signature));
        if is_wrong {
            ty = Type::ERROR;
        } else if let (false, Expected::Type(inner, origin)) = (generics.is_empty(), inner) {
            self.demand(inner, ty, span, origin);
            ty = self.any_type(expected);
        }
        let closure = Closure { generics, itself: None, captures, parameters, body };
        self.push(ExpressionKind::Closure(Box::new(closure)), ty, span)
    }

    /// Checks a local `fn`, and brings it into scope.
    pub(super) fn local_function(&mut self, function: &syntax::Function) -> Statement {
        let written = &function.signature;
        let outer = self.context.generics.len();
        let generics = self.checker.declare_generics(&mut self.context, &written.generics);
        generics.iter().for_each(|&parameter| self.unifier.introduce(parameter));
        let signature = self.checker.signature(self.tree, &mut self.context, written);
        let ty = self.types().intern(TypeKind::Function(signature));
        let ty = self.checker.quantify(&generics, ty);

        let result = (signature.result, self.result_origin(written));
        let ((itself, (parameters, body)), captures) = self.framed(result, |this| {
            let itself = this.declare(written.name, ty);
            this.scope.mark_used(itself);
            (itself, this.parameters_and_body(written, signature, function.body))
        });
        self.context.generics.truncate(outer);

        let closure = Closure { generics, itself: Some(itself), captures, parameters, body };
        let span = written.span.to(self.tree[function.body].span);
        let value = self.push(ExpressionKind::Closure(Box::new(closure)), ty, span);
        let kind = PatternKind::Binding(self.declare(written.name, ty));
        Statement::Let(self.patterns.push(Pattern { kind, ty, span: written.name.span }), value)
    }

    /// Checks the parameters and body of a top-level function.
    pub(super) fn function_body(
        &mut self,
        written: &syntax::Signature,
        signature: Signature,
        body: syntax::ExpressionId,
    ) -> (Vec<PatternId>, ExpressionId) {
        let result = (signature.result, self.result_origin(written));
        self.framed(result, |this| this.parameters_and_body(written, signature, body)).0
    }

    pub(super) fn return_value(
        &mut self,
        value: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let Some((ty, origin)) = self.scope.frames.last().map(|frame| frame.result) else {
            let error = Diagnostic::error("misplaced-jump", "`return` outside a function", span);
            return self.checker.fail(error.label("a constant has nothing to return from"));
        };
        let value = self.optional_value(value, span, ty, origin);
        Some(self.jump(ExpressionKind::Return(value), span, expected))
    }

    fn parameters_and_body(
        &mut self,
        written: &syntax::Signature,
        signature: Signature,
        body: syntax::ExpressionId,
    ) -> (Vec<PatternId>, ExpressionId) {
        let types = self.types().list(signature.parameters);
        let parameters = self.parameters(written.parameters.iter().map(|parameter| parameter.pattern), &types);
        (parameters, self.check(body, signature.result, self.result_origin(written)))
    }

    fn result_origin(&self, written: &syntax::Signature) -> Origin {
        written.result.map_or(Origin::NoResult(written.name.span), |result| Origin::Result(self.tree[result].span))
    }

    /// The types that `expected` gives the parameters and then the result of a closure, and whether the closure is wrong.
    fn closure_guide(&mut self, arity: usize, head: Span, expected: Expected) -> (Option<Vec<Type>>, bool) {
        match self.expected_kind(expected) {
            Some(kind @ TypeKind::Function(_)) => {
                let parts = self.types().parts(kind).to_vec();
                if parts.len() == arity + 1 {
                    return (Some(parts), false);
                }
                let ty = self.any_type(expected);
                let message = format!("expected a closure that takes {}", count(parts.len() - 1, "argument"));
                let mut error = Diagnostic::error("argument-count", message, head)
                    .label(format!("this takes {arity}"))
                    .note(format!("the expected type is `{}`", self.display(ty)));
                if parts.len() == 2 && matches!(self.kind(parts[0]), TypeKind::Tuple(_)) && arity > 1 {
                    error = error.hint("to take a tuple apart, write `|(a, b)|`");
                }
                self.checker.report(error);
            }
            Some(TypeKind::Error) => {}
            _ => return (None, false),
        }
        (Some(vec![Type::ERROR; arity + 1]), true)
    }

    /// The type of a parameter or the result of a closure, from its annotation and from what the context wants.
    fn closure_part(&mut self, written: Option<syntax::TypeId>, guide: Option<Type>, origin: Origin) -> Type {
        let Some(written) = written else { return guide.unwrap_or_else(|| self.fresh()) };
        let ty = self.annotation().read(written);
        match guide {
            Some(guide) if !self.demand(guide, ty, self.tree[written].span, origin) => Type::ERROR,
            _ => ty,
        }
    }
}
