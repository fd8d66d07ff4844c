//! Closures, local functions and the bodies of functions.

use super::lending::Literal;
use super::scope::FrameKind;
use super::{Expected, Inference, Origin};
use crate::check::annotation::Annotation;
use crate::check::borrowed::Holder;
use crate::check::count;
use crate::check::display::quantified_name;
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{
    Arrow, Closure, ExpressionId, ExpressionKind, LocalId, LocalKind, ParameterId, Pattern, PatternId, PatternKind,
    Signature, Statement, Type, TypeKind, TypeParameter,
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
            let parameter = self.checker.program.parameters.push(TypeParameter {
                name: quantified_name(position, bound),
                bound,
                language: self.context.rules.language,
                span,
            });
            self.unifier.introduce(parameter);
            generics.push(parameter);
        }
        let arguments = self.checker.parameter_types(&generics);
        (generics, Expected::Type(self.types().open(body, &arguments), origin))
    }

    /// Checks the closure literal `id`. Its arrow is `forced`, or else follows from how it is written and what is expected.
    pub(super) fn closure(
        &mut self,
        id: syntax::ExpressionId,
        forced: Option<Arrow>,
        expected: Expected,
    ) -> ExpressionId {
        let syntax::Expression {
            kind: Written::Closure { dynamic, moves, parameters: ref written, result, ref signature, body },
            span,
        } = self.tree[id]
        else {
            unreachable!("the expression is a closure")
        };
        let expected = self.expected_function(expected);
        let lends = forced.is_none()
            && self.context.rules.has(Feature::Functions(Arrow::Reading))
            && !matches!(self.expected_kind(expected), Some(TypeKind::Forall(..)));
        let mut arrow = forced.unwrap_or_else(|| self.closure_arrow(dynamic, span, expected));
        let head = Span { end: self.tree[body].span.start, ..span };
        let head = Span { end: head.start + self.checker.sources.text(head).trim_end().len() as u32, ..head };
        let (generics, inner) = self.skolemise(expected, head);
        let (guide, is_wrong) = self.closure_guide(written.len(), head, inner);
        let origin = if let Expected::Type(_, origin) = inner { origin.of_part() } else { Origin::None };

        let hints =
            self.crossings.parameter_hint(body).map(|hint| self.kind(hint)).map(|kind| self.types().parts(kind));
        let hints = hints.filter(|hints| hints.len() == written.len() + 1);
        let mut types = Vec::new();
        for (position, parameter) in written.iter().enumerate() {
            let hint = hints.as_ref().filter(|_| parameter.ty.is_none()).map(|hints| hints[position]);
            types.push(self.closure_part(
                parameter.ty,
                Some(arrow),
                guide.as_ref().map(|parts| parts[position]).or(hint),
                origin,
            ));
        }
        let result_type = self.closure_part(result, None, guide.as_ref().map(|parts| parts[written.len()]), origin);
        let origin = result.map_or(origin, |result| Origin::Result(self.tree[result].span));
        // A pure literal in a `link` block follows the rules of the code around the block.
        let language = self.context.rules.language;
        let rules = if arrow == Arrow::Impure { self.context.rules } else { lang::rules(language) };
        let (first, frame) = (self.expressions.len(), FrameKind::Closure(if lends { Arrow::Reading } else { arrow }));
        let consumes = matches!(expected, Expected::Type(ty, _) if self.arrow_of(ty) == Some(Arrow::Consuming));
        let ((parameters, body), captures) = self.framed(frame, (result_type, origin), |this| {
            this.scope.frames.last_mut().into_iter().for_each(|frame| frame.consumes = consumes);
            let parameters = this.parameters(written.iter().map(|parameter| parameter.pattern), &types);
            this.guard_parameters(arrow, &parameters);
            (parameters, this.under(rules, |this| this.carried(body, result_type, origin)))
        });
        let mut loans = Vec::new();
        if lends {
            let wanted = if let Expected::Type(ty, _) = expected { self.arrow_of(ty) } else { None };
            let Some(found) = self.lend_captures(&Literal { first, captures: &captures, moves, wanted, span }) else {
                return self.error(span);
            };
            (arrow, loans) = found;
        }

        let mut ty = self.types().function(arrow, &types, result_type);
        signature.iter().for_each(|written| self.refine_closure(written, ty, body));
        ty = self.held_function(ty);
        if is_wrong {
            ty = Type::ERROR;
        } else if let (false, Expected::Type(inner, origin)) = (generics.is_empty(), inner) {
            let weakened = self.weakened(ty, inner);
            self.demand(inner, weakened, span, origin);
            ty = self.any_type(expected);
            ty = self.unifier.resolve(&self.checker.program.types, ty);
            ty = self.types().with_arrow(ty, arrow);
        }
        let closure = Closure { language, generics, itself: None, captures, loans, parameters, body };
        self.push(ExpressionKind::Closure(Box::new(closure)), ty, span)
    }

    fn closure_arrow(&mut self, dynamic: bool, span: Span, expected: Expected) -> Arrow {
        let rules = self.context.rules;
        let wanted = if let Expected::Type(ty, _) = expected { self.arrow_of(ty) } else { None };
        let plain = if wanted == Some(rules.item_arrow) { rules.item_arrow } else { rules.closure_arrow };
        self.checker.arrow(&self.context, dynamic, false, plain, span)
    }

    /// Checks a local `fn`, and brings it into scope.
    pub(super) fn local_function(&mut self, function: &syntax::Function) -> Statement {
        let written = &function.signature;
        let outer = self.context.generics.len();
        self.checker.refuse_trait_bounds(written.first_bound(), "a local function");
        let generics = self.checker.declare_generics(&mut self.context, &written.generics);
        generics.iter().for_each(|&parameter| self.unifier.introduce(parameter));
        let mut signature = self.checker.signature(self.tree, &mut self.context, written);
        if self.context.rules.closure_arrow == Arrow::Impure {
            signature.arrow = Arrow::Impure;
        }
        let first_expression = self.expressions.len();
        let ty = self.types().intern(TypeKind::Function(signature));
        let ty = self.checker.quantify(&generics, ty);

        let indices = self.refinements.indices().len();
        let contract = self.enter_contract(written, signature, &generics, None);
        let result = (signature.result, self.result_origin(written));
        let ((itself, (parameters, body)), captures) =
            self.framed(FrameKind::Closure(self.context.rules.item_arrow), result, |this| {
                let itself = this.declare(written.name, ty);
                this.scope.mark_used(itself);
                (itself, this.parameters_and_body(written, signature, function.body))
            });
        self.context.generics.truncate(outer);
        if let Some(contract) = contract {
            self.refinements.leave_function(indices, body, contract);
        }

        self.refuse_local_recursion(itself, first_expression);
        let closure = Closure {
            language: self.context.rules.language,
            generics,
            itself: Some(itself),
            loans: Vec::new(),
            captures,
            parameters,
            body,
        };
        let span = written.span.to(self.tree[function.body].span);
        let value = self.push_exempt(ExpressionKind::Closure(Box::new(closure)), ty, span);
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
        let (positions, origin) =
            (self.checker.retyped_parameters(self.tree, written, signature), self.result_origin(written));
        if positions.is_empty() {
            let result = (signature.result, origin);
            return self.framed(FrameKind::Item, result, |this| this.parameters_and_body(written, signature, body)).0;
        }
        let (types, given) = (self.types().list(signature.parameters), self.kind(signature.result));
        let (given, span) = (self.types().parts(given), self.tree[body].span);
        let work = |this: &mut Self| {
            let parameters = this.parameters(written.parameters.iter().map(|parameter| parameter.pattern), &types);
            positions
                .iter()
                .zip(&given[1..])
                .for_each(|(&position, &ty)| this.return_parameter(parameters[position], ty));
            let value = this.check(body, given[0], origin);
            let value = this.with_returned(value, Span { start: span.end - 1, ..span });
            let block = ExpressionKind::Block(this.declare_incarnations(0), value);
            (parameters, this.push(block, signature.result, span))
        };
        self.framed(FrameKind::Item, (given[0], origin), work).0
    }

    pub(super) fn return_value(
        &mut self,
        value: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let Some((ty, origin)) = self.scope.frames.last().map(|frame| frame.result) else {
            let error = Diagnostic::error("misplaced-jump", "`return` outside a function", span);
            return self.checker.fail(error.label("there is nothing to return from"));
        };
        if let Some(FrameKind::Boundary | FrameKind::Link) = self.scope.frames.last().map(|frame| frame.kind) {
            self.diverges = true;
            let error = Diagnostic::error("misplaced-jump", "`return` cannot leave a boundary or a `link` block", span);
            return self.checker.fail(error.hint("make the value that of the block, and return outside it"));
        }
        let value = self.optional_value(value, span, ty, origin);
        let value = self.with_returned(value, span);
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
        self.guard_parameters(signature.arrow, &parameters);
        (parameters, self.check(body, signature.result, self.result_origin(written)))
    }

    /// Marks the variables of `parameters` as those of a `dyn` function, if `arrow` is that.
    fn guard_parameters(&mut self, arrow: Arrow, parameters: &[PatternId]) {
        for &parameter in parameters.iter().filter(|_| arrow == Arrow::Dynamic) {
            if let PatternKind::Binding(local) = self.patterns[parameter].kind {
                let local = &mut self.locals[local];
                local.kind = if local.mutable { LocalKind::Forced } else { LocalKind::Guarded };
            }
        }
    }

    /// Reports a use of the local `fn` `itself` among the expressions from `first` on, if the language forbids it.
    fn refuse_local_recursion(&mut self, itself: LocalId, first: usize) {
        if self.context.rules.has(Feature::Recursion) {
            return;
        }
        let mut own = self.expressions.values().skip(first);
        if let Some(call) =
            own.find(|expression| matches!(expression.kind, ExpressionKind::Local(local) if local == itself))
        {
            self.checker.require_feature(&self.context, Feature::Recursion, call.span);
        }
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

    /// The type of a parameter of a closure of the kind `arrow`, or else of its result, from its annotation and from what the context wants.
    fn closure_part(
        &mut self,
        written: Option<syntax::TypeId>,
        arrow: Option<Arrow>,
        guide: Option<Type>,
        origin: Origin,
    ) -> Type {
        let Some(written) = written else { return guide.unwrap_or_else(|| self.fresh()) };
        let ty = match arrow {
            Some(arrow) => self.annotation().read_parameter(written, arrow),
            None => self.annotation().held(written, Holder::Result, Annotation::read),
        };
        match guide {
            Some(guide) if !self.demand(guide, ty, self.tree[written].span, origin) => Type::ERROR,
            _ => ty,
        }
    }
}
