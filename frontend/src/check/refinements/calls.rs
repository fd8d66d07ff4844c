//! Calls in refinements: of `pure fn`s, and of the few functions that the logic has itself.

use super::Reader;
use super::functions::Pure;
use super::scope::{Operand, Place, Root};
use super::types::Base;
use crate::check::count;
use crate::check::items::{DeclarationId, TypeName, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Operator, Sort, Term};
use crate::resolve::is_instance;
use crate::source::Span;
use crate::syntax::{self, Name, Path};
use crate::typed::refinements::{Attribute, Index, Measures};
use crate::typed::{FunctionId, ParameterId, Type, TypeKind};

/// The value of an argument, and where it is written.
pub(super) type Argument = (Operand, Span);

impl Reader<'_> {
    pub(super) fn call(&mut self, path: &Path, written: &[syntax::ExpressionId], span: Span) -> Option<Operand> {
        let (name, declaration) = (path.last().name, self.function_at(path));
        if let (None, "old", &[argument]) = (self.if_pure(declaration), self.checker.sources.text(path.span), written) {
            let outer = std::mem::replace(&mut self.is_old, true);
            let operand = self.operand(argument);
            self.is_old = outer;
            return operand;
        }
        let arguments = self.arguments(written)?;
        if self.checker.is_capitalised(name) {
            let error = Diagnostic::error("invalid-refinement", "a refinement cannot build a value", span);
            return self
                .checker
                .fail(error.note("it can only describe the parameters, fields and variables that exist"));
        } else if declaration.is_none() && self.checker.sources.text(path.span) != "abs" {
            let message = format!("cannot find the function `{}`", self.checker.sources.text(path.span));
            return self.checker.fail(Diagnostic::error("unknown-name", message, path.span));
        }
        self.invoke(declaration, name, &arguments, span).map(Operand::Term)
    }

    pub(super) fn method_call(
        &mut self,
        receiver: syntax::ExpressionId,
        name: Name,
        written: &[syntax::ExpressionId],
        span: Span,
    ) -> Option<Term> {
        let arguments = self.arguments(&[&[receiver], written].concat())?;
        let ty = if let Operand::Place(place) = &arguments[0].0 { place.ty } else { Type::INT };
        let declaration = (ty != Type::ERROR).then(|| self.method_of(ty, name))?;
        self.invoke(declaration, name, &arguments, span)
    }

    pub(super) fn arguments(&mut self, written: &[syntax::ExpressionId]) -> Option<Vec<Argument>> {
        let arguments: Vec<_> = written.iter().map(|&it| Some((self.operand(it)?, self.tree[it].span))).collect();
        arguments.into_iter().collect()
    }

    fn function_at(&mut self, path: &Path) -> Option<DeclarationId> {
        let (context, name) = (self.context, path.last().name);
        let value = match self.checker.split_module(context, path)? {
            (Some(module), [_]) => self.checker.value_in_module(context, module, name),
            (None, [_]) => self.checker.value_in_scope(context, name),
            (module, [owner, _]) => {
                let data = match self.checker.find_type(context, module, owner.name)? {
                    TypeName::Data(data) => self.checker.program.types.data(data, &[]),
                    TypeName::Alias(alias) => self.checker.expand_alias(alias, path.span),
                    TypeName::Simple(ty) => ty,
                    _ => return None,
                };
                return self.method_of(data, name);
            }
            _ => None,
        };
        if let Value::Function(declaration) = value? { Some(declaration) } else { None }
    }

    fn method_of(&mut self, ty: Type, name: Name) -> Option<DeclarationId> {
        let TypeKind::Data(data, _) = self.checker.program.types.kind(ty) else { return None };
        let info = &self.checker.data[data];
        let (module, entry) = (info.module, info.methods.get(&name.symbol)?.clone());
        self.checker.check_visible(self.context, module, &entry, "method", name);
        Some(entry.meaning)
    }

    fn if_pure(&self, declaration: Option<DeclarationId>) -> Option<DeclarationId> {
        declaration.filter(|&declaration| self.checker.is_pure(declaration))
    }

    /// Calls what `name` has led to. The library's functions, and the methods of its types, are known by their names.
    fn invoke(&mut self, found: Option<DeclarationId>, name: Name, arguments: &[Argument], span: Span) -> Option<Term> {
        if let Some(declaration) = self.if_pure(found) {
            let function = self.checker.function(declaration);
            return self.apply(function, arguments, span);
        }
        let text = self.checker.symbols[name.symbol].to_owned();
        let error = Diagnostic::error("invalid-refinement", format!("a refinement cannot call `{text}`"), name.span);
        let is_own =
            |&id: &DeclarationId| !self.checker.modules[self.checker.declarations[id].context.module].in_library;
        if let Some(declaration) = found.filter(is_own) {
            let function = self.checker.function(declaration);
            let error = error.secondary(self.checker.program.functions[function].span, "this is not `pure`");
            return self.checker.fail(error.hint("declare it as `pure fn`, in Flux"));
        }
        let zero = self.terms().int(0);
        match (&*text, arguments) {
            ("len" | "is_empty", [(operand, _)]) if let Some(length) = self.length(operand, span) => {
                Some(if text == "len" { length } else { self.terms().equal(length, zero) })
            }
            ("min" | "max", [first, second]) => {
                let (first, second) = (self.of_sort(first.clone(), Sort::Int)?, self.of_sort(second.clone(), Sort::Int)?);
                self.extreme([first, second], text == "max", span)
            }
            ("abs", [number]) => {
                let number = self.of_sort(number.clone(), Sort::Int)?;
                let negated = self.terms().binary(Operator::Subtract, zero, number);
                self.extreme([number, negated], true, span)
            }
            _ => self.checker.fail(
                error
                    .note("it can call `min`, `max`, `abs`, the `len` and `is_empty` of a vector or string, and a `pure fn`")
                    .hint("to measure an enum, write a `pure fn` that matches on it"),
            ),
        }
    }

    fn extreme(&mut self, [first, second]: [Term; 2], is_greater: bool, span: Span) -> Option<Term> {
        self.expect_tests(true);
        let is_less = self.terms().binary(Operator::Less, first, second);
        let (then, otherwise) = if is_greater { (second, first) } else { (first, second) };
        let extreme = self.terms().if_else(is_less, then, otherwise);
        self.written_out(extreme, span)
    }

    /// The value of the `pure fn` for `arguments`.
    pub(super) fn apply(&mut self, function: FunctionId, arguments: &[Argument], span: Span) -> Option<Term> {
        let (pure, program) = (self.checker.pure_function(function, span)?, &self.checker.program);
        let declaration = &program.functions[function];
        let (name, generics) = (declaration.name.clone(), declaration.generics.clone());
        let types = program.types.list(declaration.signature.parameters);
        self.check_arguments(&name, (&generics, &types), arguments, span)?;
        match (pure, arguments) {
            (Pure::Measure, [(Operand::Place(place), _)]) => {
                let sort = Measures::sort(&self.checker.program, function);
                Some(self.attribute(place, &Attribute { path: Vec::new(), measure: Some(function) }, sort, span))
            }
            (Pure::Measure, _) => None,
            (Pure::Defined(definition), _) => {
                let pairs = self.bind(&definition.indices, arguments, span)?;
                let term = self.terms().substitute(definition.term, pairs);
                self.written_out(term, span)
            }
        }
    }

    /// Checks the `arguments` of the function or alias `name` against its `types`.
    pub(super) fn check_arguments(
        &mut self,
        name: &str,
        (generics, types): (&[ParameterId], &[Type]),
        arguments: &[Argument],
        span: Span,
    ) -> Option<()> {
        if types.len() != arguments.len() {
            let message = format!("`{name}` takes {}", count(types.len(), "argument"));
            let error = Diagnostic::error("argument-count", message, span);
            return self.checker.fail(error.label(format!("{} given", arguments.len())));
        }
        for (&ty, (operand, span)) in types.iter().zip(arguments) {
            let wanted = self.checker.program.types.lent(ty);
            let found = match (self.base(wanted), operand) {
                (Base::Scalar(sort), _) => {
                    self.of_sort((operand.clone(), *span), sort)?;
                    continue;
                }
                (_, Operand::Place(place) | Operand::Length(place)) => place.ty,
                (_, &Operand::Term(term)) if self.terms().sort(term) == Sort::Bool => Type::BOOL,
                (_, Operand::Term(_)) => Type::INT,
            };
            // A type that is not known yet would fit anything, and has no fields.
            let types = &self.checker.program.types;
            if [wanted, found].iter().any(|&ty| types.contents(ty).errors) {
                return None;
            }
            if !is_instance(types, generics, wanted, found) || matches!(types.kind(found), TypeKind::Variable(_)) {
                let [wanted, found] = [wanted, found].map(|ty| self.checker.display(self.context.module, ty));
                let error = Diagnostic::error("type-mismatch", format!("expected `{wanted}`, found `{found}`"), *span);
                return self.checker.fail(error.label("in this refinement"));
            }
        }
        Some(())
    }

    /// Pairs each of `indices` with what it is for `arguments`, which have been checked.
    pub(super) fn bind(&mut self, indices: &[Index], arguments: &[Argument], span: Span) -> Option<Vec<(Term, Term)>> {
        let pair = |index: &Index| {
            let ((position, attribute), sort) = (index.source(), self.terms().sort(index.variable));
            let term = match &arguments[position] {
                (Operand::Place(place), _) => self.attribute(place, &attribute, sort, span),
                (operand, span) => self.scalar(operand.clone(), *span)?,
            };
            Some((index.variable, term))
        };
        indices.iter().map(pair).collect()
    }

    /// `place` as it was on entry, if this is inside `old(…)`.
    pub(super) fn as_of_now(&self, place: Place) -> Place {
        let is_parameter = place.root == Root::Outputs && place.path[0] < self.arity;
        if self.is_old && is_parameter { Place { root: Root::Inputs, ..place } } else { place }
    }
}
