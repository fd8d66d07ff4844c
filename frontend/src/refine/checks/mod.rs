//! Run-time tests of the values that come into Flux, which make true what the proofs assume of them.
//!
//! The tests are functions of the typed tree. Like the library's, they drop nothing, so they read a resource freely.

mod code;
mod formulas;
mod functions;
mod handles;
mod incoming;
mod steps;
mod testers;
mod values;

use rustc_hash::{FxHashMap, FxHashSet};

use self::{code::Code, functions::Way, steps::Steps, values::Subject};
use crate::core::{Bodies, Body, Callee, Statement};
use crate::diagnostic::Diagnostic;
use crate::logic::{Sort, Term, Terms};
use crate::source::{SourceMap, Span};
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Attribute, Contract, Declared, Index, Owner, Refined, Relation};
use crate::typed::{FunctionId, KnownData, LocalId, ParameterId, Program, Type, TypeKind, Types};

/// The variables of a refinement, each with its name and what reads its value.
type Bindings = FxHashMap<Term, (Box<str>, LocalId)>;

pub(super) struct Tester<'a> {
    program: &'a mut Program,
    declared: &'a Declared,
    terms: &'a mut Terms,
    sources: &'a SourceMap,
    /// The function that tests a struct or an enum for a refinement.
    testers: FxHashMap<testers::Purpose, FunctionId>,
    pending: Vec<testers::Pending>,
    /// The variables of the logic for the parameters of those, by position and sort.
    parameters: FxHashMap<(usize, Sort), Term>,
    /// Whether a type holds a refined field, however deep.
    refined_types: FxHashMap<Type, bool>,
    /// Whether its values can nest to any depth.
    recursive_types: FxHashMap<Type, bool>,
    handles: handles::Handles,
    /// The functions that only Flux can call, since nothing can test the functions that they take or give.
    closed: FxHashSet<FunctionId>,
    pub errors: Vec<Diagnostic>,
}

impl<'a> Tester<'a> {
    pub fn new(program: &'a mut Program, declared: &'a Declared, terms: &'a mut Terms, sources: &'a SourceMap) -> Self {
        let (testers, pending, parameters, refined_types, recursive_types, handles, errors) = Default::default();
        Tester {
            program,
            declared,
            terms,
            sources,
            testers,
            pending,
            parameters,
            refined_types,
            recursive_types,
            handles,
            closed: FxHashSet::default(),
            errors,
        }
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
        if self.program.functions.values().any(|it| it.language == Language::Flux && !it.in_library)
            || bodies.values().any(|body| body.codes.values().skip(1).any(|code| code.language == Language::Flux))
        {
            owners.iter().filter_map(|owner| bodies.get(owner)).for_each(|body| self.refuse_unwrapped(body));
        }
        for (function, obstacle) in &mut self.program.exports {
            if self.closed.contains(function) {
                obstacle.get_or_insert("nothing can test the functions that it takes or gives");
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
                self.errors.extend(self.closed.contains(function).then(|| functions::untestable(*span)));
                *function = self.foreign_entry(*function, entry);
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
            let lent = self.program.types.lent(ty);
            let is_array = lent != ty && self.program.known(self.program.types.kind(lent)) == Some(KnownData::Vector);
            if is_array && parameter.refined.part(0).is_restrictive() {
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
        let (mut code, mut steps, is_extern) = (Code::new(&types, span), Steps::new(false), self.is_extern(function));
        let parameters = code.parameters();
        let demanded = |(position, written): (usize, &Annotation)| Annotation {
            refined: without_own_indices(
                contract,
                &written.refined,
                (&self.program.types, types[position]),
                &[position],
            ),
            span: written.span,
        };
        let demanded: Vec<Annotation> = contract.parameters.iter().enumerate().map(demanded).collect();
        let has_tests = demanded.iter().zip(types.iter()).any(|(written, &ty)| self.needs_test(ty, &written.refined));
        let way = if is_extern { Way::In } else { Way::Out };
        let ty = self.program.types.intern(TypeKind::Function(signature));
        let whole = Refined::Function(Contract { parameters: demanded.clone(), ..contract.clone() }.into());
        let has_wrappers = self.needs_wrapper(ty, &whole, way);
        (has_tests || has_wrappers || is_extern || !contract.requires.is_empty()).then_some(())?;
        if !self.can_wrap_parts(contract, signature, way) {
            self.closed.insert(function);
        }
        let wraps_result = self.needs_wrapper(signature.result, &contract.result.refined, way);

        let mut tested: Vec<Term> = demanded.iter().flat_map(|written| written.refined.terms()).collect();
        tested.extend(contract.requires.iter().map(|condition| condition.0));
        // Nothing has proved what the host or untyped code promises.
        if is_extern || wraps_result {
            tested.extend(contract.result.refined.terms().into_iter().chain(contract.promises.iter().map(|it| it.0)));
        }
        let mut bindings = Bindings::default();
        self.bind((&mut code, &mut steps), &contract.indices, &tested, &parameters, &mut bindings);
        for (position, (written, &local)) in demanded.iter().zip(&parameters).enumerate() {
            let name = format!("argument {} of `{name}`", position + 1);
            self.test((&mut code, &mut steps), Subject { local, written, name: &name }, &bindings, &[]);
        }
        self.test_conditions((&mut code, &mut steps), &contract.requires, &format!("`{name}` requires"), &bindings);

        let argument = |(position, (written, &local)): (usize, _)| {
            let name = format!("argument {} of `{name}`", position + 1);
            self.wrap(&mut code, Subject { local, written, name: &name }, &bindings, way.back())
        };
        let arguments = demanded.iter().zip(&parameters).enumerate().map(argument).collect();
        let mut result = code.call(self.program, function, arguments);
        if is_extern {
            let (local, subject) = (code.bind(result, &mut steps.statements), format!("the result of `{name}`"));
            self.test(
                (&mut code, &mut steps),
                Subject { local, written: &contract.result, name: &subject },
                &bindings,
                &[],
            );
            let outcomes = [&parameters[..], &[local]].concat();
            self.bind((&mut code, &mut steps), &contract.outcomes, &tested, &outcomes, &mut bindings);
            self.test_conditions((&mut code, &mut steps), &contract.promises, &format!("`{name}` ensures"), &bindings);
            result = code.read(self.program, local);
        }
        if wraps_result {
            let (local, name) = (code.bind(result, &mut steps.statements), format!("the result of `{name}`"));
            result = self.wrap(&mut code, Subject { local, written: &contract.result, name: &name }, &bindings, way);
        }
        let value = code.block(steps.statements, result);
        let entry = Code::declare(self.program, name, contract.generics.clone(), signature, span);
        self.program.functions[entry].body = Some(code.finish(value));
        self.finish_testers();
        Some(entry)
    }

    /// Adds to `bindings` those of `indices`, which are of `values`, that the terms to be `tested` have.
    fn bind(
        &mut self,
        (code, steps): (&mut Code, &mut Steps),
        indices: &[Index],
        tested: &[Term],
        values: &[LocalId],
        bindings: &mut Bindings,
    ) {
        let used = self.terms.variables(tested);
        for index in indices.iter().filter(|index| used.binary_search(&index.variable).is_ok()) {
            let (position, attribute) = index.source();
            let value = match attribute.measure {
                None => self.read_attribute(code, steps, values[position], &attribute.path),
                Some(_) => {
                    let written = Annotation { refined: Refined::Any, span: code.span() };
                    let subject = Subject { local: values[position], written: &written, name: "" };
                    self.call_tester((code, steps), subject, bindings, &[attribute])[0]
                }
            };
            bindings.insert(index.variable, (index.name.clone(), value));
        }
    }

    fn test_conditions(
        &mut self,
        (code, steps): (&mut Code, &mut Steps),
        all: &[(Term, Span)],
        who: &str,
        bindings: &Bindings,
    ) {
        for &(condition, span) in all {
            let message = format!("{who} `{}`", self.sources.text(span));
            steps.statements.push(self.test_formula(code, condition, &message, bindings));
        }
    }

    /// A function that gives back its first argument, once it is tested. The others are the values of `variables`.
    fn filter(&mut self, ty: Type, written: &Annotation, variables: Vec<(Term, Box<str>, Type)>) -> FunctionId {
        let (function, mut code, bindings) = self.declare_test((ty, &variables, &[]), ty, written.span);
        let (local, mut steps) = (code.parameters()[0], Steps::new(false));
        self.test((&mut code, &mut steps), Subject { local, written, name: "the value" }, &bindings, &[]);
        let value = self.wrap(&mut code, Subject { local, written, name: "the function" }, &bindings, Way::In);
        let value = code.block(steps.statements, value);
        self.program.functions[function].body = Some(code.finish(value));
        self.finish_testers();
        function
    }

    /// The type parameters in `ty`.
    fn generics(&self, ty: Type) -> Vec<ParameterId> {
        let (mut generics, mut pending, mut seen) = (Vec::new(), vec![ty], FxHashSet::default());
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
fn without_own_indices(contract: &Contract, refined: &Refined, (types, ty): (&Types, Type), path: &[usize]) -> Refined {
    let defines = |attribute: &Attribute, term: Term| {
        contract.indices.iter().any(|index| index.variable == term && index.attribute == attribute.under(path))
    };
    let mut predicate = refined.predicate();
    predicate.exact.take_if(|&mut term| defines(&Attribute::default(), term));
    match refined {
        Refined::Scalar(_) => Refined::scalar(predicate),
        Refined::Vector(..) => Refined::vector(predicate, refined.part(0)),
        Refined::Related(relation, rest) => {
            let mut relation = Relation::clone(relation);
            relation.exact.retain(|(attribute, term)| !defines(attribute, *term));
            without_own_indices(contract, rest, (types, ty), path).related(relation)
        }
        // The parts of any other type are its type arguments, and not its fields.
        Refined::Parts(parts) if let TypeKind::Tuple(list) = types.kind(types.lent(ty)) => {
            let part = |(position, part): (usize, _)| {
                without_own_indices(contract, part, (types, types.list(list)[position]), &[path, &[position]].concat())
            };
            Refined::parts(parts.iter().enumerate().map(part).collect())
        }
        _ => refined.clone(),
    }
}
