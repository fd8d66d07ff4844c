//! The `?` operator, which becomes `match e { Ok(value) => value, Err(error) => return Err(error) }` or its like.

use super::scope::FrameKind;
use super::{Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax;
use crate::typed::{
    Arm, DataId, ERR, ExpressionId, ExpressionKind, KnownData, NONE, OK, Pattern, PatternId, PatternKind, SOME, Type,
    TypeKind,
};

impl Inference<'_> {
    /// Checks `operand?`, whose `?` is at `mark`.
    pub(super) fn propagate(&mut self, operand: syntax::ExpressionId, mark: Span, span: Span) -> Option<ExpressionId> {
        let (operand, ty) = self.infer(operand);
        let (result, origin) = self.propagation_target(mark)?;
        let data = self.fallible_type(operand, result, mark)?;
        let given = self.arguments_as(data, ty)?;
        let Some(wanted) = self.arguments_as(data, result) else {
            let error = self.wrong_result(data, (result, origin), mark);
            return self.checker.fail(error);
        };
        let (pattern, body) = self.synthetic_variable("_value", given[0], span);
        let (success, failure, returned) = match given[..] {
            [_, own] => {
                let (pattern, error) = self.synthetic_variable("_error", own, mark);
                let error = self.convert_error(error, wanted[1], origin)?;
                (OK, self.variant_pattern(ERR, vec![pattern], ty, mark), ExpressionKind::Construct(ERR, vec![error]))
            }
            _ => (SOME, self.variant_pattern(NONE, Vec::new(), ty, mark), ExpressionKind::Construct(NONE, Vec::new())),
        };
        let returned = self.push(returned, result, mark);
        let returned = self.with_returned(returned, mark);
        let exit = self.push(ExpressionKind::Return(returned), given[0], mark);
        let arms = vec![
            Arm { pattern: self.variant_pattern(success, vec![pattern], ty, mark), guard: None, body },
            Arm { pattern: failure, guard: None, body: exit },
        ];
        Some(self.push(ExpressionKind::Match(operand, arms), given[0], span))
    }

    /// The `error` that a `?` has found, as a value of the type `wanted` that its function returns.
    ///
    /// This is the one place that relates the two types, which must be equal unless `wanted` is `Error`.
    fn convert_error(&mut self, error: ExpressionId, wanted: Type, origin: Origin) -> Option<ExpressionId> {
        let (found, span) = (self.expressions[error].ty, self.expressions[error].span);
        let Err(conflict) = self.unify(wanted, found) else { return Some(error) };
        let kind = self.kind(wanted);
        if self.checker.is_library_error(kind) {
            let callee = self.library_callee("error", "from", &[found], span)?;
            return Some(self.call_with(callee, &[error], span));
        }
        let mut mismatch = self.mismatch(conflict, wanted, found, span, origin.of_part());
        mismatch.message = "`?` would return an error of another type than the function's".to_owned();
        mismatch.hints = vec![match self.context.rules.is_hub() {
            true => "convert it first, with `.map_err(|error| …)?`, or return an `Error`, which takes any".to_owned(),
            false => "convert the error in a `match`, with an arm `Err(error) => return Err(…)`".to_owned(),
        }];
        self.checker.fail(mismatch)
    }

    /// The result type of the function that the `?` at `mark` returns from.
    fn propagation_target(&mut self, mark: Span) -> Option<(Type, Origin)> {
        let (message, hint) = match self.scope.frames.last() {
            None => ("`?` outside a function", "there is nothing to return from: use `match` or `.unwrap()`"),
            Some(frame) if matches!(frame.kind, FrameKind::Boundary | FrameKind::Link) => (
                "`?` cannot leave a boundary or a `link` block",
                "make the `Option` or `Result` the value of the block, and put the `?` after that",
            ),
            Some(frame) => return Some(frame.result),
        };
        self.checker.fail(Diagnostic::error("misplaced-jump", message, mark).hint(hint))
    }

    /// `Option` or `Result`: the type of `operand`, or if that is still open, the function's `result`.
    fn fallible_type(&mut self, operand: ExpressionId, result: Type, mark: Span) -> Option<DataId> {
        let (ty, span) = (self.expressions[operand].ty, self.expressions[operand].span);
        let is_open = matches!(self.kind(ty), TypeKind::Variable(_));
        let kind = self.kind(if is_open { result } else { ty });
        match (kind, self.checker.program.known(kind)) {
            (TypeKind::Data(data, _), Some(KnownData::Option | KnownData::Result)) => return Some(data),
            (TypeKind::Error, _) => {}
            _ if is_open => self.report_open_type(operand, "apply `?`"),
            _ => {
                let name = self.display(ty);
                let error = Diagnostic::error("operand-type", format!("`?` does not apply to `{name}`"), span)
                    .label(format!("this has type `{name}`"))
                    .secondary(mark, "this takes an `Option` or a `Result`");
                self.checker.report(error.hint("remove the `?`"));
            }
        }
        None
    }

    /// The type arguments of `ty`, if it is or can be made an instance of `data`.
    fn arguments_as(&mut self, data: DataId, ty: Type) -> Option<Vec<Type>> {
        let count = self.checker.program.data[data].generics.len();
        match self.kind(ty) {
            TypeKind::Data(own, arguments) if own == data => Some(self.types().list(arguments).to_vec()),
            _ => {
                let arguments: Vec<Type> = (0..count).map(|_| self.fresh()).collect();
                let instance = self.types().data(data, &arguments);
                self.unify(ty, instance).ok().and(Some(arguments))
            }
        }
    }

    fn wrong_result(&mut self, data: DataId, (result, origin): (Type, Origin), mark: Span) -> Diagnostic {
        let (kind, name) = (self.kind(result), self.display(result));
        let is_option = self.checker.program.data[data].known == Some(KnownData::Option);
        let wanted = if is_option { "an `Option`" } else { "a `Result`" };
        let error =
            Diagnostic::error("type-mismatch", format!("this `?` needs a function that returns {wanted}"), mark)
                .label(format!("the function returns `{name}`"));
        let error = match origin {
            Origin::Result(span) => error.secondary(span, "declared here"),
            Origin::NoResult(span) => error.secondary(span, "this function declares no result"),
            _ => error,
        };
        error.hint(match self.checker.program.known(kind).filter(|_| self.context.rules.is_hub()) {
            Some(KnownData::Result) => "say which error `None` stands for, with `.ok_or(error)?`".to_owned(),
            Some(KnownData::Option) => "leave the error out, with `.ok()?`".to_owned(),
            _ => format!("make the function return {wanted}, or handle the failure with `match` or `let … else`"),
        })
    }

    pub(super) fn variant_pattern(
        &mut self,
        variant: usize,
        fields: Vec<PatternId>,
        ty: Type,
        span: Span,
    ) -> PatternId {
        self.patterns.push(Pattern { kind: PatternKind::Variant { variant, fields }, ty, span })
    }

    /// A variable that the source cannot name: the pattern that binds it, and its one use.
    pub(super) fn synthetic_variable(&mut self, name: &str, ty: Type, span: Span) -> (PatternId, ExpressionId) {
        let local = self.new_local(name.into(), false, ty, span);
        let pattern = self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span });
        (pattern, self.push(ExpressionKind::Local(local), ty, span))
    }
}
