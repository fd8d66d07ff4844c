//! Calls of functions, constructors and closures, and items used as values.

use super::paths::Item;
use super::{Expected, Inference, Origin};
use crate::check::count;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{
    Arrow, Closure, DataId, ExpressionId, ExpressionKind, FunctionId, ParameterId, Pattern, PatternKind, Signature,
    Type, TypeKind, TypeList,
};

/// Something that is about to be called.
#[derive(Clone, Copy)]
pub(super) struct Callee {
    target: Target,
    signature: Signature,
    span: Span,
}

#[derive(Clone, Copy)]
enum Target {
    Function(FunctionId, TypeList),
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
        if parameters.len() != first + written.len() {
            let error = self.argument_count(callee, parameters.len() - first, written.len());
            self.checker.report(error);
            self.check_abandoned(written.iter().copied());
            return None;
        }
        let mut arguments = vec![None; parameters.len()];
        if let Some(receiver) = receiver {
            arguments[0] = Some(self.conform(receiver, Expected::Type(parameters[0], callee.origin(0))));
        }
        let diverges = matches!(callee.target, Target::Function(id, _) if self.checker.functions[id].diverges);
        if diverges && let Expected::Type(ty, _) = expected {
            // No value comes of it, so its type argument may be anything, even a `forall`.
            let [ty, result] = [ty, callee.signature.result].map(|ty| self.types().intern(TypeKind::Array(ty)));
            self.unify(ty, result).ok();
        }
        self.anticipate(callee.signature.result, expected);
        // Closure literals come last, so that the other arguments tell them the types of their parameters.
        for closures in [false, true] {
            for (position, &argument) in (first..).zip(written) {
                if matches!(self.tree[argument].kind, Written::Closure { .. }) == closures {
                    arguments[position] = Some(self.check(argument, parameters[position], callee.origin(position)));
                }
            }
        }
        self.diverges |= diverges;
        Some(self.push_call(callee, arguments.into_iter().flatten().collect(), span))
    }

    pub(super) fn function_callee(&mut self, function: FunctionId, arguments: TypeList, span: Span) -> Callee {
        let generic = TypeKind::Function(self.checker.program.functions[function].signature);
        let generic = self.types().intern(generic);
        let ty = self.apply_function_arguments(function, arguments, generic);
        let TypeKind::Function(signature) = self.types().kind(ty) else { unreachable!("substitution keeps the form") };
        Callee { target: Target::Function(function, arguments), signature, span }
    }

    /// `ty` with `arguments` for the type parameters of `function`.
    pub(super) fn apply_function_arguments(&mut self, function: FunctionId, arguments: TypeList, ty: Type) -> Type {
        let program = &mut self.checker.program;
        program.types.substitute(ty, &program.functions[function].generics, &program.types.list(arguments))
    }

    /// `item` as a value. If a `forall` is `expected`, `generics` stand for its variables in `inner`.
    pub(super) fn item_value(
        &mut self,
        item: Item,
        generics: Vec<ParameterId>,
        inner: Expected,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let callee = match self.item_callee(item, span) {
            Ok(callee) => callee,
            Err(value) => return Some(value),
        };
        let ty = self.types().intern(TypeKind::Function(callee.signature));
        match (callee.target, inner) {
            (_, Expected::Type(inner, origin)) if !generics.is_empty() => {
                self.demand(inner, ty, span, origin).then_some(())?;
                let ty = self.any_type(expected);
                Some(self.wrap_in_closure(callee, generics, ty))
            }
            (Target::Function(id, arguments), _) if !self.checker.functions[id].is_intrinsic => {
                Some(self.push(ExpressionKind::Function(id, arguments), ty, span))
            }
            _ => Some(self.wrap_in_closure(callee, generics, ty)),
        }
    }

    /// `item` as a callee, or else as the value that it is.
    fn item_callee(&mut self, item: Item, span: Span) -> Result<Callee, ExpressionId> {
        match item {
            Item::Function(function, arguments) => Ok(self.function_callee(function, arguments, span)),
            Item::Constant(id) => {
                Err(self.push(ExpressionKind::Constant(id), self.checker.program.constants[id].ty, span))
            }
            Item::Constructor(data, arguments, variant) => {
                let fields = self.checker.program.field_types(data, arguments, variant);
                let result = self.types().intern(TypeKind::Data(data, arguments));
                if fields.is_empty() {
                    return Err(self.push(ExpressionKind::Construct(variant, Vec::new()), result, span));
                }
                let parameters = self.types().intern_list(&fields);
                let signature = Signature { arrow: Arrow::Unrestricted, parameters, result };
                Ok(Callee { target: Target::Constructor(data, variant), signature, span })
            }
        }
    }

    fn callee(&mut self, written: syntax::ExpressionId, arity: usize) -> Option<Callee> {
        let span = self.tree[written].span;
        let value = match &self.tree[written].kind {
            Written::Path(path) if self.local_named(path).is_none() => {
                let item = self.item(path, "function")?;
                match self.item_callee(item, span) {
                    Ok(callee) => return Some(callee),
                    Err(value) => self.conform(value, Expected::Anything),
                }
            }
            _ => self.infer(written).0,
        };
        let ty = self.expressions[value].ty;
        let signature = match self.kind(ty) {
            TypeKind::Function(signature) => signature,
            TypeKind::Variable(_) => {
                let parameters: Vec<Type> = (0..arity).map(|_| self.fresh()).collect();
                let parameters = self.types().intern_list(&parameters);
                let signature = Signature { arrow: Arrow::Unrestricted, parameters, result: self.fresh() };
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

    fn push_call(&mut self, callee: Callee, arguments: Vec<ExpressionId>, span: Span) -> ExpressionId {
        let kind = match callee.target {
            Target::Function(id, types) if self.checker.functions[id].is_intrinsic => {
                ExpressionKind::Intrinsic(id, types, arguments)
            }
            Target::Function(id, types) => {
                let ty = self.types().intern(TypeKind::Function(callee.signature));
                ExpressionKind::Call(self.push(ExpressionKind::Function(id, types), ty, callee.span), arguments)
            }
            Target::Constructor(_, variant) => ExpressionKind::Construct(variant, arguments),
            Target::Value(value) => ExpressionKind::Call(value, arguments),
        };
        self.push(kind, callee.signature.result, span)
    }

    /// A closure of type `ty` that passes its arguments on to `callee`.
    fn wrap_in_closure(&mut self, callee: Callee, generics: Vec<ParameterId>, ty: Type) -> ExpressionId {
        let span = callee.span;
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for &ty in self.types().list(callee.signature.parameters).iter() {
            let local = self.new_local("_argument", false, ty, span);
            parameters.push(self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span }));
            arguments.push(self.push(ExpressionKind::Local(local), ty, span));
        }
        let body = self.push_call(callee, arguments, span);
        let closure = Closure { generics, itself: None, captures: Vec::new(), parameters, body };
        self.push(ExpressionKind::Closure(Box::new(closure)), ty, span)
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
            Target::Function(function, _) => return error.note(self.describe_function(function)),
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
            Target::Function(function, _) => Origin::Parameter(function, position),
            Target::Constructor(data, variant) => Origin::Field(data, variant, position),
            Target::Value(_) => Origin::Callee(self.span),
        }
    }
}
