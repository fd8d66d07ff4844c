//! Calls of functions, constructors and closures.

mod assertions;
mod handles;
mod values;

use super::paths::Item;
use super::{Expected, Inference, Origin};
use crate::check::count;
use crate::check::items::Special;
use crate::check::properties::Cause;
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{
    Arrow, ConversionId, DataId, ExpressionId, ExpressionKind, FunctionId, KnownData, Signature, Statement, Type,
    TypeKind, TypeList,
};

/// Something that is about to be called.
#[derive(Clone, Copy)]
pub(super) struct Callee {
    target: Target,
    pub signature: Signature,
    span: Span,
}

#[derive(Clone, Copy)]
enum Target {
    /// With the conversion that it needs if it belongs to another language.
    Function(FunctionId, TypeList, Option<ConversionId>),
    Constructor(DataId, usize),
    Value(ExpressionId),
}

impl Inference<'_> {
    pub(super) fn call(
        &mut self,
        callee: syntax::ExpressionId,
        arguments: &[syntax::ExpressionId],
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let Some(callee) = self.callee(callee, arguments.len()) else {
            self.check_abandoned(arguments.iter().copied());
            return None;
        };
        self.apply(callee, None, arguments, span, expected)
    }

    /// Calls `callee` with `receiver`, if there is one, and then `written`.
    pub(super) fn apply(
        &mut self,
        callee: Callee,
        receiver: Option<ExpressionId>,
        written: &[syntax::ExpressionId],
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let parameters = self.types().list(callee.signature.parameters);
        let first = usize::from(receiver.is_some());
        let special = self.special(callee);
        let (written, message) = assertions::split_message(special, written, parameters.len().saturating_sub(first));
        if parameters.len() != first + written.len() {
            let error = self.argument_count(callee, parameters.len() - first, written.len());
            self.checker.report(error);
            self.check_abandoned(written.iter().copied());
            return None;
        }
        if let Target::Function(id, _, None) = callee.target
            && let positions @ [_, ..] = &self.checker.functions[id].retyped.clone()[..]
        {
            return self.retyping_call((callee, positions), receiver, written, span);
        }
        match (special, written) {
            (Some(Special::Bang), &[operand]) => return Some(self.bang(operand, span, expected)),
            (Some(Special::AssertComparison(comparison)), _) => {
                return self.assert_comparison(callee, comparison, written, message, span);
            }
            (Some(Special::With), &[first, second]) => {
                return Some(self.with_pair([first, second], callee.signature.result, span, expected));
            }
            (Some(Special::With), _) => {
                self.check_abandoned(written.iter().copied());
                let error = Diagnostic::error("unknown-method", "`with` cannot be called as a method", callee.span)
                    .note("a receiver is evaluated at once, and a side of `with` only when it is chosen")
                    .hint("write `with(first, second)`");
                return self.checker.fail(error);
            }
            _ => {}
        }
        let diverges = matches!(callee.target, Target::Function(id, ..) if self.checker.functions[id].diverges);
        let receiver = receiver.map(|receiver| self.receiver(receiver, parameters[0], callee));
        self.wake_projections();
        self.anticipate_result(callee.signature.result, diverges, written, expected);
        let arguments: Vec<_> = receiver.into_iter().chain(self.arguments(callee, &parameters, written)).collect();
        if let (Some(special @ (Special::Thaw | Special::Refreeze)), Target::Function(_, types, _)) =
            (special, callee.target)
        {
            let types = self.types().list(types);
            self.update_token(special == Special::Thaw, &types, span)?;
        }
        match (special, message) {
            (Some(Special::Assert), Some(message)) => return self.assert_with(callee, arguments[0], message, span),
            (Some(Special::Same), _) => self.require(parameters[0], span, Cause::Identity),
            _ => {}
        }
        self.diverges |= diverges;
        let call = self.push_call(callee, arguments, span);
        if diverges {
            self.vacancies.diverging.insert(call);
        }
        // No type argument is a borrow, so where one is wanted such a call is a statement.
        if diverges && matches!(expected, Expected::Type(ty, _) if self.holds_borrow(ty)) {
            let end = self.jump(ExpressionKind::Unreachable, span, expected);
            let block = ExpressionKind::Block(vec![Statement::Expression(call)], end);
            return Some(self.push(block, self.expressions[end].ty, span));
        }
        Some(call)
    }

    /// Calls `callee` with `values`, which are checked already. Those that it wants lent are borrowed.
    pub(super) fn call_with(&mut self, callee: Callee, values: &[ExpressionId], span: Span) -> ExpressionId {
        let parameters = self.types().list(callee.signature.parameters);
        let arguments =
            values.iter().zip(&*parameters).map(|(&value, &parameter)| self.receiver(value, parameter, callee));
        let arguments = arguments.collect();
        self.push_call(callee, arguments, span)
    }

    pub(super) fn function_callee(&mut self, function: FunctionId, arguments: TypeList, span: Span) -> Option<Callee> {
        let (generic, conversion) = self.function_type(function, arguments, span)?;
        let ty = self.apply_function_arguments(function, arguments, generic);
        let TypeKind::Function(signature) = self.types().kind(ty) else {
            unreachable!("a function crosses as a function")
        };
        Some(Callee { target: Target::Function(function, arguments, conversion), signature, span })
    }

    fn special(&self, callee: Callee) -> Option<Special> {
        let Target::Function(function, ..) = callee.target else { return None };
        self.checker.functions[function].special
    }

    /// The first argument of a method, which is borrowed if the method wants that.
    pub(in crate::check::infer) fn receiver(
        &mut self,
        mut receiver: ExpressionId,
        parameter: Type,
        callee: Callee,
    ) -> ExpressionId {
        if let TypeKind::Borrow(kind, _) = self.kind(parameter) {
            receiver = self.lend(kind, receiver, self.expressions[receiver].span);
            self.receivers.insert(receiver);
        }
        self.conform(receiver, Expected::Type(parameter, callee.origin(0)))
    }

    /// Lets what is `expected` of a call guide its type arguments.
    fn anticipate_result(
        &mut self,
        result: Type,
        diverges: bool,
        written: &[syntax::ExpressionId],
        expected: Expected,
    ) {
        let Expected::Type(ty, _) = expected else { return };
        // A borrow is fitted to its context afterwards, and no type argument holds one.
        if matches!(self.kind(result), TypeKind::Borrow(..)) || diverges && self.holds_borrow(ty) {
            return;
        }
        if diverges {
            // No value comes of it, so its type argument may be anything, even a `forall`.
            let [ty, result] = [ty, result].map(|ty| self.types().intern(TypeKind::Array(ty)));
            self.unify(ty, result).ok();
        }
        // Where a weak arrow is expected, the result may as well be a repeatable function.
        let is_weak = matches!(self.arrow_of(ty), Some(Arrow::Once | Arrow::Impure | Arrow::Owning | Arrow::Consuming))
            || matches!(self.kind(ty), TypeKind::Borrow(..));
        if !is_weak || written.iter().any(|&argument| matches!(self.tree[argument].kind, Written::Closure { .. })) {
            self.anticipate(result, expected);
        }
    }

    /// Checks the arguments for the last of `parameters`.
    pub(super) fn arguments(
        &mut self,
        callee: Callee,
        parameters: &[Type],
        written: &[syntax::ExpressionId],
    ) -> Vec<ExpressionId> {
        let first = parameters.len() - written.len();
        // Closure literals and the thaw token come last, so that the other arguments tell them their types.
        let mut order: Vec<usize> = (0..written.len()).collect();
        order.sort_by_key(|&at| {
            matches!(self.tree[written[at]].kind, Written::Closure { .. })
                || matches!(self.checker.program.types.kind(parameters[first + at]), TypeKind::Thawed(_))
        });
        let mut arguments = vec![None; written.len()];
        for at in order {
            let (ty, origin) = (parameters[first + at], callee.origin(first + at));
            arguments[at] = Some(match callee.target {
                Target::Constructor(data, _) if self.checker.program.data[data].known == Some(KnownData::Option) => {
                    self.carried(written[at], ty, origin)
                }
                _ if self.names_returned(written[at]) && matches!(self.kind(ty), TypeKind::Borrow(..)) => {
                    let argument = self.infer(written[at]).0;
                    self.receiver(argument, ty, callee)
                }
                _ => {
                    let argument = self.check(written[at], ty, origin);
                    self.lend_again(argument)
                }
            });
        }
        arguments.into_iter().flatten().collect()
    }

    /// Lets a local `fn` be called in a language that has no function values.
    fn exempt_local_function(&mut self, mut callee: ExpressionId) {
        if self.context.rules.has(Feature::Closures) {
            return;
        }
        self.dialects.exempt(callee);
        while let ExpressionKind::Instantiate(generic, _) = self.expressions[callee].kind {
            callee = generic;
            self.dialects.exempt(callee);
        }
    }

    /// A function item as an expression of the type that `callee` gives it.
    fn function_expression(
        &mut self,
        callee: Callee,
        id: FunctionId,
        types: TypeList,
        conversion: Option<ConversionId>,
    ) -> ExpressionId {
        let ty = self.types().intern(TypeKind::Function(callee.signature));
        let Some(conversion) = conversion else {
            return self.push(ExpressionKind::Function(id, types), ty, callee.span);
        };
        let own = self.apply_function_arguments(id, types, self.checker.program.conversions[conversion].from);
        let function = self.push_exempt(ExpressionKind::Function(id, types), own, callee.span);
        self.push(ExpressionKind::Convert(function, conversion), ty, callee.span)
    }

    /// `ty` with `arguments` for the type parameters of `function`.
    pub(super) fn apply_function_arguments(&mut self, function: FunctionId, arguments: TypeList, ty: Type) -> Type {
        let program = &mut self.checker.program;
        program.types.substitute(ty, &program.functions[function].generics, &program.types.list(arguments))
    }

    /// `item` as a callee, or else as the value that it is.
    fn item_callee(&mut self, item: Item, span: Span) -> Option<Result<Callee, ExpressionId>> {
        Some(match item {
            Item::Function(function, arguments) => Ok(self.function_callee(function, arguments, span)?),
            Item::Constant(id) => {
                let (ty, language) =
                    (self.checker.program.constants[id].ty, self.checker.program.constants[id].language);
                let value = self.push(ExpressionKind::Constant(id), ty, span);
                Err(if self.is_trusted() { value } else { self.cross(value, lang::rules(language))? })
            }
            Item::Constructor(data, arguments, variant) => {
                self.require_positional(data, variant, span)?;
                let fields = self.checker.program.field_types(data, arguments, variant);
                let result = self.types().intern(TypeKind::Data(data, arguments));
                if fields.is_empty() {
                    return Some(Err(self.push(ExpressionKind::Construct(variant, Vec::new()), result, span)));
                }
                let parameters = self.types().intern_list(&fields);
                let signature = Signature { arrow: self.context.rules.item_arrow, parameters, result };
                Ok(Callee { target: Target::Constructor(data, variant), signature, span })
            }
        })
    }

    fn callee(&mut self, written: syntax::ExpressionId, arity: usize) -> Option<Callee> {
        let span = self.tree[written].span;
        let (value, ty) = match &self.tree[written].kind {
            Written::Path(path) if self.local_named(path).is_none() => {
                let item = self.item(path, "function")?;
                match self.item_callee(item, span)? {
                    Ok(callee) => return Some(callee),
                    Err(value) => {
                        let value = self.conform(value, Expected::Anything);
                        (value, self.expressions[value].ty)
                    }
                }
            }
            _ => self.called_value(written),
        };
        self.exempt_local_function(value);
        let signature = match self.kind(ty) {
            TypeKind::Function(signature) => signature,
            TypeKind::Variable(_) => {
                let parameters: Vec<Type> = (0..arity).map(|_| self.fresh()).collect();
                let parameters = self.types().intern_list(&parameters);
                let signature = Signature { arrow: self.context.rules.closure_arrow, parameters, result: self.fresh() };
                let function = self.types().intern(TypeKind::Function(signature));
                self.demand(function, ty, span, Origin::None);
                signature
            }
            TypeKind::Error => return None,
            _ => {
                let error = self.not_callable(value);
                return self.checker.fail(error);
            }
        };
        Some(Callee { target: Target::Value(value), signature, span })
    }

    pub(super) fn push_call(&mut self, callee: Callee, arguments: Vec<ExpressionId>, span: Span) -> ExpressionId {
        let kind = match callee.target {
            Target::Function(id, types, _) if self.checker.functions[id].is_intrinsic => {
                ExpressionKind::Intrinsic(id, types, arguments)
            }
            Target::Function(id, types, conversion) => {
                let function = self.function_expression(callee, id, types, conversion);
                if !self.context.rules.has(Feature::Closures) {
                    self.dialects.exempt(function);
                }
                ExpressionKind::Call(function, arguments)
            }
            Target::Constructor(_, variant) => ExpressionKind::Construct(variant, arguments),
            Target::Value(value) => ExpressionKind::Call(value, arguments),
        };
        self.push(kind, callee.signature.result, span)
    }

    fn not_callable(&mut self, value: ExpressionId) -> Diagnostic {
        let (span, ty) = (self.expressions[value].span, self.display(self.expressions[value].ty));
        let error = Diagnostic::error("not-a-function", format!("a value of type `{ty}` cannot be called"), span);
        match self.expressions[value].kind {
            ExpressionKind::Local(local) => error.secondary(self.locals[local].span, "the name means this variable"),
            ExpressionKind::Construct(..) => error.hint("a constructor without fields is written without parentheses"),
            _ => error.label("not a function"),
        }
    }

    fn argument_count(&mut self, callee: Callee, wanted: usize, given: usize) -> Diagnostic {
        let name = match self.quote(callee.span) {
            "…" => "this function".to_owned(),
            name => format!("`{name}`"),
        };
        let error =
            Diagnostic::error("argument-count", format!("{name} takes {}", count(wanted, "argument")), callee.span)
                .label(format!("called with {given}"));
        let program = &self.checker.program;
        let declaration = match callee.target {
            Target::Function(function, ..) => return error.note(self.describe_function(function)),
            Target::Constructor(data, variant) => program.data[data].variants[variant].span,
            Target::Value(value) => {
                return error.note(format!("its type is `{}`", self.display(self.expressions[value].ty)));
            }
        };
        if self.checker.is_in_library(declaration) { error } else { error.secondary(declaration, "declared here") }
    }
}

impl Callee {
    /// Why the argument at `position` must have its type.
    fn origin(self, position: usize) -> Origin {
        match self.target {
            Target::Function(function, ..) => Origin::Parameter(function, position),
            Target::Constructor(data, variant) => Origin::Field(data, variant, position),
            Target::Value(_) => Origin::Callee(self.span),
        }
    }
}
