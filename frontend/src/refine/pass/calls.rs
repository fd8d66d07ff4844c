//! Calls: the callee's contract is instantiated, its demands are proved, and its promises are assumed.

use std::rc::Rc;

use super::changes::Changes;
use super::inference::{measures, supplied};
use super::places::Place;
use super::shapes::Shape;
use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Call, Callee, Local, Operand};
use crate::logic::{Node, Term};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Refined};
use crate::typed::{DataId, Next, Program, Type, TypeKind, TypeList};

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
        let is_foreign = match (call.callee, &contract) {
            // A function that is a value may be another language's, though not if it returns a borrow.
            (Callee::Value(value, _), contract) => {
                if contract.is_none() {
                    self.require(Term::FALSE, Demand::new(Reason::Function, value.span));
                }
                !self.body.locals[id].is_borrow()
                    && contract.as_ref().is_none_or(|it| !self.own_contracts.contains_key(&Rc::as_ptr(&it.0)))
            }
            (Callee::Item { conversion, .. }, contract) => contract.is_none() || conversion.is_some(),
            _ => true,
        };
        if is_foreign && library.is_none() {
            self.incoming.push(id);
        }
        let contract = contract.or_else(|| {
            let contents = self.program.types.contents(self.ty(id));
            let has_functions =
                call.arguments.iter().any(|&it| self.program.types.contents(self.body.type_of(it)).functions);
            let is_needed = (has_functions || contents.functions || contents.mutable_borrows) && call.ty != Type::UNIT;
            is_needed.then(|| (Rc::new(self.plain_contract(call.ty)), TypeList::EMPTY))
        });
        let is_returned = self.program.types.contents(self.ty(id)).mutable_borrows;
        for borrow in call.arguments.iter().filter_map(|it| it.local()).filter(|_| is_returned) {
            if self.lends_place(borrow) {
                self.expose(&self.root(borrow), self.ty(borrow));
            }
        }
        let argument = |(position, &operand): (usize, &Operand)| {
            let formal = contract.as_ref().map(|it| &it.0.parameters[position].refined);
            self.argument(operand, matches!(formal, Some(Refined::Function(_))))
        };
        let mut arguments: Vec<Argument> = call.arguments.iter().enumerate().map(argument).collect();
        let values: Vec<Value> = arguments.iter().map(|argument| argument.value.clone()).collect();
        if let Some(result) = library.as_ref().and_then(|name| self.library_result(id, name, &values)) {
            return result;
        }
        let contract = contract.map(|(contract, types)| self.instantiate(call, &contract, types, &mut arguments));
        if let Some(contract) = &contract {
            for ((argument, &operand), formal) in arguments.iter_mut().zip(&call.arguments).zip(&contract.parameters) {
                if operand.local().is_some_and(|local| self.pending.contains_key(&local)) {
                    self.expect_function(operand, &formal.refined);
                    argument.value = self.value(operand);
                }
            }
            self.require_contract(id, contract, &arguments, library.as_deref().is_some_and(is_slicing));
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
        let bound = contract.as_ref().filter(|_| self.lends_place(id)).map(|contract| contract.result.clone());
        let types: Vec<Type> = arguments.iter().map(|argument| argument.ty).chain([self.ty(id)]).collect();
        let promised =
            contract.map(|contract| self.assume_promises(&contract, &mut outcomes, &types)).unwrap_or_default();
        arguments.iter().zip(&outcomes).for_each(|(argument, new)| self.note_forgotten(argument, new, &promised));
        let result = outcomes.pop().unwrap_or(Value::ANY);
        for (argument, value) in arguments.iter().zip(outcomes) {
            argument.lent.iter().for_each(|place| self.store(place, value.clone(), self.span(id)));
        }
        bound.into_iter().for_each(|bound| self.fill_cell(id, result.clone(), bound));
        if result == Value::Packed(Refined::Never) {
            self.exit();
            return Value::ANY;
        }
        result
    }

    /// Assumes the predicates after `ensures` of `outcomes`, which are the arguments on return and then the result.
    /// Gives the terms that they are about.
    pub(super) fn assume_promises(&mut self, contract: &Contract, outcomes: &mut [Value], types: &[Type]) -> Vec<Term> {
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
    pub(super) fn contract_of(&mut self, callee: Callee) -> Option<(Rc<Contract>, TypeList)> {
        let (function, types, conversion, span) = match callee {
            Callee::Item { function, types, conversion, span } => (function, types, conversion, span),
            Callee::Value(value, types) => {
                let Value::Packed(Refined::Function(contract)) = self.value(value) else { return None };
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
    /// A closure for which a function `is_expected` waits until that one's contract is known.
    fn argument(&mut self, operand: Operand, is_expected: bool) -> Argument {
        let borrow = operand.local().filter(|&local| self.lends_place(local));
        let lent = borrow.map(|borrow| self.root(borrow));
        let value = match &lent {
            Some(place) => self.load(place),
            None if is_expected && operand.local().is_some_and(|local| self.pending.contains_key(&local)) => Value::ANY,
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
        let types = self.program.types.list(types);
        let chosen = match self.type_arguments(&call.written).filter(|written| written.len() == contract.generics.len())
        {
            _ if contract.generics.is_empty() => Vec::new(),
            _ if let Some(fixed) = self.fixed_type_arguments(call.callee, &types) => fixed,
            Some(written) => written,
            None => self.choose_type_arguments(&instance, &types, arguments, self.function_types(call.ty).1),
        };
        instance.instantiate(&contract.generics, &chosen);
        instance
    }

    /// The refinements of the type arguments `types` of `callee`, if they must say nothing.
    ///
    /// An implementation can make and take values of a type that it was not given, and a function in a field is given
    /// any. The first takes a function to be plain, and the second does not, so no type argument can serve both.
    pub(super) fn fixed_type_arguments(&mut self, callee: Callee, types: &[Type]) -> Option<Vec<Refined>> {
        let (signature, span) = match callee {
            _ if types.is_empty() => return None,
            Callee::Item { function, span, .. } => {
                (self.program.types.parts(TypeKind::Function(self.program.functions[function].signature)), span)
            }
            Callee::Value(value, _) => (smallvec::smallvec![self.body.type_of(value)], value.span),
            Callee::Intrinsic(..) | Callee::Helper(_) => return None,
        };
        let mut reaches = self.reaches_implementations(callee);
        for &ty in types {
            reaches |= self.meets_partial(ty, span);
        }
        let stores = stores_generic_functions(self.program, &signature);
        let plain: Vec<Refined> = types.iter().filter(|_| reaches).map(|&ty| self.plain(ty)).collect();
        if stores && plain.iter().any(|it| *it != Refined::Any) {
            self.require(Term::FALSE, Demand::new(Reason::Function, span));
        }
        (reaches || stores).then(|| if reaches { plain } else { vec![Refined::Any; types.len()] })
    }

    /// Demands that an implementation which shows or compares `operand` can call the functions in it with anything.
    pub(super) fn require_plain(&mut self, operand: Operand) {
        let ty = self.body.type_of(operand);
        if self.meets_partial(ty, operand.span) {
            let (value, plain) = (self.value(operand), self.plain(ty));
            self.check(&value, &plain, ty, Demand::new(Reason::Function, operand.span));
        }
    }

    /// Whether a partial implementation may see the functions among the parts of `root`, which it takes to be plain.
    /// Refuses those that a field declares to be otherwise.
    fn meets_partial(&mut self, root: Type, span: Span) -> bool {
        let program = &*self.program;
        if !program.holds_partial(&program.types, root) {
            return false;
        }
        let is_refused = program.finds(&program.types, &[root], |_, kind| match kind {
            TypeKind::Function(_) => Next::Skip,
            TypeKind::Data(data, _) if self.refines_partial_function(data) => Next::Found,
            _ => Next::PartsAndFields,
        });
        if is_refused {
            self.require(Term::FALSE, Demand::new(Reason::Function, span));
        }
        self.program.types.contents(root).functions
    }

    /// Whether a field of `data` both has a refined function and holds a type with a partial implementation.
    fn refines_partial_function(&self, data: DataId) -> bool {
        self.program.data[data].variants.iter().enumerate().any(|(variant, declared)| {
            declared.fields.iter().enumerate().any(|(position, field)| {
                let written = self.declared.fields.get(&(data, variant, position));
                let mut contracts = written.into_iter().flat_map(|it| it.refined.contracts());
                contracts.any(|it| !Refined::Function(it).terms().is_empty())
                    && self.program.holds_partial(&self.program.types, field.ty)
            })
        })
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

    fn choose_type_arguments(
        &mut self,
        contract: &Contract,
        types: &[Type],
        arguments: &[Argument],
        result: Type,
    ) -> Vec<Refined> {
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
        let contracts = contract.annotations().flat_map(|it| it.refined.contracts()).map(Refined::Function);
        let is_written = self.program.types.contents(result).mutable_borrows;
        let open: Vec<Refined> = contracts.chain(is_written.then(|| contract.result.refined.clone())).collect();
        let is_open = |generic| open.iter().any(|refined| refined.mentions(generic));
        let choose = |(&generic, &ty): (&_, &Type)| match declared.iter().find(|(other, _)| *other == generic) {
            Some((_, element)) => element.clone(),
            // Values of it also come from a function, or are written through the result, so it must have room for more.
            None if is_open(generic) => {
                let mut seeds = Vec::new();
                uses.iter().for_each(|(formal, actual)| supplied(generic, formal, actual, &mut seeds));
                self.template(&seeds, ty, &Changes::whole())
            }
            None => self.instantiation(&[generic], &[ty], &uses).remove(0),
        };
        contract.generics.iter().zip(types).map(choose).collect()
    }

    fn require_contract(&mut self, id: Local, contract: &Contract, arguments: &[Argument], is_range: bool) {
        for (formal, argument) in contract.parameters.iter().zip(arguments) {
            let demand = Demand::new(Reason::Argument, argument.span).by(formal.span);
            self.check(&argument.value, &formal.refined, argument.ty, demand);
        }
        for &(condition, declared) in &contract.requires {
            let demand = Demand::new(if is_range { Reason::Range } else { Reason::Precondition }, self.span(id));
            self.require(condition, if is_range { demand } else { demand.by(declared) });
        }
    }

    /// What the callee leaves in place of `argument`, if it may change that. Only `promised` is known of it.
    fn outcome(&mut self, argument: &Argument, promised: &Refined) -> Value {
        if argument.lent.is_some() { self.replacement(&argument.value, promised, argument.ty) } else { Value::ANY }
    }
}

/// Whether the library's function `name` stands for `base[range]`.
fn is_slicing(name: &str) -> bool {
    matches!(name.trim_end_matches("_mut"), "slices::between" | "slices::from" | "slices::through")
}

/// Whether `roots` lead to a generic type of the program's that has a field with a function of its type parameters.
fn stores_generic_functions(program: &Program, roots: &[Type]) -> bool {
    let types = &program.types;
    let is_generic_function = |ty| types.contents(ty).functions && types.contents(ty).parameters;
    program.finds(types, roots, |ty, kind| match kind {
        _ if !types.is_generic(ty) => Next::Skip,
        _ if program.known(kind).is_some() => Next::Parts,
        _ if program.declared_fields(kind).any(is_generic_function) => Next::Found,
        _ => Next::PartsAndFields,
    })
}
