//! The refinements inside a body of Flux, which may name its variables.

use std::rc::Rc;

use super::Inference;
use crate::check::Checker;
use crate::check::refinements::Reader;
use crate::lang::Feature;
use crate::logic::Term;
use crate::syntax::{self, ExpressionKind as Written, Path, Segment};
use crate::typed::refinements::{Annotation, Contract, Mention, Owner};
use crate::typed::{
    ExpressionId, ExpressionKind, FunctionId, Local, ParameterId, PatternId, Signature, Type, TypeKind,
};

impl Inference<'_> {
    fn has_refinements(&self) -> bool {
        self.context.rules.has(Feature::Refinements)
    }

    /// Reads the refinements of the signature of the top-level `function`, and brings its indices into scope.
    pub(super) fn read_contract(&mut self, function: FunctionId, written: &syntax::Signature, has_body: bool) {
        if let Some(&(_, attribute)) = self.tree.no_overflow.iter().find(|(name, _)| *name == written.name.span)
            && self.require_feature(Feature::Refinements, attribute).is_some()
        {
            self.checker.program.refinements.declared.no_overflow.insert(function);
        }
        let declaration = &self.checker.program.functions[function];
        if !has_body && !declaration.in_library && !self.checker.program.traits.methods.contains_key(&function) {
            self.checker.program.refinements.declared.externs.insert(function);
        }
        if let Some(contract) =
            self.enter_contract(written, declaration.signature, &declaration.generics.clone(), Some(function))
        {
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
        item: Option<FunctionId>,
    ) -> Option<Contract> {
        self.has_refinements().then_some(())?;
        let (contract, indices, used) = self.read(|reader| {
            let contract = reader.contract(written, signature, generics.to_vec(), item);
            (contract, reader.take_indices(), std::mem::take(&mut reader.used))
        });
        self.refinements.enter_function(self.tree, written, indices, &used);
        Some(contract)
    }

    /// Notes what is `written` of the closure with this `body`, which is a `function`.
    pub(super) fn refine_closure(&mut self, written: &syntax::Signature, function: Type, body: ExpressionId) {
        if self.has_refinements()
            && let function = self.approximate(function)
            && let TypeKind::Function(signature) = self.types().kind(function)
        {
            let contract = self.read(|reader| reader.inner_contract(written, signature));
            self.refinements.leave_function(self.refinements.indices().len(), body, contract);
        }
    }

    /// The refinement of a written type, if this language has them.
    pub(super) fn refinement(&mut self, written: syntax::TypeId) -> Option<Annotation> {
        self.has_refinements().then(|| self.read(|reader| reader.annotation(written)))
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
                let invariants = self.read(|reader| reader.conditions(invariants));
                self.refinements.add_invariants(condition, invariants);
            }
            (&Written::Boundary { target: Some(target), .. }, _) => {
                let target = self.read(|reader| reader.annotation(target));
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
            && let Some(arguments) = self.read(|reader| reader.refined_arguments(segment))
        {
            self.refinements.add_type_arguments(value, arguments, segment.name.span);
        }
    }

    /// Notes those that follow the name of a type. An alias or an `impl` may take them in an order of its own.
    fn refine_owner(&mut self, path: &Path, owner: &Segment, value: ExpressionId) {
        if owner.arguments.is_some()
            && let Some(whole) = self.read(|reader| reader.refined_owner(path, owner))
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

    /// Does `work` with a reader for which the variables of the body are in scope.
    pub(super) fn read<T>(&mut self, work: impl FnOnce(&mut Reader) -> T) -> T {
        self.wake_projections();
        let Inference { checker, tree, context, scope, locals, unifier, refinements, .. } = self;
        let mut find = |checker: &mut Checker, path: &Path| {
            let name = path.as_name()?;
            let local =
                scope.find(name.symbol).filter(|&it| !checker.hides_variable(context, name, locals[it].span))?;
            Some((local, unifier.expand_approximately(&mut checker.program.types, locals[local].ty)))
        };
        let mut reader = Reader::new(checker, tree, context).in_body(refinements.indices(), &mut find);
        let found = work(&mut reader);
        reader.mentions().into_iter().for_each(|(variable, mention)| self.mention(variable, mention));
        found
    }

    /// Notes that a refinement has read the attribute of a local for which `variable` stands.
    fn mention(&mut self, variable: Term, mention: Mention) {
        let Local { language, ty: whole, .. } = self.locals[mention.local];
        let mut ty = whole;
        for &position in &mention.attribute.path {
            let known = self.expand(ty);
            let known = self.types().lent(known);
            ty = self.checker.program.part_types(known, 0)[position];
        }
        if mention.attribute.measure.is_some() || self.kind(ty) == TypeKind::Int {
            self.settle_numbers_in(ty);
        }
        self.use_local(mention.local, mention.span);
        // Nothing has tested the refined fields of another language's value, and its `mut` fields may change.
        if language == self.context.rules.language || self.require_plain_variable(whole, language, mention.span) {
            self.refinements.add_mention(variable, mention);
        }
    }
}
