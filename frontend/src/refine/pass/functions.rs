//! Entering and leaving functions, constants and the blocks of other languages.

use std::rc::Rc;

use super::control::Sink;
use super::places::Place;
use super::values::{LocalFunction, Value};
use super::{Demand, Pass};
use crate::logic::Term;
use crate::refine::explain::{Name, Reason};
use crate::refine::operands::operands;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Owner, Refined};
use crate::typed::{
    BorrowKind, Closure, ConstantId, ExpressionId, ExpressionKind, LocalId, PatternId, PatternKind, Type, TypeKind,
};

/// What the function being evaluated must give back.
#[derive(Clone, Default)]
pub(super) struct Frame {
    result: Option<Annotation>,
    /// Its `&strg` parameters, with the types that they must end with.
    strong: Vec<(Result<LocalId, Value>, Type, Annotation)>,
}

impl Pass<'_> {
    pub(super) fn item(&mut self, owner: Owner) {
        self.assume_constants();
        let (body, declared) = (self.body, self.declared);
        match owner {
            Owner::Function(function) if self.program.functions[function].language == Language::Flux => {
                self.function(
                    declared.contracts.get(&function).map(|contract| &**contract),
                    &body.parameters,
                    body.value,
                );
            }
            Owner::Constant(constant) if self.program.constants[constant].language == Language::Flux => {
                self.frames.push(Frame { result: declared.constants.get(&constant).cloned(), strong: Vec::new() });
                self.deliver(body.value, &mut Sink::Return);
            }
            _ => self.foreign(body.value),
        }
    }

    /// The constants that a body names are evaluated before it runs, so it knows their types from its start.
    fn assume_constants(&mut self) {
        for expression in self.body.expressions.values() {
            if let ExpressionKind::Constant(constant) = expression.kind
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

    /// Evaluates the body of a function, and comes back to the state before it.
    fn function(&mut self, contract: Option<&Contract>, parameters: &[PatternId], body: ExpressionId) {
        let (outer, pinned) = (self.fork(), self.guesses.pinned.len());
        let (loops, mut frame) = (std::mem::take(&mut self.loops), Frame::default());
        let own =
            |written: &Annotation| Annotation { refined: written.refined.instantiate(&[], &[]), span: written.span };
        for index in contract.iter().flat_map(|contract| &contract.indices) {
            self.names.offer(index.variable, Name::Variable(index.name.to_string()));
            self.guesses.pinned.push(index.variable);
        }
        for (position, &pattern) in parameters.iter().enumerate() {
            let written = contract.map(|contract| own(&contract.parameters[position]));
            let (ty, refined) =
                (self.body.patterns[pattern].ty, written.clone().map(|it| it.refined).unwrap_or_default());
            let mut value = self.unpack(&refined, ty);
            let local =
                if let PatternKind::Binding(local) = self.body.patterns[pattern].kind { Some(local) } else { None };
            match (self.program.types.kind(ty), contract) {
                (TypeKind::Borrow(BorrowKind::Strong, _), Some(contract)) => {
                    frame.strong.push((local.ok_or(value.clone()), ty, own(contract.afterwards(position))));
                }
                (kind, _) => {
                    value = self.adopt(value, &refined, ty);
                    self.bounds.extend(
                        local.zip(written).filter(|_| matches!(kind, TypeKind::Borrow(BorrowKind::Mutable, _))),
                    );
                }
            }
            self.bind(pattern, value);
        }
        contract.iter().flat_map(|contract| &contract.requires).for_each(|&(condition, _)| self.assume(condition));
        frame.result = contract.map(|contract| own(&contract.result));
        self.frames.push(frame);
        self.deliver(body, &mut Sink::Return);
        self.frames.pop();
        self.guesses.pinned.truncate(pinned);
        (self.state, self.loops) = (outer, loops);
    }

    /// Leaves the function with `value`, which `source` gave.
    pub(super) fn return_value(&mut self, value: &Value, source: ExpressionId) {
        let (frame, span) = (self.frames.last().cloned().unwrap_or_default(), self.span(source));
        if let Some(result) = frame.result {
            self.check(value, &result.refined, self.ty(source), Demand::new(Reason::Result, span).by(result.span));
        }
        for (holder, ty, promised) in frame.strong {
            let lent = holder.map_or_else(|untouched| untouched, |local| self.load(&Place::variable(local, &[])));
            self.check(&lent, &promised.refined, ty, Demand::new(Reason::Ensures, span).by(promised.span));
        }
        self.exit();
    }

    pub(super) fn local_function(&mut self, function: &Closure) -> Value {
        let contract = self.annotations.functions.get(&function.body).cloned().map(|mut contract| {
            contract.map_terms(&mut |term| self.resolve_term(term));
            Rc::new(contract)
        });
        let value = contract.clone().map_or(Value::ANY, |contract| Value::Function(LocalFunction(contract)));
        let depth = self.state.variables.len();
        function.itself.into_iter().for_each(|itself| self.declare(itself, value.clone()));
        self.function(contract.as_deref(), &function.parameters, function.body);
        self.state.variables.truncate(depth);
        value
    }

    /// What is known of a value that comes from another language. All of it is tested at run time.
    pub(super) fn converted(&mut self, id: ExpressionId, source: ExpressionId) -> Value {
        self.incoming.push(id);
        let is_name =
            matches!(self.body.expressions[source].kind, ExpressionKind::Constant(_) | ExpressionKind::Local(_));
        if is_name && is_primitive(self.ty(id)) && self.ty(source) == self.ty(id) {
            return self.value(source);
        }
        self.foreign(source);
        Value::Packed(self.annotations.targets.get(&id).map(|target| self.resolve(&target.refined)).unwrap_or_default())
    }

    /// Evaluates the blocks of Flux within code of another language. They can see only what never changes.
    pub(super) fn foreign(&mut self, root: ExpressionId) {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            match &self.body.expressions[id].kind {
                ExpressionKind::Closure(block) if block.language == Language::Flux => {
                    let outer = self.fork();
                    for &local in &block.captures {
                        if self.position(local).is_none() && is_primitive(self.body.locals[local].ty) {
                            let value = self.unpack(&Refined::Any, self.body.locals[local].ty);
                            self.declare(local, value);
                        }
                    }
                    self.function(None, &block.parameters, block.body);
                    self.state = outer;
                }
                kind => pending.extend(operands(kind)),
            }
        }
        self.counts.calls += 1;
    }

    /// A refinement that is written in the body, in terms of what the variables that it names now hold.
    pub(super) fn resolve(&mut self, written: &Refined) -> Refined {
        written.map(&mut |term| self.resolve_term(term), &|_| Refined::Any)
    }

    pub(super) fn resolve_term(&mut self, term: Term) -> Term {
        let mut pairs = Vec::new();
        for variable in self.terms.variables(&[term]) {
            if let Some(mention) = self.annotations.mentions.get(&variable) {
                let whole = (self.load(&Place::variable(mention.local, &[])), self.body.locals[mention.local].ty);
                let (value, ty) = mention.fields.iter().fold(whole, |(value, ty), &part| self.field(value, ty, part));
                pairs.push((variable, self.measure(value, ty)));
            }
        }
        self.terms.substitute(term, pairs)
    }
}

/// Whether a value of another language is what it seems. A struct may break its refinements until it is tested.
fn is_primitive(ty: Type) -> bool {
    matches!(ty, Type::INT | Type::BOOL | Type::STRING)
}
