//! Calls: the callee's contract is instantiated, its demands are proved, and its promises are assumed.

use std::rc::Rc;

use super::inference::measures;
use super::places::Place;
use super::shapes::Shape;
use super::values::{LocalFunction, Value};
use super::{Demand, Pass};
use crate::core::{Call, Callee, Local, Mode, Operand};
use crate::logic::{Node, Term};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Refined};
use crate::typed::{Type, TypeKind, TypeList};

/// An argument as the callee finds it.
struct Argument {
    ty: Type,
    span: Span,
    value: Value,
    /// Where it is, if the callee may change it.
    lent: Option<Place>,
}

impl Pass<'_> {
    pub(super) fn call(&mut self, id: Local, call: &Call) -> Value {
        let library = self.library_name(call.callee).map(str::to_owned);
        if let (Some("assert"), &[condition]) = (library.as_deref(), &call.arguments[..]) {
            self.assertion(condition);
            return Value::ANY;
        }
        let contract = self.contract_of(call.callee);
        // Only another language can compute a function, and then it has no contract.
        let is_foreign = contract.is_none() || matches!(call.callee, Callee::Item { conversion: Some(_), .. });
        if is_foreign && library.is_none() {
            self.incoming.push(id);
        }
        let mut arguments: Vec<Argument> = call.arguments.iter().map(|&operand| self.argument(operand)).collect();
        let values: Vec<Value> = arguments.iter().map(|argument| argument.value.clone()).collect();
        if let Some(result) = library.as_ref().and_then(|name| self.library_result(id, name, &values)) {
            return result;
        }
        let contract = contract.map(|(contract, types)| self.instantiate(call, &contract, types, &mut arguments));
        if let Some(contract) = &contract {
            self.require_contract(id, contract, &arguments);
        }
        if self.calls_other_code(id, call) {
            self.note_call();
        }
        let outcome = |(position, argument): (usize, &Argument)| {
            let promised = contract.as_ref().map(|contract| contract.afterwards(position).refined.clone());
            self.outcome(argument, &promised.unwrap_or_default())
        };
        let mut outcomes: Vec<Value> = arguments.iter().enumerate().map(outcome).collect();
        outcomes
            .push(Value::Packed(contract.as_ref().map(|contract| contract.result.refined.clone()).unwrap_or_default()));
        let types: Vec<Type> = arguments.iter().map(|argument| argument.ty).chain([self.ty(id)]).collect();
        let promised =
            contract.map(|contract| self.assume_promises(&contract, &mut outcomes, &types)).unwrap_or_default();
        arguments.iter().zip(&outcomes).for_each(|(argument, new)| self.note_forgotten(argument, new, &promised));
        let result = outcomes.pop().unwrap_or(Value::ANY);
        for (argument, value) in arguments.iter().zip(outcomes) {
            argument.lent.iter().for_each(|place| self.store(place, value.clone(), self.span(id)));
        }
        if result == Value::Packed(Refined::Never) {
            self.exit();
            return Value::ANY;
        }
        result
    }

    /// Assumes the predicates after `ensures` of `outcomes`, which are the arguments on return and then the result.
    /// Gives the terms that they are about.
    fn assume_promises(&mut self, contract: &Contract, outcomes: &mut [Value], types: &[Type]) -> Vec<Term> {
        let pairs = self.bind(&contract.outcomes, outcomes, types);
        for &(promise, _) in &contract.promises {
            let fact = self.terms.substitute(promise, pairs.iter().copied());
            self.assume(fact);
        }
        pairs.into_iter().map(|(_, term)| term).collect()
    }

    /// Notes, for messages, the attributes of a lent struct or enum of which nothing is `promised` in its `new` value.
    fn note_forgotten(&mut self, argument: &Argument, new: &Value, promised: &[Term]) {
        if matches!(self.shape(argument.ty), Shape::Struct(..) | Shape::Enum(..)) {
            let (mut before, mut after) = (Vec::new(), Vec::new());
            measures(&argument.value, &mut before);
            measures(new, &mut after);
            after.retain(|it| {
                self.terms.node(it.0) == Node::Variable && !before.contains(it) && !promised.contains(&it.0)
            });
            self.names.forgotten.extend(after.into_iter().map(|(term, _)| (term, argument.span)));
        }
    }

    /// The contract and the type arguments of `callee`, if anything is known of it.
    fn contract_of(&mut self, callee: Callee) -> Option<(Rc<Contract>, TypeList)> {
        let (function, types, conversion, span) = match callee {
            Callee::Item { function, types, conversion, span } => (function, types, conversion, span),
            Callee::Value(value, types) => {
                let Value::Function(LocalFunction(contract)) = self.value(value) else { return None };
                return Some((contract, types.unwrap_or(TypeList::EMPTY)));
            }
            Callee::Intrinsic(..) | Callee::Helper(_) => return None,
        };
        let declaration = &self.program.functions[function];
        if declaration.language == Language::Flux && !self.program.traits.methods.contains_key(&function) {
            return Some((self.declared.contracts.get(&function)?.clone(), types));
        }
        // Generic code of any language can only hand back the values of its type parameters that it was given.
        let generics = declaration.generics.clone();
        let signature = match conversion {
            Some(conversion) => self.program.types.kind(self.program.conversions[conversion].to),
            None => TypeKind::Function(declaration.signature),
        };
        let TypeKind::Function(_) = signature else { return None };
        let parts = self.program.types.parts(signature).into_iter();
        let mut parameters: Vec<_> = parts
            .map(|ty| Some(Annotation { refined: Refined::bare(self.program, ty)?, span }))
            .collect::<Option<_>>()?;
        let result = parameters.pop()?;
        Some((Rc::new(Contract::plain(generics, parameters, result)), types))
    }

    /// A shared borrow has read its place already. What is lent for writing is read now, as the call begins.
    fn argument(&mut self, operand: Operand) -> Argument {
        let borrow = operand.local().filter(|&local| self.body.locals[local].mode == Mode::Mutable);
        let lent = borrow.map(|borrow| self.root(borrow));
        let value = match &lent {
            Some(place) => self.load(place),
            None => self.value(operand),
        };
        self.name_after(&value, borrow.and_then(|it| self.lent.get(&it)).map_or(operand.span, |lent| lent.1));
        Argument { ty: self.body.type_of(operand), span: operand.span, value, lent }
    }

    /// `contract` as it applies to one call.
    fn instantiate(
        &mut self,
        call: &Call,
        contract: &Contract,
        types: TypeList,
        arguments: &mut [Argument],
    ) -> Contract {
        let (mut values, formals): (Vec<Value>, Vec<Type>) =
            arguments.iter().map(|it| (it.value.clone(), it.ty)).unzip();
        let pairs = self.bind(&contract.indices, &mut values, &formals);
        // A large value has been unpacked, and must be checked as the same one.
        arguments.iter_mut().zip(values).for_each(|(argument, value)| argument.value = value);
        let mut instance = contract.clone();
        instance.map_terms(&mut |term| self.terms.substitute(term, pairs.iter().copied()));
        let chosen = match self.type_arguments(&call.written).filter(|written| written.len() == contract.generics.len())
        {
            // An implementation can make values of a type that it was not given, so they may be any.
            _ if self.reaches_implementations(call.callee) => vec![Refined::Any; contract.generics.len()],
            Some(written) => written,
            None if contract.generics.is_empty() => Vec::new(),
            None => self.choose_type_arguments(&instance, &self.program.types.list(types), arguments),
        };
        for annotation in instance.annotations_mut() {
            annotation.refined = annotation.refined.instantiate(&contract.generics, &chosen);
        }
        instance
    }

    /// Whether `callee` can get values of its type arguments from elsewhere than its arguments' refinements show.
    fn reaches_implementations(&self, callee: Callee) -> bool {
        let program = &*self.program;
        match callee {
            Callee::Item { function, .. } => program.reaches_implementations(&program.types, function),
            Callee::Value(value, _) => program.hides_implementations(&program.types, &[self.body.type_of(value)]),
            Callee::Intrinsic(..) | Callee::Helper(_) => false,
        }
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
            uses.push((formal.refined.clone(), self.describe(&argument.value, argument.ty)));
        }
        let choose = |(&generic, &ty): (&_, &Type)| match declared.iter().find(|(other, _)| *other == generic) {
            Some((_, element)) => element.clone(),
            None => self.instantiation(&[generic], &[ty], &uses).remove(0),
        };
        contract.generics.iter().zip(types).map(choose).collect()
    }

    fn require_contract(&mut self, id: Local, contract: &Contract, arguments: &[Argument]) {
        for (formal, argument) in contract.parameters.iter().zip(arguments) {
            let demand = Demand::new(Reason::Argument, argument.span).by(formal.span);
            self.check(&argument.value, &formal.refined, argument.ty, demand);
        }
        for &(condition, declared) in &contract.requires {
            self.require(condition, Demand::new(Reason::Precondition, self.span(id)).by(declared));
        }
    }

    /// What the callee leaves in place of `argument`, if it may change that. Only `promised` is known of it.
    fn outcome(&mut self, argument: &Argument, promised: &Refined) -> Value {
        if argument.lent.is_none() {
            return Value::ANY;
        }
        let value = self.unpack(promised, argument.ty);
        match &argument.value {
            Value::Vector(old) if old.is_declared && old.element == promised.part(0) => {
                self.adopt(value, promised, argument.ty)
            }
            _ => value,
        }
    }
}
