//! Entering and leaving functions, constants and the blocks of other languages.

use std::rc::Rc;

use super::join::End;
use super::values::{LocalFunction, Value};
use super::{Demand, Pass};
use crate::core::{Closure, Code, Local, Operand, Rvalue};
use crate::refine::explain::{Name, Reason};
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Index, Owner, Refined, Relation};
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
            Owner::Function(function) => self.function(declared.contracts.get(&function).map(|it| &**it), code),
            Owner::Constant(constant) => {
                self.frames.push(Frame { result: declared.constants.get(&constant).cloned(), ..Frame::default() });
                self.run(code);
            }
        }
    }

    /// The constants that a body names are evaluated before it runs, so it knows their types from its start.
    fn assume_constants(&mut self) {
        for (_, value) in self.body.codes.values().flat_map(Code::definitions) {
            if let Rvalue::Constant(constant) = *value
                && !self.constants.contains_key(&constant)
            {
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

    /// Follows the code of a function. No path goes on from here.
    fn function(&mut self, contract: Option<&Contract>, code: &'a Code) {
        let (mut frame, pinned) = (Frame::default(), self.guesses.pinned.len());
        for index in contract.iter().flat_map(|contract| &contract.indices) {
            self.names.offer(index.variable, Name::Variable(index.name.to_string()));
            self.guesses.pinned.push(index.variable);
            self.ghosts.extend(index.attribute.measure.map(|_| index.variable));
        }
        for (position, &local) in code.parameters.iter().enumerate() {
            let (ty, written) = (self.ty(local), contract.map(|contract| own(&contract.parameters[position])));
            let refined = written.clone().map(|written| written.refined).unwrap_or_default();
            let mut value = self.parameter(&refined, ty, contract.map_or(&[], |it| &it.indices), position);
            match (self.program.types.kind(ty), contract) {
                (TypeKind::Borrow(BorrowKind::Strong, _), Some(contract)) => {
                    frame.strong.push((local, own(contract.afterwards(position))));
                }
                (kind, _) => {
                    value = self.adopt(value, &refined, ty);
                    let is_bounded = matches!(kind, TypeKind::Borrow(BorrowKind::Mutable, _));
                    self.bounds.extend(written.filter(|_| is_bounded).map(|written| (local, written)));
                }
            }
            self.declare(local, value);
        }
        contract.iter().flat_map(|contract| &contract.requires).for_each(|&(condition, _)| self.assume(condition));
        frame.result = contract.map(|contract| own(&contract.result));
        frame.promised = contract.filter(|it| !it.promises.is_empty()).map(|it| (code.parameters.clone(), it.clone()));
        self.frames.push(frame);
        with_stack(|| self.run(code));
        self.frames.pop();
        self.guesses.pinned.truncate(pinned);
    }

    /// The value of the parameter at `position`, for whose attributes some of `indices` stand.
    fn parameter(&mut self, refined: &Refined, ty: Type, indices: &[Index], position: usize) -> Value {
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
        let pairs = self.bind(&contract.outcomes, &mut values, &types);
        for &(promise, declared) in &contract.promises {
            let goal = self.terms.substitute(promise, pairs.iter().copied());
            self.require(goal, Demand::new(Reason::Promise, result.span).by(declared));
        }
    }

    /// Leaves the function with `result`.
    pub(super) fn return_value(&mut self, result: Operand) {
        let (value, mut frame) = (self.value(result), self.frames.pop().unwrap_or_default());
        if let Some(written) = &frame.result {
            let demand = Demand::new(Reason::Result, result.span).by(written.span);
            self.check(&value, &written.refined, self.body.type_of(result), demand);
        }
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

    pub(super) fn local_function(&mut self, closure: &Closure) -> Value {
        let code = &self.body.codes[closure.code];
        let contract = code.contract.clone().map(|mut contract| {
            contract.map_terms(&mut |term| self.resolve_term(term));
            Rc::new(contract)
        });
        let value = contract.clone().map_or(Value::ANY, |contract| Value::Function(LocalFunction(contract)));
        let outer = self.fork();
        self.capture(closure);
        code.itself.into_iter().for_each(|itself| self.declare(itself, value.clone()));
        self.function(contract.as_deref(), code);
        self.state = outer;
        value
    }

    /// The value of a block of Flux within Flux. Nothing is converted, and it can neither assign what it captures nor jump out.
    pub(super) fn inline_block(&mut self, block: &Closure, ty: Type) -> Value {
        let depth = self.state.variables.len();
        self.capture(block);
        self.frames.push(Frame { ends: Some(Vec::new()), ..Frame::default() });
        with_stack(|| self.run(&self.body.codes[block.code]));
        let ends = self.frames.pop().and_then(|frame| frame.ends).unwrap_or_default();
        self.join(depth, ends, ty)
    }

    /// Declares the variables that a closure of Flux has for its captures, which never change.
    fn capture(&mut self, closure: &Closure) {
        for (capture, &inner) in closure.captures.iter().zip(&self.body.codes[closure.code].captures) {
            let value = match self.held(capture.local) {
                Value::Packed(Refined::Any) if is_primitive(self.ty(inner)) => {
                    self.unpack(&Refined::Any, self.ty(inner))
                }
                value => value,
            };
            self.declare(inner, value);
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
            None => Value::ANY,
        }
    }

    /// Follows the blocks of Flux within `code`, which is in another language.
    fn foreign(&mut self, code: &Code) {
        code.definitions().flat_map(|(_, value)| value.closures()).for_each(|closure| self.foreign_closure(closure));
    }

    /// Follows `closure` if it is in Flux, and else the blocks of Flux within it.
    pub(super) fn foreign_closure(&mut self, closure: &Closure) {
        let code = &self.body.codes[closure.code];
        if code.language == Language::Flux {
            self.local_function(closure);
            return;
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
