//! Run-time tests of the values that come into Flux, which make true what the proofs assume of them.
//!
//! The tests are functions of the typed tree. Like the library's, they drop nothing, so they read a resource freely.

mod code;
mod formulas;
mod incoming;
mod values;

use rustc_hash::FxHashMap;

use self::code::Code;
use crate::core::{Bodies, Body, Callee, Statement};
use crate::diagnostic::Diagnostic;
use crate::logic::{Term, Terms};
use crate::source::{SourceMap, Span};
use crate::typed::refinements::{Annotation, Contract, Declared, Owner, Predicate, Refined};
use crate::typed::{ExpressionId, FunctionId, ParameterId, Program, Type, TypeKind};

/// The variables of a refinement, each with its name and what reads its value.
type Bindings = FxHashMap<Term, (Box<str>, crate::typed::LocalId)>;

pub(super) struct Tester<'a> {
    program: &'a mut Program,
    declared: &'a Declared,
    terms: &'a mut Terms,
    sources: &'a SourceMap,
    /// The function that tests a struct or an enum for a refinement.
    testers: FxHashMap<(Type, Refined), FunctionId>,
    pending: Vec<values::Pending>,
    /// Whether a type holds a refined field, however deep.
    refined_types: FxHashMap<Type, bool>,
    pub errors: Vec<Diagnostic>,
}

impl<'a> Tester<'a> {
    pub fn new(program: &'a mut Program, declared: &'a Declared, terms: &'a mut Terms, sources: &'a SourceMap) -> Self {
        let (testers, refined_types) = Default::default();
        Tester { program, declared, terms, sources, testers, pending: Vec::new(), refined_types, errors: Vec::new() }
    }

    /// Gives a checked entry to each function of Flux that needs one, and makes all callers outside Flux use it.
    pub fn guard_functions(&mut self, owners: &[Owner], bodies: &mut Bodies) -> FxHashMap<FunctionId, FunctionId> {
        let mut entries = FxHashMap::default();
        for &owner in owners {
            if let Owner::Function(function) = owner
                && let Some(contract) = self.declared.contracts.get(&function)
            {
                entries.extend(self.entry(function, contract).map(|entry| (function, entry)));
            }
        }
        for owner in owners.iter().filter(|_| !entries.is_empty()) {
            bodies.get_mut(owner).into_iter().for_each(|body| self.redirect(body, &entries));
        }
        self.program.main = self.program.main.map(|main| entries.get(&main).copied().unwrap_or(main));
        entries
    }

    fn redirect(&mut self, body: &mut Body, entries: &FxHashMap<FunctionId, FunctionId>) {
        let blocks = body.codes.values_mut().flat_map(|code| code.blocks.values_mut());
        for statement in blocks.flat_map(|block| &mut block.statements) {
            if let Statement::Define(_, value) = statement
                && let Some(Callee::Item { function, conversion, span, .. }) = value.callee_mut()
                && let Some(&entry) = entries.get(function)
                && (conversion.is_some() || self.is_extern(*function))
            {
                self.refuse_refined_loans(*function, *span);
                *function = entry;
            }
        }
    }

    fn is_extern(&self, function: FunctionId) -> bool {
        self.declared.externs.contains(&function)
    }

    /// Other code may have an alias of a lent array, and could break a refinement of its elements at any time.
    fn refuse_refined_loans(&mut self, function: FunctionId, span: Span) {
        let types = self.program.types.list(self.program.functions[function].signature.parameters);
        let contract = &self.declared.contracts[&function];
        for (parameter, &ty) in contract.parameters.iter().zip(types.iter()) {
            if matches!(self.program.types.kind(ty), TypeKind::Borrow(..)) && parameter.refined.part(0).is_restrictive()
            {
                let error = Diagnostic::error(
                    "not-convertible",
                    "an array cannot be lent as a vector of refined elements",
                    span,
                )
                .secondary(parameter.span, "the function borrows this");
                self.errors.push(error.hint("take the vector by value, so that it is copied and tested"));
            }
        }
    }

    /// A function that tests the arguments and calls `function`, if there is anything to test.
    fn entry(&mut self, function: FunctionId, contract: &Contract) -> Option<FunctionId> {
        let declaration = &self.program.functions[function];
        let (signature, span, name) = (declaration.signature, declaration.span, declaration.name.clone());
        let types = self.program.types.list(signature.parameters);
        let mut code = Code::new(&types, span);
        let (mut bindings, mut statements, parameters) = (Bindings::default(), Vec::new(), code.parameters());
        for index in &contract.indices {
            let value = code.measure(self.program, parameters[index.path[0]], &index.path[1..]);
            bindings.insert(index.variable, (index.name.clone(), code.bind(value, &mut statements)));
        }
        let bound = statements.len();
        for (position, (written, &parameter)) in contract.parameters.iter().zip(&parameters).enumerate() {
            let value = code.read(self.program, parameter);
            let subject = format!("argument {} of `{name}`", position + 1);
            let refined = without_own_indices(contract, &written.refined, &[position]);
            statements.extend(self.test(
                &mut code,
                value,
                &Annotation { refined, span: written.span },
                &subject,
                &bindings,
            ));
        }
        for &(condition, span) in &contract.requires {
            let message = format!("`{name}` requires `{}`", self.sources.text(span));
            statements.push(self.test_formula(&mut code, condition, &message, &bindings));
        }
        let is_guarded = statements.len() > bound;
        let arguments = parameters.iter().map(|&parameter| code.pass_on(self.program, parameter)).collect();
        let mut result = code.call(self.program, function, arguments);
        if self.is_extern(function) {
            result = self.tested(&mut code, result, &contract.result, &format!("the result of `{name}`"), &bindings);
        } else if !is_guarded {
            return None;
        }
        let value = code.block(statements, result);
        let entry = Code::declare(self.program, name, contract.generics.clone(), signature, span);
        self.program.functions[entry].body = Some(code.finish(value));
        self.finish_testers();
        Some(entry)
    }

    /// `value`, once it has been tested.
    fn tested(
        &mut self,
        code: &mut Code,
        value: ExpressionId,
        written: &Annotation,
        subject: &str,
        bindings: &Bindings,
    ) -> ExpressionId {
        let mut statements = Vec::new();
        let local = code.bind(value, &mut statements);
        let [value, result] = [local; 2].map(|local| code.read(self.program, local));
        statements.extend(self.test(code, value, written, subject, bindings));
        code.block(statements, result)
    }

    /// A function that gives back its first argument, once it is tested. The others are the values of `variables`.
    fn filter(&mut self, ty: Type, written: &Annotation, variables: Vec<(Term, Box<str>)>) -> FunctionId {
        let (function, mut code, bindings) = self.declare_test(ty, &variables, ty, written.span);
        let value = code.read(self.program, code.parameters()[0]);
        let value = self.tested(&mut code, value, written, "the value", &bindings);
        self.program.functions[function].body = Some(code.finish(value));
        self.finish_testers();
        function
    }

    /// The type parameters in `ty`.
    fn generics(&self, ty: Type) -> Vec<ParameterId> {
        let (mut generics, mut pending, mut seen) = (Vec::new(), vec![ty], rustc_hash::FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match self.program.types.kind(ty) {
                _ if !self.program.types.contents(ty).parameters || !seen.insert(ty) => {}
                TypeKind::Parameter(parameter) => generics.push(parameter),
                kind => pending.extend(self.program.types.parts(kind)),
            }
        }
        generics
    }
}

/// The type of the part at `path` of the parameters, without the equations that only define an index.
fn without_own_indices(contract: &Contract, refined: &Refined, path: &[usize]) -> Refined {
    let predicate = Predicate { exact: None, ..refined.predicate() };
    match refined {
        Refined::Scalar(_) if contract.indices.iter().any(|index| index.path == path) => Refined::scalar(predicate),
        Refined::Vector(..) if contract.indices.iter().any(|index| index.path == path) => {
            Refined::vector(predicate, refined.part(0))
        }
        Refined::Parts(parts) => {
            let part = |(position, part)| without_own_indices(contract, part, &[path, &[position]].concat());
            Refined::parts(parts.iter().enumerate().map(part).collect())
        }
        _ => refined.clone(),
    }
}
