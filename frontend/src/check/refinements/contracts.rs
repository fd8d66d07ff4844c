//! The refinements of signatures.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::Reader;
use super::functions::Pure;
use super::scope::{Operand, Place, Root};
use super::types::Base;
use crate::check::duplicate;
use crate::diagnostic::Diagnostic;
use crate::logic::{Sort, Term};
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{self, IndexArgument, Name, PatternKind, TypeKind as Written};
use crate::typed::refinements::{Annotation, Attribute, Contract, Definition, Predicate, Refined};
use crate::typed::{BorrowKind, FunctionId, ParameterId, Signature, Type, TypeKind};

/// An `@n`, and the attribute of the parameters or fields that it names.
pub(super) struct Binder {
    pub name: Name,
    attribute: Attribute,
    sort: Sort,
}

impl Reader<'_> {
    /// Reads a signature whose ordinary types are `signature`, and leaves its indices in scope. It is that of `item`,
    /// unless the function is local.
    pub fn contract(
        &mut self,
        written: &syntax::Signature,
        signature: Signature,
        generics: Vec<ParameterId>,
        item: Option<FunctionId>,
    ) -> Contract {
        let retyped = item.map_or(Vec::new(), |function| self.checker.functions[function].retyped.clone());
        let table = &mut self.checker.program.types;
        let (mut types, mut given) = (table.list(signature.parameters).to_vec(), signature.result);
        for &position in &retyped {
            types[position] = table.intern(TypeKind::Borrow(BorrowKind::Strong, types[position]));
            given = table.parts(table.kind(signature.result))[0];
        }
        self.enter_parameters(written, &types);
        let (scalars, mut binders) = (self.name_scalars(written, &types), Vec::new());
        for (position, (parameter, &ty)) in written.parameters.iter().zip(types.iter()).enumerate() {
            self.find_binders(parameter.ty, ty, vec![position], &mut binders);
        }
        self.binders = self.declare_binders(binders).into_iter().map(|(span, index)| (span, Some(index))).collect();

        let mut parameters: Vec<Annotation> =
            written.parameters.iter().map(|parameter| self.annotation(parameter.ty)).collect();
        for (path, variable) in scalars {
            let parameter = &mut parameters[path[0]].refined;
            *parameter = self.index_part(parameter, types[path[0]], &path[1..], variable);
        }
        let requires = self.conditions(&written.requires);
        let mut result = written
            .result
            .map_or(Annotation { refined: Refined::Any, span: written.span }, |result| self.annotation(result));
        if let Some(function) = item.filter(|_| written.pure) {
            self.define_result(function, &types, &mut result);
        }
        let mut ensures = self.ensures(written, &types, &retyped);
        let promises = self.promises(written, &types, given);
        let [indices, outcomes] = [Root::Inputs, Root::Outputs].map(|root| self.attributes.take(root));
        for (position, &ty) in types.iter().enumerate() {
            // The predicates take the place of what its type says of it, as a new type would.
            if let TypeKind::Borrow(BorrowKind::Strong, lent) = self.checker.program.types.kind(ty)
                && outcomes.iter().any(|index| index.attribute.path[0] == position)
                && ensures.iter().all(|&(other, _)| other != position)
            {
                let Annotation { ref refined, span } = parameters[position];
                ensures.push((position, Annotation { refined: self.contents(refined, lent), span }));
            }
        }
        let mut contract = Contract { generics, indices, parameters, requires, result, ensures, promises, outcomes };
        if !retyped.is_empty() {
            self.return_retyped(&mut contract, &retyped);
        }
        contract
    }

    /// Moves what `contract` ensures of the parameters at `positions` into its result.
    fn return_retyped(&mut self, contract: &mut Contract, positions: &[usize]) {
        let promised = |position| contract.ensures.iter().find(|it| it.0 == position).map(|it| &it.1);
        let parts =
            positions.iter().map(|&position| promised(position).map(|it| it.refined.clone()).unwrap_or_default());
        let refined = Refined::parts([contract.result.refined.clone()].into_iter().chain(parts).collect());
        let first = promised(positions[0]).filter(|_| !contract.result.refined.is_restrictive());
        contract.result = Annotation { refined, span: first.unwrap_or(&contract.result).span };
        contract.ensures.retain(|it| !positions.contains(&it.0));
        for outcome in &mut contract.outcomes {
            if outcome.attribute.path[0] == contract.parameters.len() {
                outcome.attribute.path.insert(1, 0);
            } else if let Some(promise) =
                contract.promises.first().filter(|_| positions.contains(&outcome.attribute.path[0]))
            {
                let error =
                    Diagnostic::error("invalid-ensures", "a predicate names a parameter whose type changes", promise.1);
                self.checker.report(error.hint("refine its new type instead"));
            }
        }
    }

    /// What `refined` says of the elements and the type arguments of a value of the type `ty`.
    fn contents(&self, refined: &Refined, ty: Type) -> Refined {
        let part = |(position, ty)| with_stack(|| self.contents(&refined.part(position), ty));
        match (self.base(ty), self.tuple_parts(ty)) {
            (Base::Scalar(_), _) => Refined::Any,
            (Base::Vector, _) => Refined::vector(Predicate::TRUE, refined.part(0)),
            (Base::Other, parts) if parts.is_empty() => refined.unrelated().clone(),
            (Base::Other, parts) => Refined::parts(parts.into_iter().enumerate().map(part).collect()),
        }
    }

    /// Each of these predicates that can be read, with its place.
    pub fn conditions(&mut self, written: &[syntax::ExpressionId]) -> Vec<(Term, Span)> {
        let read = |&condition| Some((self.formula(condition, Sort::Bool)?, self.tree[condition].span));
        written.iter().filter_map(read).collect()
    }

    pub(super) fn enter_parameters(&mut self, written: &syntax::Signature, types: &[Type]) {
        for (position, (parameter, &ty)) in written.parameters.iter().zip(types).enumerate() {
            self.enter_pattern(parameter.pattern, Place::input(position, self.checker.program.types.lent(ty), "_"));
        }
    }

    /// Makes an index of each parameter that is an integer or a boolean, or is such a part of a tuple. Gives their paths.
    fn name_scalars(&mut self, written: &syntax::Signature, types: &[Type]) -> Vec<(Vec<usize>, Term)> {
        let mut scalars = Vec::new();
        for at in self.outer..self.scope.len() {
            let Operand::Place(place) = self.scope[at].1.clone() else { continue };
            let (whole, span) = (types[place.path[0]], self.tree[written.parameters[place.path[0]].pattern].span);
            let in_tuples = place.path[1..].iter().try_fold(whole, |ty, &part| self.tuple_parts(ty).get(part).copied());
            if let Base::Scalar(sort) = self.base(place.ty)
                && in_tuples.is_some()
                && self.checker.program.types.lent(whole) == whole
            {
                let variable = self.attribute(&place, &Attribute::default(), sort, span);
                self.scope[at].1 = Operand::Term(variable);
                scalars.push((place.path, variable));
            }
        }
        scalars
    }

    /// Finds the `@n`s of the parameter or field at `path`.
    pub(super) fn find_binders(
        &mut self,
        written: syntax::TypeId,
        ty: Type,
        path: Vec<usize>,
        found: &mut Vec<Binder>,
    ) {
        with_stack(|| match (&self.tree[written].kind, self.checker.program.types.kind(ty)) {
            (&Written::Borrow(_, inner), TypeKind::Borrow(_, lent)) => self.find_binders(inner, lent, path, found),
            (Written::Indexed { base, indices }, _) => {
                self.find_binders(*base, ty, path.clone(), found);
                let mut attributes = self.indices_of(ty).into_iter();
                for &index in indices {
                    match (index, attributes.next()) {
                        (IndexArgument::Binder(name), Some((attribute, sort))) => {
                            found.push(Binder { name, attribute: attribute.under(&path), sort });
                        }
                        // The type is reported as wrong, and the uses of the name need not be.
                        (IndexArgument::Binder(name), None) => {
                            self.scope.push((name.symbol, Operand::Place(Place::input(0, Type::ERROR, "_"))));
                        }
                        _ => {}
                    }
                }
            }
            (&Written::Refined { base, .. }, _) => self.find_binders(base, ty, path, found),
            (Written::Tuple(parts), _) => {
                for (position, (&part, ty)) in parts.iter().zip(self.tuple_parts(ty)).enumerate() {
                    self.find_binders(part, ty, [&path[..], &[position]].concat(), found);
                }
            }
            _ => {}
        });
    }

    /// Brings the names into scope, and gives the variable for each by its place. Those of one attribute share theirs.
    pub(super) fn declare_binders(&mut self, binders: Vec<Binder>) -> Vec<(Span, Term)> {
        let index = |(name, operand): &(_, Operand)| {
            if let Operand::Term(term) = *operand { Some((*name, term)) } else { None }
        };
        let mut by_name: FxHashMap<_, _> = self.scope[self.outer..].iter().filter_map(index).collect();
        let mut declared = Vec::new();
        for Binder { name, attribute, sort } in binders {
            let (text, terms) = (&self.checker.symbols[name.symbol], &mut self.checker.program.refinements.terms);
            let variable = self.attributes.variable(terms, (Root::Inputs, attribute), sort, text, name.span);
            declared.push((name.span, variable));
            match by_name.insert(name.symbol, variable).filter(|&other| other != variable) {
                Some(other) => {
                    let error = duplicate("index", text, name.span, self.attributes.first_use(other));
                    self.checker.report(error.note("to say that two are equal, leave out the `@` of one"));
                }
                None => self.scope.push((name.symbol, Operand::Term(variable))),
            }
        }
        declared
    }

    /// `refined`, with the integer or boolean at `path` made exactly `index`.
    fn index_part(&mut self, refined: &Refined, ty: Type, path: &[usize], index: Term) -> Refined {
        let Some((&position, rest)) = path.split_first() else {
            let base = Base::Scalar(self.terms().sort(index));
            return self.indexed(refined, base, index);
        };
        let types = self.tuple_parts(ty);
        let mut parts: Vec<Refined> = (0..types.len()).map(|part| refined.part(part)).collect();
        parts[position] = with_stack(|| self.index_part(&refined.part(position), types[position], rest, index));
        refined.relations().cloned().fold(Refined::parts(parts), Refined::related)
    }

    /// Makes the `result` of the `pure fn` exactly what refinements take it to be.
    fn define_result(&mut self, function: FunctionId, types: &[Type], result: &mut Annotation) -> Option<()> {
        let argument = |(position, &ty): (usize, &Type)| {
            let is_whole = |operand: &&Operand| matches!(operand, Operand::Place(place) if place.path == [position]);
            let named = self.scope.iter().map(|entry| &entry.1).find(is_whole).cloned();
            let unnamed = || Operand::Place(Place::input(position, self.checker.program.types.lent(ty), "_"));
            (named.unwrap_or_else(unnamed), result.span)
        };
        let arguments: Vec<_> = types.iter().enumerate().map(argument).collect();
        let value = self.apply(function, &arguments, result.span)?;
        let sort = self.terms().sort(value);
        if let Some(Pure::Measure) = self.checker.pure_function(function, result.span) {
            let refinements = &mut self.checker.program.refinements;
            let term = result.refined.predicate().of(&mut refinements.terms, refinements.declared.subject(sort), value);
            let invariant = Definition { indices: self.attributes.of(Root::Inputs).cloned().collect(), term };
            refinements.declared.measures.invariants.extend((term != Term::TRUE).then_some((function, invariant)));
        }
        result.refined = self.indexed(&result.refined, Base::Scalar(sort), value);
        Some(())
    }

    /// The predicates after `ensures`, in which `result` is the result, and what is lent for writing has its new value.
    fn promises(&mut self, written: &syntax::Signature, types: &[Type], result: Type) -> Vec<(Term, Span)> {
        if written.promises.is_empty() {
            return Vec::new();
        }
        let on_entry = self.scope.clone();
        for (_, operand) in &mut self.scope[self.outer..] {
            if let Operand::Place(place) = operand
                && let TypeKind::Borrow(BorrowKind::Mutable | BorrowKind::Strong, _) =
                    self.checker.program.types.kind(types[place.path[0]])
            {
                place.root = Root::Outputs;
            }
        }
        let ty = self.checker.program.types.lent(result);
        let result = Place { root: Root::Outputs, ..Place::input(types.len(), ty, "result") };
        self.scope.insert(self.outer, (self.checker.symbols.intern("result"), Operand::Place(result)));
        self.arity = types.len();
        let promises = self.conditions(&written.promises);
        self.scope = on_entry;
        promises
    }

    /// The indices that the signature has named, for its body.
    pub fn take_indices(&mut self) -> super::Indices {
        let index = |(name, operand)| if let Operand::Term(term) = operand { Some((name, term)) } else { None };
        take(&mut self.scope).into_iter().filter_map(index).collect()
    }

    fn ensures(&mut self, written: &syntax::Signature, types: &[Type], retyped: &[usize]) -> Vec<(usize, Annotation)> {
        let mut ensures: Vec<(usize, Annotation)> = Vec::new();
        for &(name, ty) in &written.ensures {
            let is_named = |parameter: &syntax::Parameter| matches!(self.tree[parameter.pattern].kind, PatternKind::Binding { name: own, .. } if own.symbol == name.symbol);
            let position = written.parameters.iter().position(is_named);
            let text = self.checker.symbols[name.symbol].to_owned();
            let error = match position.map(|position| (position, self.checker.program.types.kind(types[position]))) {
                Some((_, TypeKind::Error)) => continue,
                Some((position, _)) if ensures.iter().any(|&(other, _)| other == position) => {
                    Diagnostic::error("invalid-ensures", format!("`ensures` gives `{text}` a type twice"), name.span)
                }
                Some((position, TypeKind::Borrow(BorrowKind::Strong, lent))) => {
                    let promised = self.checker.declared_type(self.tree, &mut self.context.clone(), ty);
                    if promised == lent
                        || retyped.contains(&position)
                        || [promised, lent].iter().any(|&ty| self.checker.program.types.contents(ty).errors)
                    {
                        ensures.push((position, self.annotation(ty)));
                        continue;
                    }
                    let lent = self.checker.display(self.context.module, lent);
                    Diagnostic::error("invalid-ensures", format!("`{text}` must remain a `{lent}`"), self.tree[ty].span)
                        .note("only a top-level function with a body can change more than the refinements of a type")
                }
                _ => Diagnostic::error("invalid-ensures", format!("`{text}` is not a `&strg` parameter"), name.span)
                    .note("`ensures` gives the types that `&strg` parameters have on return"),
            };
            self.checker.report(error);
        }
        ensures
    }
}
