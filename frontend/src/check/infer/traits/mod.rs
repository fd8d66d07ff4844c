//! Traits in a body: what their bounds tell inference, calls of their methods, and the forms that stand for such calls.

mod arguments;
mod consumed;
mod counted;
mod goals;
mod inspection;
mod iteration;
mod lookup;
mod objects;
mod overloads;

pub(super) use self::consumed::Consumed;
pub(super) use self::counted::Counted;
pub(super) use self::goals::Goals;
pub(super) use self::iteration::Iteration;
use super::Inference;
use super::calls::Callee;
use crate::check::items::{TypeName, Value};
use crate::source::Span;
use crate::typed::{ExpressionId, ExpressionKind, FunctionId, Local, Pattern, PatternKind, Statement, TraitId, Type};

impl Inference<'_> {
    /// The trait `name` of the library's `module`.
    fn library_trait(&mut self, module: &str, name: &str) -> TraitId {
        let module = self.checker.library_module(module).expect("the library has the module");
        let entry = self.checker.symbols.get(name).and_then(|name| self.checker.modules[module].types.get(&name));
        let Some(TypeName::Trait(id)) = entry.map(|entry| entry.meaning) else {
            unreachable!("the library has `{name}`")
        };
        id
    }

    /// The first method of the trait `id`, for the type `subject`.
    fn first_method(&mut self, id: TraitId, subject: Type, span: Span) -> Option<Callee> {
        let function = self.checker.function(self.checker.traits.declared[id].methods[0]);
        self.callee_at(function, &[subject], span)
    }

    /// The function `name` of the library's `module`, with `given` for its first type parameters.
    pub(super) fn library_callee(&mut self, module: &str, name: &str, given: &[Type], span: Span) -> Option<Callee> {
        let Value::Function(declaration) = self.checker.library_value(module, name) else {
            unreachable!("it is a function")
        };
        let function = self.checker.function(declaration);
        self.callee_at(function, given, span)
    }

    pub(super) fn callee_at(&mut self, function: FunctionId, given: &[Type], span: Span) -> Option<Callee> {
        let generics = self.checker.program.functions[function].generics.clone();
        let arguments: Vec<Type> =
            (0..generics.len()).map(|at| given.get(at).copied().unwrap_or_else(|| self.fresh())).collect();
        self.checker.require_bounds(&self.context, &generics, &arguments, span);
        let arguments = self.types().intern_list(&arguments);
        self.function_callee(function, arguments, span)
    }

    /// Adds a `let` for `value` to `statements`, and gives its variable.
    pub(super) fn hoist(
        &mut self,
        value: ExpressionId,
        mutable: bool,
        statements: &mut Vec<Statement>,
    ) -> ExpressionId {
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        let local = self.new_local(Local::OPERAND.into(), mutable, ty, span);
        statements
            .push(Statement::Let(self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span }), value));
        self.push(ExpressionKind::Local(local), ty, span)
    }
}
