//! Entering and leaving functions, constants and the blocks of other languages.

use super::join::End;
use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Closure, Code, Local, Operand};
use crate::refine::explain::{Name, Reason};
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Owner, Refined, Relation};
use crate::typed::{BorrowKind, ConstantId, Type, TypeKind};

/// What the function being evaluated must give back.
#[derive(Clone, Default)]
pub(super) struct Frame {
    result: Option<Annotation>,
    /// Its `&strg` parameters, with the types that they must end with.
    strong: Vec<(Local, Annotation)>,
    /// Its parameters, and the contract whose `ensures` has predicates about them.
    promised: Option<(Vec<Local>, Contract)>,
    /// For a block that is followed as a part of the code around it, the paths that have reached its end.
    ends: Option<Vec<End>>,
    /// What each `return` so far has given.
    results: Vec<Value>,
}

impl<'a> Pass<'a> {
    pub(super) fn item(&mut self, owner: Owner) {
        if let Owner::Function(function) = owner
            && let Some(contract) = self.declared.contracts.get(&function)
        {
            self.prove_measure(function, contract.result.span);
        }
        self.assume_constants();
        let (code, declared) = (&self.body.codes[self.body.root()], self.declared);
        match owner {
            _ if code.language != Language::Flux => self.foreign(code),
            Owner::Function(function) => {
                let ty = self.program.types.intern(TypeKind::Function(self.program.functions[function].signature));
                let contract =
                    declared.contracts.get(&function).cloned().unwrap_or_else(|| self.plain_contract(ty).into());
                self.function(&contract, code);
            }
            Owner::Constant(constant) => {
                self.frames.push(Frame { result: declared.constants.get(&constant).cloned(), ..Frame::default() });
                self.run(code);
            }
        }
    }

    /// The constants that a body names are evaluated before it runs, so it knows their types from its start.
    fn assume_constants(&mut self) {
        for constant in self.body.assumed_constants() {
            if !self.constants.contains_key(&constant) {
                let value = self.constant(constant);
                let mut terms = Vec::new();
                super::inference::measures(&value, &mut terms);
                self.guesses.pinned.extend(terms.into_iter().map(|(term, _)| term));
                self.constants.insert(constant, value);
            }
        }
    }

    pub(super) fn constant(&mut self, constant: ConstantId) -> Value {
        if let Some(&literal) = self.declared.literals.get(&constant) {
            return Value::Scalar(literal);
        }
        if let Some(value) = self.constants.get(&constant) {
            return value.clone();
        }
        if let Some(table) = self.table(constant) {
            return table;
        }
        let declaration = &self.program.constants[constant];
        let (ty, name) = (declaration.ty, declaration.name.clone());
        if declaration.language != Language::Flux && !is_primitive(ty) {
            return Value::ANY;
        }
        let refined = self.declared.constants.get(&constant).map(|written| written.refined.clone());
        let value = self.unpack(&refined.unwrap_or_default(), ty);
        self.name(&value, ty, name);
        value
    }

    /// Follows the code of a function, and gives its results. No path goes on from here.
    pub(super) fn function(&mut self, contract: &Contract, code: &'a Code) -> Vec<Value> {
        let (mut frame, pinned) = (Frame::default(), self.guesses.pinned.len());
        for index in &contract.indices {
            if !index.name.is_empty() {
                self.names.offer(index.variable, Name::Variable(index.name.to_string()));
            }
            self.guesses.pinned.push(index.variable);
            self.ghosts.extend(index.attribute.measure.map(|_| index.variable));
        }
        for (position, &local) in code.parameters.iter().enumerate() {
            let (ty, written) = (self.ty(local), own(&contract.parameters[position]));
            let mut value = self.indexed_parameter(contract, position, ty);
            if let TypeKind::Borrow(BorrowKind::Strong, _) = self.program.types.kind(ty) {
                frame.strong.push((local, own(contract.afterwards(position))));
            } else {
                value = self.adopt(value, &written.refined, ty);
                self.bounds.extend(self.lends_place(local).then_some((local, written)));
            }
            self.declare(local, value);
        }
        contract.requires.iter().for_each(|&(condition, _)| self.assume(condition));
        frame.result = Some(own(&contract.result));
        frame.promised = (!contract.promises.is_empty()).then(|| (code.parameters.clone(), contract.clone()));
        self.frames.push(frame);
        with_stack(|| self.run(code));
        self.guesses.pinned.truncate(pinned);
        self.frames.pop().map_or(Vec::new(), |frame| frame.results)
    }

    /// The value of the parameter at `position`, for whose attributes some indices of `contract` stand.
    pub(super) fn indexed_parameter(&mut self, contract: &Contract, position: usize, ty: Type) -> Value {
        let (refined, indices) = (&own(&contract.parameters[position]).refined, &contract.indices);
        let own = indices.iter().filter(|index| index.attribute.path[0] == position);
        let exact: Vec<_> = own.map(|index| (index.source().1, index.variable)).collect();
        let pinned =
            exact.iter().fold(refined.clone(), |it, (attribute, term)| self.pinned(it, ty, attribute.clone(), *term));
        let mut value = self.unpack(&pinned, ty);
        self.assume_relation(&mut value, ty, &Relation::exactly(exact));
        value
    }

    /// Demands the predicates after `ensures`, when the function with these `parameters` gives `value`.
    fn keep_promises(&mut self, (parameters, contract): &(Vec<Local>, Contract), value: &Value, result: Operand) {
        let is_named = |position| contract.outcomes.iter().any(|index| index.attribute.path[0] == position);
        let outcome = |(position, &local)| {
            if is_named(position) { self.load(&self.root(local).at(result.span)) } else { Value::ANY }
        };
        let mut values: Vec<Value> = parameters.iter().enumerate().map(outcome).chain([value.clone()]).collect();
        let types: Vec<Type> =
            parameters.iter().map(|&local| self.ty(local)).chain([self.body.type_of(result)]).collect();
        self.require_promises(contract, &mut values, &types, Demand::new(Reason::Promise, result.span));
    }

    /// Demands those predicates of `outcomes`, which are the parameters on return and then the result.
    pub(super) fn require_promises(
        &mut self,
        contract: &Contract,
        outcomes: &mut [Value],
        types: &[Type],
        demand: Demand,
    ) {
        let pairs = self.bind(&contract.outcomes, outcomes, types);
        for &(promise, declared) in &contract.promises {
            let goal = self.terms.substitute(promise, pairs.iter().copied());
            self.require(goal, demand.by(declared));
        }
    }

    /// Leaves the function with `result`.
    pub(super) fn return_value(&mut self, result: Operand) {
        let (mut frame, ty) = (self.frames.pop().unwrap_or_default(), self.body.type_of(result));
        let value = match &frame.result {
            Some(written) if self.program.types.lends_place(ty) => self.weaken(result, written, Reason::Result),
            Some(written) => {
                self.expect_function(result, &written.refined);
                let value = self.value(result);
                self.check(&value, &written.refined, ty, Demand::new(Reason::Result, result.span).by(written.span));
                value
            }
            None => self.value(result),
        };
        frame.results.push(value.clone());
        for (local, promised) in &frame.strong {
            let lent = self.load(&self.root(*local).at(result.span));
            let demand = Demand::new(Reason::Ensures, result.span).by(promised.span);
            self.check(&lent, &promised.refined, self.ty(*local), demand);
        }
        frame.promised.iter().for_each(|promised| self.keep_promises(promised, &value, result));
        match &mut frame.ends {
            Some(ends) => ends.push((self.suspend(), value)),
            None => drop(self.exit()),
        }
        self.frames.push(frame);
    }

    /// The value of a block of Flux within Flux. Nothing is converted, and it can neither assign what it captures nor jump out.
    pub(super) fn inline_block(&mut self, block: &Closure, ty: Type) -> Value {
        let depth = self.state.variables.len();
        for (capture, &inner) in block.captures.iter().zip(&self.body.codes[block.code].captures) {
            let value = self.captured(capture.local, inner);
            self.declare(inner, value);
        }
        self.frames.push(Frame { ends: Some(Vec::new()), ..Frame::default() });
        with_stack(|| self.run(&self.body.codes[block.code]));
        let ends = self.frames.pop().and_then(|frame| frame.ends).unwrap_or_default();
        self.join(depth, ends, ty)
    }

    /// The value of `outer`, for the variable `inner` of a closure of Flux that only reads it.
    pub(super) fn captured(&mut self, outer: Local, inner: Local) -> Value {
        match self.held(outer) {
            Value::Packed(Refined::Any) if is_primitive(self.ty(inner)) => self.unpack(&Refined::Any, self.ty(inner)),
            value => value,
        }
    }

    /// What is known of `source`, a value of another language, in `result`. All of it is tested at run time.
    pub(super) fn converted(&mut self, result: Local, source: Operand, target: Option<&Annotation>) -> Value {
        self.incoming.push(result);
        match target {
            Some(target) => Value::Packed(self.resolve(&target.refined)),
            None if is_primitive(self.ty(result)) && self.body.type_of(source) == self.ty(result) => self.value(source),
            // Only a constant gives an array the value of a vector.
            None if let Some(table @ Value::Vector(_)) = source.local().map(|local| self.held(local)) => {
                if matches!(self.shape(self.ty(result)), super::shapes::Shape::Vector(_)) { table } else { Value::ANY }
            }
            None => Value::Packed(self.plain(self.ty(result))),
        }
    }

    /// Follows the blocks of Flux within `code`, which is in another language.
    fn foreign(&mut self, code: &'a Code) {
        code.definitions().flat_map(|(_, value)| value.closures()).for_each(|closure| self.foreign_closure(closure));
    }

    /// Follows `closure` if it is in Flux, and else the blocks of Flux within it.
    pub(super) fn foreign_closure(&mut self, closure: &'a Closure) {
        let code = &self.body.codes[closure.code];
        if code.language == Language::Flux {
            return self.follow_function(closure);
        }
        for (capture, &inner) in closure.captures.iter().zip(&code.captures) {
            self.temporaries.insert(inner, self.held(capture.local));
        }
        with_stack(|| self.foreign(code));
    }
}

/// A part of a signature as its own function sees it, which knows nothing of its type parameters.
fn own(written: &Annotation) -> Annotation {
    Annotation { refined: written.refined.instantiate(&[], &[]), span: written.span }
}

/// Whether a value of another language is what it seems. A struct may break its refinements until it is tested.
fn is_primitive(ty: Type) -> bool {
    ty.integer().is_some() || matches!(ty, Type::BOOL | Type::STRING)
}
