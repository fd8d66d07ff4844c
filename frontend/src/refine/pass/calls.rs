//! Calls: the callee's contract is instantiated, its demands are proved, and its promises are assumed.

use std::rc::Rc;

use super::places::{Place, Timing};
use super::values::{LocalFunction, Value};
use super::{Demand, Pass};
use crate::logic::Term;
use crate::refine::explain::Reason;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Refined};
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, FunctionId, Type, TypeKind, TypeList};

/// An argument that has been evaluated.
struct Argument {
    id: ExpressionId,
    value: Value,
    /// Where it is, if the callee may change it.
    lent: Option<Place>,
}

impl Pass<'_> {
    pub(super) fn call(&mut self, id: ExpressionId, callee: ExpressionId, operands: &[ExpressionId]) -> Value {
        let library = self.library_name(callee).map(str::to_owned);
        if let (Some("assert"), &[condition]) = (library.as_deref(), operands) {
            self.assertion(condition);
            return Value::ANY;
        }
        let contract = self.contract_of(callee);
        // Only another language can compute a function, and then it has no contract.
        let is_foreign =
            contract.is_none() || matches!(self.body.expressions[callee].kind, ExpressionKind::Convert(..));
        if is_foreign && library.is_none() {
            self.incoming.push(id);
        }
        let arguments = self.arguments(operands);
        let values: Vec<Value> = arguments.iter().map(|argument| argument.value.clone()).collect();
        if let Some(result) = library.as_ref().and_then(|name| self.library_result(id, name, &values)) {
            return Value::Scalar(result);
        }
        let contract = contract.map(|(contract, types)| self.instantiate(id, &contract, types, &arguments));
        if let Some(contract) = &contract {
            self.require_contract(id, contract, &arguments);
        }
        self.counts.calls += usize::from(library.is_none());
        for (position, argument) in arguments.iter().enumerate() {
            let promised = contract.as_ref().map(|contract| contract.afterwards(position).refined.clone());
            self.give_back(id, argument, &promised.unwrap_or_default());
        }
        match contract.map(|contract| contract.result.refined).unwrap_or_default() {
            Refined::Never => drop(self.exit()),
            result => return Value::Packed(result),
        }
        Value::ANY
    }

    /// The top-level function that `callee` is, in this language or another, with its type arguments.
    pub(super) fn named_function(&self, callee: ExpressionId) -> Option<(FunctionId, TypeList)> {
        match self.body.expressions[callee].kind {
            ExpressionKind::Function(function, types) => Some((function, types)),
            ExpressionKind::Convert(inner, _) => self.named_function(inner),
            _ => None,
        }
    }

    /// Evaluates `callee`, and gives its contract and type arguments if anything is known of it.
    fn contract_of(&mut self, callee: ExpressionId) -> Option<(Rc<Contract>, TypeList)> {
        let Some((function, types)) = self.named_function(callee) else {
            let (local, types) = match self.body.expressions[callee].kind {
                ExpressionKind::Instantiate(local, types) => (local, types),
                _ => (callee, TypeList::EMPTY),
            };
            let Value::Function(LocalFunction(contract)) = self.value(local) else { return None };
            return Some((contract, types));
        };
        let declaration = &self.program.functions[function];
        if declaration.language == Language::Flux {
            return Some((self.declared.contracts.get(&function)?.clone(), types));
        }
        // Generic code of any language can only hand back the values of its type parameters that it was given.
        let (generics, span) = (declaration.generics.clone(), self.span(callee));
        let signature = match self.body.expressions[callee].kind {
            ExpressionKind::Convert(_, conversion) => self.program.types.kind(self.program.conversions[conversion].to),
            _ => TypeKind::Function(declaration.signature),
        };
        let TypeKind::Function(_) = signature else { return None };
        let parts = self.program.types.parts(signature).into_iter();
        let mut parameters: Vec<_> = parts
            .map(|ty| Some(Annotation { refined: Refined::bare(self.program, ty)?, span }))
            .collect::<Option<_>>()?;
        let result = parameters.pop()?;
        let contract =
            Contract { generics, indices: Vec::new(), parameters, requires: Vec::new(), result, ensures: Vec::new() };
        Some((Rc::new(contract), types))
    }

    /// Evaluates the arguments. What is lent is read after them all.
    fn arguments(&mut self, operands: &[ExpressionId]) -> Vec<Argument> {
        let mut evaluated = Vec::new();
        for &id in operands {
            evaluated.push(match self.body.expressions[id].kind {
                ExpressionKind::Borrow(kind, source) => {
                    let place = self.place(source, Timing::Early);
                    (id, self.load(&place), Some((kind, place, self.counts.stores)))
                }
                _ => (id, self.value(id), None),
            });
        }
        let read = |(id, mut value, borrow): (_, _, Option<(_, Place, _)>)| {
            let Some((kind, mut place, stores)) = borrow else { return Argument { id, value, lent: None } };
            if stores != self.counts.stores {
                value = self.load(&place);
            }
            place.settle();
            let ExpressionKind::Borrow(_, source) = self.body.expressions[id].kind else { unreachable!("it was lent") };
            self.name_after(&value, self.span(source));
            Argument { id, value, lent: (kind != BorrowKind::Shared).then_some(place) }
        };
        evaluated.into_iter().map(read).collect()
    }

    /// `contract` as it applies to the call `id`.
    fn instantiate(
        &mut self,
        id: ExpressionId,
        contract: &Contract,
        types: TypeList,
        arguments: &[Argument],
    ) -> Contract {
        let mut pairs: Vec<(Term, Term)> = Vec::new();
        for index in &contract.indices {
            let argument = &arguments[index.path[0]];
            let start = (argument.value.clone(), self.ty(argument.id));
            let (value, ty) = index.path[1..].iter().fold(start, |(value, ty), &part| self.field(value, ty, part));
            pairs.push((index.variable, self.measure(value, ty)));
        }
        let mut instance = contract.clone();
        instance.map_terms(&mut |term| self.terms.substitute(term, pairs.iter().copied()));
        let chosen = match self.type_arguments(id).filter(|written| written.len() == contract.generics.len()) {
            Some(written) => written,
            None if contract.generics.is_empty() => Vec::new(),
            None => self.choose_type_arguments(&instance, &self.program.types.list(types), arguments),
        };
        for annotation in instance.annotations_mut() {
            annotation.refined = annotation.refined.instantiate(&contract.generics, &chosen);
        }
        instance
    }

    fn choose_type_arguments(&mut self, contract: &Contract, types: &[Type], arguments: &[Argument]) -> Vec<Refined> {
        let (mut uses, mut declared) = (Vec::new(), Vec::new());
        for (formal, argument) in contract.parameters.iter().zip(arguments) {
            // The declared type of the elements of a vector that is written to leaves no choice.
            if let (Value::Vector(vector), Refined::Parameter(generic)) = (&argument.value, formal.refined.part(0))
                && vector.is_declared
                && argument.lent.is_some()
            {
                declared.push((generic, vector.element.clone()));
            }
            uses.push((formal.refined.clone(), self.describe(&argument.value, self.ty(argument.id))));
        }
        let choose = |(&generic, &ty): (&_, &Type)| match declared.iter().find(|(other, _)| *other == generic) {
            Some((_, element)) => element.clone(),
            None => self.instantiation(&[generic], &[ty], &uses).remove(0),
        };
        contract.generics.iter().zip(types).map(choose).collect()
    }

    fn require_contract(&mut self, id: ExpressionId, contract: &Contract, arguments: &[Argument]) {
        for (formal, argument) in contract.parameters.iter().zip(arguments) {
            let demand = Demand::new(Reason::Argument, self.span(argument.id)).by(formal.span);
            self.check(&argument.value, &formal.refined, self.ty(argument.id), demand);
        }
        for &(condition, declared) in &contract.requires {
            self.require(condition, Demand::new(Reason::Precondition, self.span(id)).by(declared));
        }
    }

    /// Puts back what the callee may have changed, of which only `promised` is now known.
    fn give_back(&mut self, call: ExpressionId, argument: &Argument, promised: &Refined) {
        let Some(place) = &argument.lent else { return };
        let ty = self.ty(argument.id);
        let mut value = self.unpack(promised, ty);
        if matches!(&argument.value, Value::Vector(old) if old.is_declared && old.element == promised.part(0)) {
            value = self.adopt(value, promised, ty);
        }
        self.store(place, value, self.span(call));
    }
}
