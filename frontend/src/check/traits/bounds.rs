//! Reads the bounds of an item into its [`Context`].
//!
//! A bound brings all that its trait implies: the supertraits, and an implicit type parameter for each associated type.
//! Where two bounds are about one implementation, or one says `Item = int`, a parameter is then replaced by what it equals.

use std::mem::take;

use super::Need;
use crate::check::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::resolve::Memo;
use crate::source::Span;
use crate::syntax::{self, Constraint, GenericArgument, GenericParameter, Tree};
use crate::typed::{Bound, ParameterId, Predicate, Type, TypeKind, TypeParameter};

/// The most predicates that the bounds of one item may imply.
const MAX_PREDICATES: usize = 256;

/// The bounds of one item, while they are read. The item shares its type parameters with no other.
pub(in crate::check) struct Bounds<'t> {
    pub tree: &'t Tree,
    /// How many obligations there were before, none of which can mention its type parameters.
    earlier_obligations: usize,
    clauses: Vec<(Subject, &'t syntax::Bound)>,
    /// Each associated type that is said to equal a written type.
    equations: Vec<(Type, syntax::TypeId)>,
    /// Types in which to make the same replacements.
    pub(super) tracked: Vec<Type>,
}

/// What a bound is about.
#[derive(Clone, Copy)]
enum Subject {
    Known(Type),
    Written(syntax::TypeId),
}

impl<'t> Bounds<'t> {
    pub fn new(checker: &Checker, tree: &'t Tree) -> Self {
        let (clauses, equations, tracked) = Default::default();
        Self { tree, earlier_obligations: checker.obligations.len(), clauses, equations, tracked }
    }

    pub fn add(&mut self, subject: Type, bounds: &'t [syntax::Bound]) {
        self.clauses.extend(bounds.iter().map(|bound| (Subject::Known(subject), bound)));
    }

    /// Adds the bounds of `generics`, which are declared as `types`.
    pub fn add_generics(&mut self, generics: &'t [GenericParameter], types: &[Type]) {
        for (written, &ty) in generics.iter().zip(types) {
            let traits = written.bounds.iter().filter(|bound| matches!(bound, syntax::Bound::Trait(_)));
            self.clauses.extend(traits.map(|bound| (Subject::Known(ty), bound)));
        }
    }

    pub fn add_constraints(&mut self, constraints: &'t [Constraint]) {
        for constraint in constraints {
            self.clauses.extend(constraint.bounds.iter().map(|bound| (Subject::Written(constraint.subject), bound)));
        }
    }
}

impl Checker {
    /// Declares `generics`, whose bounds are read with the others.
    pub(in crate::check) fn declare_bounded<'t>(
        &mut self,
        context: &mut Context,
        bounds: &mut Bounds<'t>,
        generics: &'t [GenericParameter],
    ) {
        let parameters = self.declare_generics(context, generics);
        bounds.add_generics(generics, &self.parameter_types(&parameters));
    }

    /// Reads the bounds that need no others: those on a type parameter, by a trait without type arguments.
    fn read_simple_bounds(&mut self, context: &mut Context, bounds: &mut Bounds) {
        let tree = bounds.tree;
        let is_simple = |&(subject, bound): &(Subject, &syntax::Bound)| {
            let is_name =
                |ty: syntax::TypeId| matches!(&tree[ty].kind, syntax::TypeKind::Path(path) if path.as_name().is_some());
            let has_inputs = matches!(bound, syntax::Bound::Trait(path) if path.last().inputs().next().is_some());
            !has_inputs
                && !matches!(subject, Subject::Written(ty) if !is_name(ty))
                && !self.names_self(tree, (subject, bound))
        };
        let (simple, rest): (Vec<_>, Vec<_>) = take(&mut bounds.clauses).into_iter().partition(is_simple);
        bounds.clauses = rest;
        simple.into_iter().for_each(|(subject, bound)| _ = self.read_bound(context, bounds, subject, bound));
    }

    /// Reads the bounds that do not name `Self`, whose own type may need them.
    pub(super) fn read_bounds_before_self(&mut self, context: &mut Context, bounds: &mut Bounds) {
        self.read_simple_bounds(context, bounds);
        let tree = bounds.tree;
        while let Some(next) = bounds.clauses.iter().position(|&clause| !self.names_self(tree, clause)) {
            let (subject, bound) = bounds.clauses.remove(next);
            self.read_bound(context, bounds, subject, bound);
        }
    }

    /// Reads all the bounds that are left, and records them for the item's users and its code.
    pub(in crate::check) fn finish_bounds(&mut self, context: &mut Context, bounds: &mut Bounds) {
        self.read_simple_bounds(context, bounds);
        while !bounds.clauses.is_empty() {
            let (subject, bound) = bounds.clauses.remove(0);
            self.read_bound(context, bounds, subject, bound);
        }
        while let Some(&(_, written)) = bounds.equations.first() {
            let ty = self.declared_type(bounds.tree, context, written);
            let (associated, _) = bounds.equations.remove(0);
            self.equate(context, bounds, [ty, associated], bounds.tree[written].span);
            self.merge(context, bounds);
        }
        self.normalise(context, bounds);
        for predicate in context.predicates.clone() {
            if !self.program.types.parameters_in(&self.program.types.list(predicate.goal.inputs)).is_empty() {
                self.program.traits.assumptions.insert(predicate.goal, predicate.outputs);
            } else if context.generics.is_empty() {
                self.require_predicate(context.module, predicate, predicate.span, Need::Written);
            }
        }
        self.program.traits.constrain(&self.program.types, &context.parameters(), &context.predicates);
    }

    /// Adds a type parameter that is not written among the generics.
    pub(super) fn add_parameter(
        &mut self,
        context: &mut Context,
        name: String,
        bound: Bound,
        span: Span,
    ) -> ParameterId {
        let (symbol, language) = (self.symbols.intern(&name), context.rules.language);
        let parameter = self.program.parameters.push(TypeParameter { name, bound, language, span });
        context.generics.push((symbol, parameter));
        parameter
    }

    /// Assumes the bounds of `generics`, with `given` for the first of them and new type parameters for the rest.
    ///
    /// Appends the arguments for them all to [`Bounds::tracked`].
    pub(super) fn adopt(
        &mut self,
        context: &mut Context,
        bounds: &mut Bounds,
        generics: &[ParameterId],
        given: &[Type],
        span: Span,
    ) -> Option<()> {
        let predicates = self.program.traits.predicates(generics);
        if context.predicates.len() + predicates.len() > MAX_PREDICATES {
            let message = format!("these bounds imply more than {MAX_PREDICATES} others, which is the limit");
            return self.fail(Diagnostic::error("trait-limit", message, span));
        }
        let (mut arguments, subject) = (given.to_vec(), self.display(context.module, given[0]));
        for &original in &generics[given.len()..] {
            let TypeParameter { ref name, bound, .. } = self.program.parameters[original];
            let name = name.strip_prefix("Self::").map_or(name.clone(), |rest| format!("{subject}::{rest}"));
            let parameter = self.add_parameter(context, name, bound, span);
            if self.program.traits.implicit.contains(&original) {
                self.program.traits.implicit.insert(parameter);
            }
            arguments.extend(self.parameter_types(&[parameter]));
        }
        for (&original, &ty) in generics.iter().zip(given) {
            self.strengthen(context, ty, self.program.parameters[original].bound);
        }
        for &predicate in predicates.iter() {
            context.predicates.push(Predicate { span, ..self.instantiate_predicate(predicate, generics, &arguments) });
        }
        bounds.tracked.extend(arguments);
        self.merge(context, bounds);
        Some(())
    }

    fn names_self(&self, tree: &Tree, (subject, bound): (Subject, &syntax::Bound)) -> bool {
        let inputs = if let syntax::Bound::Trait(path) = bound { path.last().inputs().collect() } else { Vec::new() };
        let inputs =
            inputs.into_iter().filter_map(|it| if let GenericArgument::Type(ty) = it { Some(ty) } else { None });
        let mut types = inputs.chain(if let Subject::Written(ty) = subject { Some(ty) } else { None });
        types.any(|ty| {
            self.sources
                .text(tree[ty].span)
                .split(|next| !unicode_ident::is_xid_continue(next))
                .any(|word| word == "Self")
        })
    }

    fn read_bound(
        &mut self,
        context: &mut Context,
        bounds: &mut Bounds,
        subject: Subject,
        bound: &syntax::Bound,
    ) -> Option<()> {
        let subject = match subject {
            Subject::Known(ty) => ty,
            Subject::Written(written) => self.declared_type(bounds.tree, context, written),
        };
        let path = match *bound {
            syntax::Bound::Trait(ref path) => path,
            syntax::Bound::Data(span) => return self.bound_by(context, subject, Bound::Data, span),
            syntax::Bound::Copy(span) => {
                self.require_feature(context, Feature::CopyBound, span)?;
                return self.bound_by(context, subject, Bound::Copy, span);
            }
        };
        let goal = self.declared_goal(bounds.tree, context, subject, path)?;
        let (generics, start) = (self.trait_scope(goal.id, path.span)?.context.parameters(), bounds.tracked.len());
        self.adopt(context, bounds, &generics, &self.program.types.list(goal.inputs), path.span)?;
        let arguments = bounds.tracked.split_off(start);
        for argument in path.last().arguments.iter().flatten() {
            if let GenericArgument::Binding(name, written) = *argument {
                let associated = self.associated_type(goal.id, name)?;
                bounds.equations.push((self.program.types.substitute(associated, &generics, &arguments), written));
            }
        }
        Some(())
    }

    /// `subject: data` or `subject: copy`.
    fn bound_by(&mut self, context: &Context, subject: Type, bound: Bound, span: Span) -> Option<()> {
        if !self.strengthen(context, subject, bound) {
            self.require_bound(context, bound, None, subject, span);
        }
        Some(())
    }

    /// Adds `bound` to `ty` if that is a type parameter of the item, and says whether it is.
    fn strengthen(&mut self, context: &Context, ty: Type, bound: Bound) -> bool {
        let Some(position) = self.own_position(context, ty) else { return false };
        let own = &mut self.program.parameters[context.generics[position].1].bound;
        if *own == Bound::Any || *own == Bound::Copy && bound == Bound::Data {
            *own = bound;
        }
        true
    }

    fn own_position(&self, context: &Context, ty: Type) -> Option<usize> {
        let TypeKind::Parameter(parameter) = self.program.types.kind(ty) else { return None };
        context.generics.iter().position(|&(_, own)| own == parameter)
    }

    /// Leaves one predicate for each goal.
    fn merge(&mut self, context: &mut Context, bounds: &mut Bounds) {
        loop {
            let all = &context.predicates;
            let earlier = |later: usize| all[..later].iter().position(|it| it.goal == all[later].goal);
            let Some((first, second)) = (0..all.len()).find_map(|later| Some((earlier(later)?, later))) else { return };
            for position in 0..self.program.types.list(all[first].outputs).len() {
                let sides = [first, second].map(|at| self.program.types.list(context.predicates[at].outputs)[position]);
                self.equate(context, bounds, sides, context.predicates[second].span);
            }
            context.predicates.remove(second);
        }
    }

    /// Replaces the implicit parameters whose values an implementation gives.
    fn normalise(&mut self, context: &mut Context, bounds: &mut Bounds) {
        let mut next = 0;
        while let Some(&predicate) = context.predicates.get(next) {
            next += 1;
            let count = self.program.types.list(predicate.outputs).len();
            if count == 0 {
                continue;
            }
            let others = [&context.predicates[..next - 1], &context.predicates[next..]].concat();
            let Ok(proof) = self.solving_apart(Memo::default(), &others, |solver| solver.solve(predicate.goal)) else {
                continue;
            };
            let start = bounds.tracked.len();
            bounds.tracked.extend_from_slice(&self.program.types.list(proof.outputs));
            for position in 0..count {
                let own = self.program.types.list(context.predicates[next - 1].outputs)[position];
                let found = bounds.tracked[start + position];
                self.equate(context, bounds, [found, own], predicate.span);
            }
            bounds.tracked.truncate(start);
        }
        self.merge(context, bounds);
    }

    /// Makes two types one, by replacing an implicit parameter: the second if it can.
    fn equate(&mut self, context: &mut Context, bounds: &mut Bounds, [first, second]: [Type; 2], span: Span) {
        let is_settled = first == second || [first, second].iter().any(|&ty| self.program.types.contents(ty).errors);
        if is_settled || self.replace(context, bounds, second, first) || self.replace(context, bounds, first, second) {
            return;
        }
        let [first, second] = [first, second].map(|ty| self.display(context.module, ty));
        let message = format!("this bound makes one associated type both `{first}` and `{second}`");
        self.report(Diagnostic::error("invalid-bound", message, span));
    }

    /// Puts `value` for `ty` everywhere, if that is an implicit parameter of the item, and says whether it has.
    fn replace(&mut self, context: &mut Context, bounds: &mut Bounds, ty: Type, value: Type) -> bool {
        let Some(position) = self.own_position(context, ty) else { return false };
        let parameter = context.generics[position].1;
        let is_cyclic = self.program.types.parameters_in(&[value]).contains(&parameter);
        if is_cyclic || !self.program.traits.implicit.contains(&parameter) {
            return false;
        }
        context.generics.remove(position);
        self.strengthen(context, value, self.program.parameters[parameter].bound);
        for predicate in &mut context.predicates {
            *predicate = self.instantiate_predicate(*predicate, &[parameter], &[value]);
        }
        let types = &mut self.program.types;
        let subjects = bounds.clauses.iter_mut().filter_map(|(subject, _)| match subject {
            Subject::Known(ty) => Some(ty),
            Subject::Written(_) => None,
        });
        let others = subjects.chain(bounds.equations.iter_mut().map(|(ty, _)| ty)).chain(&mut bounds.tracked);
        let obligations = self.obligations.iter_mut().skip(bounds.earlier_obligations).map(|it| &mut it.ty);
        for ty in others.chain(&mut context.self_type).chain(obligations) {
            *ty = types.substitute(*ty, &[parameter], &[value]);
        }
        if let Some(implemented) = &mut context.implemented {
            let inputs = &mut implemented.goal.inputs;
            *inputs = types.map_list(*inputs, |types, ty| types.substitute(ty, &[parameter], &[value]));
        }
        true
    }
}
