//! The refinements inside a body of Flux, which may name its variables.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Inference;
use crate::check::refinements::Reader;
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::logic::{Sort, Term};
use crate::syntax::{
    self, ExpressionKind as Written, GenericArgument, Path, Segment, TypeKind as WrittenType, UnaryOperator,
};
use crate::typed::refinements::{Annotation, Contract, Mention, Owner};
use crate::typed::{
    DataKind, ExpressionId, ExpressionKind, FunctionId, KnownData, Local, ParameterId, PatternId, Signature, Type,
    TypeKind,
};

/// A piece of source in which refinements may stand.
#[derive(Clone, Copy)]
enum Source {
    Type(syntax::TypeId),
    Formula(syntax::ExpressionId),
}

impl Inference<'_> {
    fn has_refinements(&self) -> bool {
        self.context.rules.has(Feature::Refinements)
    }

    /// Reads the refinements of the signature of the top-level `function`, and brings its indices into scope.
    pub(super) fn read_contract(&mut self, function: FunctionId, written: &syntax::Signature, has_body: bool) {
        let declaration = &self.checker.program.functions[function];
        if !has_body && !declaration.in_library && !self.checker.program.traits.methods.contains_key(&function) {
            self.checker.program.refinements.declared.externs.insert(function);
        }
        if let Some(contract) = self.enter_contract(written, declaration.signature, &declaration.generics.clone()) {
            self.checker.program.refinements.declared.contracts.insert(function, Rc::new(contract));
        }
    }

    /// Files the refinements of the body that has been checked.
    pub(super) fn store_refinements(&mut self, owner: Owner) {
        let used = self.locals.iter().filter(|(_, local)| self.refinements.is_named_parameter(local.span));
        used.for_each(|(id, _)| self.scope.mark_used(id));
        self.checker.program.refinements.declared.bodies.insert(owner, self.refinements.take_annotations());
    }

    /// Reads the refinements of a signature, and brings its indices into scope.
    pub(super) fn enter_contract(
        &mut self,
        written: &syntax::Signature,
        signature: Signature,
        generics: &[ParameterId],
    ) -> Option<Contract> {
        self.has_refinements().then_some(())?;
        let types = written.parameters.iter().map(|parameter| parameter.ty).chain(written.result);
        let types = types.chain(written.ensures.iter().map(|&(_, ty)| ty)).map(Source::Type);
        let mut reader = self.reader(types.chain(written.requires.iter().copied().map(Source::Formula)).collect());
        let contract = reader.contract(written, signature, generics.to_vec());
        let Reader { indices, used, .. } = reader;
        self.refinements.enter_function(self.tree, written, indices, &used);
        Some(contract)
    }

    /// The refinement of a written type, if this language has them.
    pub(super) fn refinement(&mut self, written: syntax::TypeId) -> Option<Annotation> {
        self.has_refinements().then(|| self.reader(vec![Source::Type(written)]).annotation(written))
    }

    /// Notes the `written` type of a `let`. If its value is a block of another language, that is converted to it.
    pub(super) fn refine_let(
        &mut self,
        pattern: PatternId,
        source: syntax::ExpressionId,
        value: ExpressionId,
        written: Annotation,
    ) {
        if let Written::Boundary { target: None, .. } = self.tree[source].kind {
            self.refinements.add_target(value, written.clone());
        }
        self.refinements.add_let(pattern, written);
    }

    /// Notes the refinements that are written in the expression that became `value`, but not in its operands.
    pub(super) fn refine_expression(&mut self, written: &Written, value: ExpressionId) {
        if !self.has_refinements() {
            return;
        }
        match (written, &self.expressions[value].kind) {
            (Written::While { invariants, .. }, &ExpressionKind::While(condition, _)) if !invariants.is_empty() => {
                let mut reader = self.reader(invariants.iter().copied().map(Source::Formula).collect());
                let read = |&invariant: &syntax::ExpressionId| {
                    Some((reader.formula(invariant, Sort::Bool)?, reader.tree[invariant].span))
                };
                let invariants = invariants.iter().filter_map(read).collect();
                self.refinements.add_invariants(condition, invariants);
            }
            (&Written::Boundary { target: Some(target), .. }, _) => {
                let target = self.reader(vec![Source::Type(target)]).annotation(target);
                self.refinements.add_target(value, target);
            }
            (Written::MethodCall { method, .. }, _) => self.refine_arguments(method, value),
            (Written::Struct { path, .. }, ExpressionKind::Struct { .. }) => {
                self.refine_owner(path, path.last(), value)
            }
            (Written::Path(path), ExpressionKind::Construct(..)) => self.refine_path(path, value),
            (&Written::Call { callee, .. }, _) => {
                if let Written::Path(path) = &self.tree[callee].kind {
                    self.refine_path(path, value);
                }
            }
            _ => {}
        }
    }

    /// Notes the type arguments in `path`, which names the function or constructor that gives `value`.
    fn refine_path(&mut self, path: &Path, value: ExpressionId) {
        if let [.., owner, _] = &path.segments[..] {
            self.refine_owner(path, owner, value);
        }
        self.refine_arguments(path.last(), value);
    }

    /// Notes the type arguments that follow the name of a function or constructor, and so are its own.
    fn refine_arguments(&mut self, segment: &Segment, value: ExpressionId) {
        if segment.arguments.is_some()
            && let Some(arguments) = self.reader(type_arguments(segment).collect()).refined_arguments(segment)
        {
            self.refinements.add_type_arguments(value, arguments, segment.name.span);
        }
    }

    /// Notes those that follow the name of a type. An alias or an `impl` may take them in an order of its own.
    fn refine_owner(&mut self, path: &Path, owner: &Segment, value: ExpressionId) {
        if owner.arguments.is_some()
            && let Some(whole) = self.reader(type_arguments(owner).collect()).refined_owner(path, owner)
            && let Some(positions) = self.positions_in_owner(value)
        {
            let arguments = positions.into_iter().map(|position| whole.part(position)).collect();
            self.refinements.add_type_arguments(value, arguments, owner.name.span);
        }
    }

    /// Where each type parameter of the construction or call `value` stands among the arguments of its enum or struct,
    /// if the two correspond one to one.
    fn positions_in_owner(&mut self, value: ExpressionId) -> Option<Vec<usize>> {
        let mut callee = match self.expressions[value].kind {
            ExpressionKind::Call(callee, _) => callee,
            ExpressionKind::Construct(..) | ExpressionKind::Struct { .. } => {
                let TypeKind::Data(data, _) = self.kind(self.expressions[value].ty) else { return None };
                return Some((0..self.checker.program.data[data].generics.len()).collect());
            }
            _ => return None,
        };
        if let ExpressionKind::Convert(function, _) = self.expressions[callee].kind {
            callee = function;
        }
        let ExpressionKind::Function(function, _) = self.expressions[callee].kind else { return None };
        let (types, generics) = (&self.checker.program.types, &self.checker.program.functions[function].generics);
        let arguments = types.parts(types.kind(self.checker.functions[function].context.self_type?));
        let position = |&generic| arguments.iter().position(|&ty| types.kind(ty) == TypeKind::Parameter(generic));
        generics.iter().map(position).collect::<Option<Vec<_>>>().filter(|found| found.len() == arguments.len())
    }

    /// A reader for `sources`, with the variables that they name looked up.
    fn reader(&mut self, mut sources: Vec<Source>) -> Reader<'_> {
        let (tree, mut mentions, mut bound) = (self.tree, FxHashMap::default(), Vec::new());
        while let Some(source) = sources.pop() {
            match source {
                Source::Type(ty) => match tree[ty].kind {
                    WrittenType::Path(ref path) => sources.extend(type_arguments(path.last())),
                    WrittenType::Tuple(ref parts) => sources.extend(parts.iter().copied().map(Source::Type)),
                    WrittenType::Bang(inner)
                    | WrittenType::Borrow(_, inner)
                    | WrittenType::IndexBinder { base: inner, .. } => {
                        sources.push(Source::Type(inner));
                    }
                    WrittenType::Indexed { base, index } => {
                        sources.extend([Source::Type(base), Source::Formula(index)])
                    }
                    WrittenType::Refined { base, predicate, binder } => {
                        bound.push((binder.symbol, tree[predicate].span));
                        sources.extend([Source::Type(base), Source::Formula(predicate)]);
                    }
                    _ => {}
                },
                Source::Formula(formula) => match tree[formula].kind {
                    Written::Binary { left, right, .. } => sources.extend([left, right].map(Source::Formula)),
                    Written::Unary(UnaryOperator::Not | UnaryOperator::Negate, operand) => {
                        sources.push(Source::Formula(operand))
                    }
                    Written::Path(ref path)
                        if bound.iter().any(|(name, span)| {
                            *name == path.last().name.symbol && span.range().contains(&path.span.range().start)
                        }) => {}
                    _ => mentions.extend(self.mention(formula).map(|mention| (formula, mention))),
                },
            }
        }
        let mut reader = Reader::new(self.checker, tree, &self.context, self.refinements.indices().clone());
        reader.mentions = mentions;
        reader
    }

    /// If `written` is a place in a local, or the length of one, the variable that stands for it or an error.
    fn mention(&mut self, written: syntax::ExpressionId) -> Option<Option<Term>> {
        let (place, is_length) = match &self.tree[written].kind {
            Written::MethodCall { receiver, method, arguments }
                if arguments.is_empty() && self.text(method.name) == "len" =>
            {
                (*receiver, true)
            }
            _ => (written, false),
        };
        let (mention, ty) = self.mentioned_place(place)?;
        let kind = self.kind(ty);
        if kind == TypeKind::Int {
            self.settle_numbers_in(ty);
        }
        let sort = match (kind, is_length) {
            (TypeKind::Error, _) => return Some(None),
            (TypeKind::Int, false) | (TypeKind::String, true) => Sort::Int,
            (TypeKind::Sized(number), false) if Type::of(number).fits_int() => Sort::Int,
            (TypeKind::Bool, false) => Sort::Bool,
            (_, true) if self.checker.program.known(kind) == Some(KnownData::Vector) => Sort::Int,
            _ => {
                let message = format!("a refinement cannot use this `{}`", self.display(ty));
                let error = Diagnostic::error("invalid-refinement", message, self.tree[place].span);
                return Some(
                    self.checker
                        .fail(error.note("it can use an `int`, a `bool`, or the `len()` of a vector or string")),
                );
            }
        };
        let (span, &Local { language, ty: whole, .. }) = (self.tree[place].span, &self.locals[mention.local]);
        self.use_local(mention.local, span);
        // Nothing has tested the refined fields of another language's value, and its `mut` fields may change.
        if language != self.context.rules.language && !self.require_plain_variable(whole, language, span) {
            return Some(None);
        }
        let variable = self.checker.program.refinements.terms.variable(sort);
        self.refinements.add_mention(variable, Mention { span: self.tree[written].span, ..mention });
        Some(Some(variable))
    }

    fn mentioned_place(&mut self, written: syntax::ExpressionId) -> Option<(Mention, Type)> {
        let (tree, mut projections, mut base) = (self.tree, Vec::new(), written);
        let local = loop {
            match tree[base].kind {
                Written::Path(ref path) => break self.local_named(path)?,
                Written::Unary(UnaryOperator::Dereference, inner) => base = inner,
                Written::Field { base: inner, .. } | Written::TupleField { base: inner, .. } => {
                    projections.push(std::mem::replace(&mut base, inner));
                }
                _ => return None,
            }
        };
        let (mut mention, mut ty) =
            (Mention { local, fields: Vec::new(), span: tree[written].span }, self.locals[local].ty);
        if let TypeKind::Borrow(_, lent) = self.kind(ty) {
            ty = lent;
        }
        for projection in projections.into_iter().rev() {
            let (position, types) = match (&tree[projection].kind, self.kind(ty)) {
                (&Written::TupleField { index, .. }, TypeKind::Tuple(parts)) => {
                    (index as usize, self.types().list(parts).to_vec())
                }
                (Written::Field { name, .. }, TypeKind::Data(data, arguments))
                    if self.checker.program.data[data].kind == DataKind::Struct
                        && self.checker.sees_fields(&self.context, data) =>
                {
                    (
                        *self.checker.data[data].members.get(&name.symbol)?,
                        self.checker.program.field_types(data, arguments, 0),
                    )
                }
                _ => return None,
            };
            ty = *types.get(position)?;
            mention.fields.push(position);
        }
        Some((mention, ty))
    }
}

fn type_arguments(segment: &Segment) -> impl Iterator<Item = Source> {
    let arguments = segment.arguments.iter().flatten();
    arguments
        .filter_map(|argument| if let GenericArgument::Type(ty) = *argument { Some(Source::Type(ty)) } else { None })
}
