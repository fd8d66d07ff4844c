//! Functions as values. Each has a contract, which is written, expected of it, or made of unknowns.
//!
//! A closure's body is followed once: against the contract of the parameter, result or variable that it is given to,
//! or else where its value is first needed. A closure that nothing needs can never be called.

use std::mem::replace;
use std::rc::Rc;

use super::changes::Changes;
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::core::{Callee, Closure, Local, Operand};
use crate::logic::{Sort, Term};
use crate::refine::explain::{Name, Reason};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::refinements::{Annotation, Attribute, Contract, Index, Predicate, Refined};
use crate::typed::{BorrowKind, Type, TypeKind};

/// A closure whose body is yet to be followed.
pub(super) struct Pending<'a> {
    closure: &'a Closure,
    /// The value of each capture. For one that the closure may change, also the type that it must keep.
    captures: Vec<(Value, Option<Annotation>)>,
    written: Option<Contract>,
}

impl<'a> Pass<'a> {
    /// Defines `result` as `closure`, which is a local `fn` if that is a variable.
    pub(super) fn define_closure(&mut self, result: Local, closure: &'a Closure) {
        let pending = self.gather(closure);
        if self.body.locals[result].variable.is_none() {
            self.pending.insert(result, pending);
        } else {
            let value = self.follow_whole(pending);
            self.define(result, value);
        }
    }

    /// Follows a local `fn`, or a block that stands in another language's code.
    pub(super) fn follow_function(&mut self, closure: &'a Closure) {
        let pending = self.gather(closure);
        self.follow_whole(pending);
    }

    fn follow_whole(&mut self, mut pending: Pending<'a>) -> Value {
        let contract = pending.written.take().unwrap_or_else(|| self.plain_contract(pending.closure.ty));
        self.follow_closure(&pending, &contract);
        self.own_function(contract)
    }

    fn gather(&mut self, closure: &'a Closure) -> Pending<'a> {
        let code = &self.body.codes[closure.code];
        let capture = |(capture, &inner): (&crate::core::Capture, &Local)| {
            if !self.lends_place(inner) {
                return (self.captured(capture.local, inner), None);
            }
            let bound = Annotation { refined: self.lent_template(self.ty(inner)), span: capture.span };
            self.share_volatility(capture.local, inner, &bound);
            (self.weaken(Operand::new(capture.local, capture.span), &bound, Reason::Borrow), Some(bound))
        };
        let captures = closure.captures.iter().zip(&code.captures).map(capture).collect();
        let written = code.contract.clone().map(|mut contract| {
            contract.map_terms(&mut |term| self.resolve_term(term));
            contract
        });
        Pending { closure, captures, written }
    }

    /// Lets `result` stand for the closure in `source`, if that is pending.
    pub(super) fn pass_closure(&mut self, source: Local, result: Local) -> bool {
        let pending = self.body.locals[result].variable.is_none().then(|| self.pending.remove(&source)).flatten();
        pending.map(|pending| self.pending.insert(result, pending)).is_some()
    }

    /// If `operand` is a pending closure, and a function is `expected` of it, follows it as one.
    pub(super) fn expect_function(&mut self, operand: Operand, expected: &Refined) {
        let says_anything = |contract: &Contract| {
            !(contract.requires.is_empty() && contract.annotations().all(|it| it.refined.terms().is_empty()))
        };
        if let (Some(local), Refined::Function(contract)) = (operand.local(), expected)
            && self.pending.get(&local).is_some_and(|it| !it.written.as_ref().is_some_and(says_anything))
            && let Some(pending) = self.pending.remove(&local)
        {
            let fresh = self.with_fresh_indices(contract);
            self.follow_closure(&pending, &fresh);
            self.temporaries.insert(local, Value::Packed(expected.clone()));
        }
    }

    /// If `local` is a pending closure, follows it under a contract in which all that is not written is inferred.
    pub(super) fn infer_closure(&mut self, local: Local) {
        let Some(mut pending) = self.pending.remove(&local) else { return };
        let mut contract = self.function_template(pending.written.take(), pending.closure.ty, pending.closure.span);
        let horizon = self.terms.variable(Sort::Int);
        // A result that is a term of the parameters and the captures is known exactly.
        if let [Value::Scalar(term)] = self.follow_closure(&pending, &contract)[..]
            && self.terms.variables(&[term]).iter().all(|&variable| variable < horizon)
            && !self.program.types.lends_place(self.function_types(pending.closure.ty).1)
        {
            contract.result.refined =
                Refined::Scalar(Predicate { exact: Some(term), ..contract.result.refined.predicate() });
        }
        let value = self.own_function(contract);
        self.temporaries.insert(local, value);
    }

    /// Proves that the closure keeps `contract`, and gives its results.
    fn follow_closure(&mut self, pending: &Pending<'a>, contract: &Contract) -> Vec<Value> {
        let (code, outer) = (&self.body.codes[pending.closure.code], self.fork());
        // It may be called at any later time.
        self.note_call();
        for ((value, bound), &inner) in pending.captures.iter().zip(&code.captures) {
            let value = match bound {
                Some(bound) => {
                    self.bounds.insert(inner, bound.clone());
                    let value = self.replacement(value, &bound.refined, self.ty(inner));
                    self.adopt(value, &bound.refined, self.ty(inner))
                }
                None => value.clone(),
            };
            self.declare(inner, value);
        }
        if let Some(itself) = code.itself {
            let value = self.own_function(contract.clone());
            self.declare(itself, value);
        }
        let results = self.function(contract, code);
        self.state = outer;
        results
    }

    /// A function of Flux's own, whose results need no test.
    fn own_function(&mut self, contract: Contract) -> Value {
        let contract = Rc::new(contract);
        self.own_contracts.insert(Rc::as_ptr(&contract), contract.clone());
        Value::Packed(Refined::Function(contract))
    }

    /// The function `callee` as a value of the type `ty`.
    pub(super) fn function_value(&mut self, callee: Callee, ty: Type) -> Value {
        let Some((contract, types)) = self.contract_of(callee) else { return Value::Packed(self.plain(ty)) };
        let (mut instance, types) = (self.with_fresh_indices(&contract), self.program.types.list(types));
        let chosen = self
            .fixed_type_arguments(callee, &types)
            .unwrap_or_else(|| types.iter().map(|&ty| self.template(&[], ty, &Changes::whole())).collect());
        instance.instantiate(&contract.generics, &chosen);
        Value::Packed(Refined::Function(Rc::new(Contract { generics: Vec::new(), ..instance })))
    }

    /// What `ty` means where no refinement is written: its functions take and give anything.
    pub(super) fn plain(&mut self, ty: Type) -> Refined {
        let contents = self.program.types.contents(ty);
        if !contents.functions && !contents.mutable_borrows {
            return Refined::Any;
        }
        let bare = Refined::bare(self.program, ty);
        self.counts.work += if bare.is_some() { 1 } else { super::WORK_LIMIT };
        bare.unwrap_or_default().instantiate(&[], &[])
    }

    /// That of a function of the type `ty` for which none is written.
    pub(super) fn plain_contract(&mut self, ty: Type) -> Contract {
        let (parameters, result) = self.function_types(ty);
        let mut plain = |ty| Annotation { refined: self.plain(ty), span: Span::NOWHERE };
        Contract::plain(Vec::new(), parameters.iter().map(|&ty| plain(ty)).collect(), plain(result))
    }

    /// The types of the parameters and the result of the function that a `ty` is or lends.
    pub(super) fn function_types(&self, ty: Type) -> (Rc<[Type]>, Type) {
        match self.program.types.kind(ty) {
            TypeKind::Function(signature) => (self.program.types.list(signature.parameters), signature.result),
            TypeKind::Borrow(_, inner) | TypeKind::Forall(_, inner) => self.function_types(inner),
            _ => unreachable!("it is a function"),
        }
    }

    /// A contract for a function of the type `ty`, with unknowns wherever `written` says nothing.
    pub(super) fn function_template(&mut self, written: Option<Contract>, ty: Type, span: Span) -> Contract {
        let (types, result) = self.function_types(ty);
        let unknown = Annotation { refined: Refined::Any, span };
        let mut contract =
            written.unwrap_or_else(|| Contract::plain(Vec::new(), vec![unknown.clone(); types.len()], unknown));
        let (outer, is_open) = (self.guesses.varying.clone(), |it: &Annotation| it.refined.terms().is_empty());
        let mut visible = outer.to_vec();
        self.counts.work += types.len() + 1;
        for (position, &ty) in types.iter().enumerate() {
            let own = self.index_of(&mut contract, position, ty);
            // What is lent must keep its type, which may be that it stays as it came.
            let lends = self.program.types.lends_place(ty);
            let before = visible.iter().copied().chain(own.filter(|_| lends)).collect();
            if is_open(&contract.parameters[position]) {
                contract.parameters[position].refined = self.template_over(before, ty);
            }
            visible.extend(own);
        }
        for (position, &ty) in types.iter().enumerate() {
            if let TypeKind::Borrow(BorrowKind::Strong, _) = self.program.types.kind(ty) {
                contract
                    .ensures
                    .push((position, Annotation { refined: self.template_over(visible.clone(), ty), span }));
            }
        }
        if is_open(&contract.result) {
            contract.result.refined = self.template_over(visible, result);
        }
        contract
    }

    /// The index of `contract` for the value or length of its parameter at `position`, which is added if need be.
    fn index_of(&mut self, contract: &mut Contract, position: usize, ty: Type) -> Option<Term> {
        let sort = match self.shape(ty) {
            Shape::Scalar(sort) => sort,
            Shape::Vector(_) => Sort::Int,
            _ => return None,
        };
        let attribute = Attribute::at(vec![position]);
        let known = contract.indices.iter().find(|index| index.attribute == attribute).map(|index| index.variable);
        known.or_else(|| {
            let variable = self.terms.variable(sort);
            contract.indices.push(Index { name: "".into(), variable, attribute });
            Some(variable)
        })
    }

    /// A refinement of `ty` that may depend on `variables`, which each use replaces.
    fn template_over(&mut self, variables: Vec<Term>, ty: Type) -> Refined {
        let outer = replace(&mut self.guesses.varying, Rc::new(variables));
        let template =
            if self.is_exhausted() { Refined::Any } else { with_stack(|| self.template(&[], ty, &Changes::whole())) };
        self.guesses.varying = outer;
        template
    }

    /// `contract`, with indices that nothing has been assumed of.
    fn with_fresh_indices(&mut self, contract: &Contract) -> Contract {
        let (mut fresh, mut pairs) = (contract.clone(), Vec::new());
        for index in &mut fresh.indices {
            let variable = self.terms.variable(self.terms.sort(index.variable));
            pairs.push((replace(&mut index.variable, variable), variable));
        }
        fresh.map_terms(&mut |term| self.terms.substitute(term, pairs.iter().copied()));
        fresh
    }

    /// Demands that a function of the type `ty` that keeps `actual` keeps `expected`, as a call of it would find.
    pub(super) fn subsume(&mut self, actual: &Refined, expected: &Contract, ty: Type, demand: Demand) {
        let demand = Demand { reason: Reason::Function, ..demand };
        let Refined::Function(actual) = actual else { return self.require(Term::FALSE, demand) };
        let (outer, expected, (types, result)) =
            (self.state.environment, self.with_fresh_indices(expected), self.function_types(ty));
        let argument = |(position, &ty)| self.indexed_parameter(&expected, position, ty);
        let mut values: Vec<Value> = types.iter().enumerate().map(argument).collect();
        expected.requires.iter().for_each(|&(condition, _)| self.assume(condition));
        for (position, value) in (1..).zip(&values) {
            if let Value::Scalar(term) = *value {
                self.names.offer(term, Name::Variable(format!("argument{position}")));
            }
        }

        let (mut actual, pairs) = (Contract::clone(actual), self.bind(&actual.indices, &mut values, &types));
        actual.map_terms(&mut |term| self.terms.substitute(term, pairs.iter().copied()));
        actual.instantiate(&[], &[]);
        for ((value, formal), &ty) in values.iter().zip(&actual.parameters).zip(&*types) {
            with_stack(|| self.check(value, &formal.refined, ty, demand.by(formal.span)));
        }
        actual.requires.iter().for_each(|&(condition, span)| self.require(condition, demand.by(span)));

        let lent: Vec<usize> =
            (0..types.len()).filter(|&position| self.program.types.lends_place(types[position])).collect();
        for &position in &lent {
            values[position] =
                self.replacement(&values[position], &actual.afterwards(position).refined, types[position]);
        }
        values.push(self.unpack(&actual.result.refined, result));
        let types = [&types[..], &[result]].concat();
        self.assume_promises(&actual, &mut values, &types);
        let outcomes = lent.into_iter().map(|position| (position, expected.afterwards(position)));
        for (position, promised) in outcomes.chain([(types.len() - 1, &expected.result)]) {
            with_stack(|| self.check(&values[position], &promised.refined, types[position], demand.by(promised.span)));
        }
        if self.program.types.lends_place(result) {
            self.equate_lent(&actual.result.refined, &expected.result.refined, result, demand);
        }
        self.require_promises(&expected, &mut values, &types, demand);
        self.state.environment = outer;
    }
}
