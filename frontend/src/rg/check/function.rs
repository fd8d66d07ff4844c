//! Functions and `<X> e`, which capture the resources that their bodies remove.

use super::Checker;
use super::resources::Resource;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::{Binder, Function, Parameter, TermId, TypeId};
use crate::rg::types::{Head, Quantifier, Sort, Type};
use crate::source::Span;
use crate::stack::with_stack;

impl Checker<'_> {
    pub(super) fn function(&mut self, function: &Function) -> Outcome<Type> {
        let outer_focuses = std::mem::replace(&mut self.outer_focuses, self.resources.focuses.len());
        let ty = self.watch_function(|this| match function.recursive {
            None => this.curried(&function.parameters, function.body),
            Some((name, result)) => this.recursive(function, name, result),
        });
        self.outer_focuses = outer_focuses;
        ty
    }

    /// A linear variable by its name, or a capability by its type.
    pub(super) fn describe(&self, resource: &Resource) -> String {
        resource.binder.map_or_else(|| self.show(resource.ty), |binder| format!("`{}`", self.tree.binder_text(binder)))
    }

    /// Each parameter makes a function of its own, which is pure if it removes nothing from outside.
    fn curried(&mut self, parameters: &[Parameter], body: TermId) -> Outcome<Type> {
        let Some((&parameter, rest)) = parameters.split_first() else { return self.term(body) };
        let held = self.resources.held.len();
        let declared = self.declare_parameter(parameter)?;
        let result = self.scope(|this| {
            parameter.binder().map_or(Ok(()), |binder| this.bind(binder, declared))?;
            with_stack(|| this.curried(rest, body))
        })?;
        self.forget_parameter(parameter);
        let ty = self.abstract_over(parameter, declared, result);
        Ok(self.types.pure_if(self.resources.held.len() == held, ty))
    }

    fn recursive(&mut self, function: &Function, name: Binder, written: TypeId) -> Outcome<Type> {
        let parameters =
            function.parameters.iter().map(|&parameter| Ok((parameter, self.declare_parameter(parameter)?)));
        let parameters = parameters.collect::<Outcome<Vec<_>>>()?;
        let declared = self.resolve(written, Sort::Type)?;
        let ty =
            parameters.iter().rev().fold(declared, |rest, &(parameter, ty)| self.abstract_over(parameter, ty, rest));
        let ty = self.types.pure(ty);
        self.bind_whole(name, ty);
        let outer = self.sealed.replace((name, self.depth));
        let result = self.scope(|this| {
            for &(parameter, ty) in &parameters {
                parameter.binder().map_or(Ok(()), |binder| this.bind(binder, ty))?;
            }
            this.term(function.body)
        })?;
        function.parameters.iter().for_each(|&parameter| self.forget_parameter(parameter));
        self.sealed = outer;
        if self.types.below(result, declared) {
            return Ok(ty);
        }
        let message = format!("the body of `{}` does not give its declared result", self.tree.binder_text(name));
        Err(Diagnostic::error("type-mismatch", message, self.tree.span(function.body))
            .secondary(self.tree.type_span(written), "declared here")
            .note(format!("the body gives {}", self.show(result)))
            .into())
    }

    /// The variable that a static parameter declares, or the type of one that takes a value.
    fn declare_parameter(&mut self, parameter: Parameter) -> Outcome<Type> {
        match parameter {
            Parameter::Static(name) => Ok(self.declare_variable(name)),
            Parameter::Value(_, written) => self.resolve(written, Sort::Type),
        }
    }

    fn forget_parameter(&mut self, parameter: Parameter) {
        if let Parameter::Static(name) = parameter {
            self.forget_variable(name);
        }
    }

    fn abstract_over(&mut self, parameter: Parameter, declared: Type, result: Type) -> Type {
        match parameter {
            Parameter::Static(_) => self.types.quantify(Quantifier::Forall, declared, result),
            Parameter::Value(..) => self.types.make(Head::Function, &[declared, result]),
        }
    }

    /// The error for needing `resource` at `span`, if it is outside the function with a name that is being checked.
    pub(super) fn forbidden_capture(&self, resource: &Resource, span: Span) -> Option<Box<Diagnostic>> {
        let (name, _) = self.sealed.filter(|&(_, depth)| resource.depth <= depth)?;
        let message = format!("`{}` cannot take {} from outside", self.tree.binder_text(name), self.describe(resource));
        let error = Diagnostic::error("linear-capture", message, span)
            .secondary(self.tree.binders[name].span, "a function with a name may run any number of times");
        Some(error.hint("pass it in through a parameter").into())
    }
}
