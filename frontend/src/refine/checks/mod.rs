//! Run-time tests of the values that come into Flux, which make true what the proofs assume of them.
//!
//! The tests are functions of the typed core. Like the library's, they drop nothing, so they read a resource freely.

mod code;
mod formulas;
mod values;

use rustc_hash::FxHashMap;

use self::code::Code;
use super::body_of;
use crate::diagnostic::Diagnostic;
use crate::logic::{Term, Terms};
use crate::source::{SourceMap, Span};
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Contract, Declared, Owner, Predicate, Refined};
use crate::typed::{
    Body, ExpressionId, ExpressionKind, FunctionId, ParameterId, PatternKind, Program, Statement, Type, TypeKind,
};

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
    pub fn guard_functions(&mut self, owners: &[Owner]) -> FxHashMap<FunctionId, FunctionId> {
        let mut entries = FxHashMap::default();
        for &owner in owners {
            if let Owner::Function(function) = owner
                && let Some(contract) = self.declared.contracts.get(&function)
            {
                entries.extend(self.entry(function, contract).map(|entry| (function, entry)));
            }
        }
        for &owner in owners.iter().filter(|_| !entries.is_empty()) {
            let Some(mut body) = body_of(self.program, owner).take() else { continue };
            self.redirect(&mut body, &entries);
            *body_of(self.program, owner) = Some(body);
        }
        self.program.main = self.program.main.map(|main| entries.get(&main).copied().unwrap_or(main));
        entries
    }

    fn redirect(&mut self, body: &mut Body, entries: &FxHashMap<FunctionId, FunctionId>) {
        for id in body.expressions.keys() {
            let (named, is_foreign) = if let ExpressionKind::Convert(inner, _) = body.expressions[id].kind {
                (inner, true)
            } else {
                (id, false)
            };
            let span = body.expressions[named].span;
            if let ExpressionKind::Function(function, _) = &mut body.expressions[named].kind
                && let Some(&entry) = entries.get(function)
                && (is_foreign || self.is_extern(*function))
            {
                self.refuse_refined_loans(*function, span);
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

    /// Tests the values of the expressions `incoming` of `owner`, which other languages give.
    pub fn guard_values(&mut self, owner: Owner, incoming: &[ExpressionId]) {
        let Some(mut body) = body_of(self.program, owner).take() else { return };
        let (annotations, mut prologue) = (self.declared.bodies.get(&owner), Prologue::default());
        for &id in incoming {
            let expression = body.expressions[id].clone();
            let untouched = Annotation { refined: Refined::Any, span: expression.span };
            let written = annotations.and_then(|all| all.targets.get(&id)).unwrap_or(&untouched);
            if !self.needs_test(expression.ty, &written.refined) {
                continue;
            }
            let variables = self.variables(&written.refined);
            let mut outer = Code::resume(body, expression.span);
            let values: Option<Vec<_>> =
                variables.iter().map(|&variable| self.value_of(&mut outer, owner, variable, &mut prologue)).collect();
            match values {
                Some(values) => {
                    let (names, values): (Vec<_>, Vec<_>) = values.into_iter().unzip();
                    let filter = self.filter(expression.ty, written, variables.into_iter().zip(names).collect());
                    let source = outer.push(expression.kind, expression.ty);
                    let call = outer.call(self.program, filter, [vec![source], values].concat());
                    outer.body.expressions[id].kind =
                        std::mem::replace(&mut outer.body.expressions[call].kind, ExpressionKind::Unreachable);
                }
                None => self.errors.push(
                    Diagnostic::error(
                        "invalid-refinement",
                        "this type names an index that cannot be read here",
                        written.span,
                    )
                    .note("the value is tested against it at run time")
                    .hint("put the index in a variable, as in `let n = a.len();`, and name that"),
                ),
            }
            body = outer.body;
        }
        let mut outer = Code::resume(body, self.sources_span(owner));
        if !prologue.statements.is_empty() {
            outer.body.value = outer.block(prologue.statements, outer.body.value);
        }
        *body_of(self.program, owner) = Some(outer.body);
    }

    fn sources_span(&self, owner: Owner) -> Span {
        match owner {
            Owner::Function(function) => self.program.functions[function].span,
            Owner::Constant(constant) => self.program.constants[constant].span,
        }
    }

    /// The name of `variable`, and an expression for its value at the place where `code` is.
    fn value_of(
        &mut self,
        code: &mut Code,
        owner: Owner,
        variable: Term,
        prologue: &mut Prologue,
    ) -> Option<(Box<str>, ExpressionId)> {
        if let Some(mention) = self.declared.bodies[&owner].mentions.get(&variable) {
            let name = self.sources.text(mention.span).into();
            // Only the library can take the length of a string.
            let value = code.measure(self.program, mention.local, &mention.fields);
            return (code.ty(value) != Type::STRING).then_some((name, value));
        }
        // An index is read on entry to the function, so a local function or a nested block would not have it.
        let Owner::Function(function) = owner else { return None };
        let index = self.declared.contracts.get(&function)?.indices.iter().find(|index| index.variable == variable)?;
        let encloses = |span: Span| span.start <= code.span.start && code.span.end <= span.end;
        let is_flux =
            |kind: &ExpressionKind| matches!(kind, ExpressionKind::Closure(inner) if inner.language == Language::Flux);
        if code.body.expressions.values().any(|expression| is_flux(&expression.kind) && encloses(expression.span)) {
            return None;
        }
        if !prologue.indices.contains_key(&variable) {
            let PatternKind::Binding(parameter) = code.body.patterns[code.body.parameters[index.path[0]]].kind else {
                return None;
            };
            let value = code.measure(self.program, parameter, &index.path[1..]);
            prologue.indices.insert(variable, code.bind(value, &mut prologue.statements));
        }
        Some((index.name.clone(), code.read(self.program, prologue.indices[&variable])))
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

/// What a body must do first, so that its tests can read the indices of its signature.
#[derive(Default)]
struct Prologue {
    statements: Vec<Statement>,
    indices: FxHashMap<Term, crate::typed::LocalId>,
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
