//! Strong updates that change a variable's type.
//!
//! Such a variable has an incarnation for each of its types, which is a variable without a value. Its name means the
//! one that was last assigned in the text. An assignment retires all the others, so definite initialisation refuses a
//! use where the paths disagree.
//!
//! A `&strg T` that `ensures` makes a `U` is passed as a `T`, and comes back beside the result.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::calls::Callee;
use super::{Expected, Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{
    BorrowKind, ExpressionId, ExpressionKind, KnownData, LocalId, Pattern, PatternId, PatternKind, Statement, Type,
    TypeKind,
};

#[derive(Default)]
pub(super) struct Retyping {
    /// For each incarnation of a variable whose type may change, the first.
    originals: FxHashMap<LocalId, LocalId>,
    /// The incarnation that each of those stands for here, if it has had another.
    current: FxHashMap<LocalId, LocalId>,
    /// Each change of that within the branches at hand: the original, and what it stood for before.
    trail: Vec<(LocalId, LocalId)>,
    /// What finished branches have changed, which holds once the expression that has them ends.
    joining: Vec<(LocalId, LocalId)>,
    /// The incarnations that are yet to be declared.
    undeclared: Vec<LocalId>,
    /// Those that the function gives back for its `&strg` parameters.
    returned: Vec<LocalId>,
}

impl Retyping {
    /// What the name of `local` means here.
    pub fn current(&self, local: LocalId) -> LocalId {
        self.current.get(&local).copied().unwrap_or(local)
    }

    fn change(&mut self, original: LocalId, new: LocalId) {
        self.trail.push((original, self.current.insert(original, new).unwrap_or(original)));
    }

    pub fn start_branch(&self) -> usize {
        self.trail.len()
    }

    pub fn end_branch(&mut self, start: usize, diverges: bool) {
        let changed = self.trail.split_off(start);
        self.joining.extend(changed.iter().filter(|_| !diverges).map(|change| (change.0, self.current[&change.0])));
        self.current.extend(changed.into_iter().rev());
    }

    pub fn start_expression(&self) -> usize {
        self.joining.len()
    }

    pub fn end_expression(&mut self, start: usize) {
        for (original, new) in self.joining.split_off(start) {
            self.change(original, new);
        }
    }
}

impl Inference<'_> {
    /// Lets the `mut` variables from the number `first` on change their types, if the language allows it.
    pub(super) fn allow_retyping(&mut self, first: usize) {
        if self.context.rules.has(Feature::Refinements) {
            let locals = (first..self.locals.len()).map(LocalId::new).filter(|&local| self.locals[local].mutable);
            self.scope.retyping.originals.extend(locals.map(|local| (local, local)));
        }
    }

    /// The variable that `place` is, if its type may change here.
    pub(super) fn retypable(&mut self, place: ExpressionId) -> Option<LocalId> {
        let ExpressionKind::Local(local) = self.expressions[place].kind else { return None };
        let original = *self.scope.retyping.originals.get(&local)?;
        (self.scope.is_own(original) && !self.holds_borrow(self.locals[local].ty)).then_some(local)
    }

    /// Checks `variable = written`, unless the value is to be coerced to the variable's type.
    pub(super) fn strong_update(
        &mut self,
        variable: LocalId,
        written: syntax::ExpressionId,
        target: Span,
        span: Span,
    ) -> Option<ExpressionId> {
        let (ty, origin) = (self.locals[variable].ty, Origin::Place(target));
        let kind = self.kind(ty);
        let is_coerced = matches!(kind, TypeKind::Function(_) | TypeKind::Forall(..))
            || self.checker.program.known(kind) == Some(KnownData::Object);
        (!is_coerced
            && (!matches!(kind, TypeKind::Variable(_))
                || self.unifier.approximate(&self.checker.program.types, ty) != ty))
            .then_some(())?;
        // These hold their branches to what is expected, and only a type with parts has anything to tell them.
        let branches =
            matches!(self.tree[written].kind, Written::If { .. } | Written::Match { .. } | Written::Block { .. });
        let guide = if branches && self.types().parts(kind).is_empty() {
            Expected::Anything
        } else {
            Expected::Type(ty, origin)
        };
        let value = self.guided(written, guide);
        let value = self.conform(value, Expected::Anything);
        Some(self.assign_incarnation(variable, value, target, span))
    }

    fn assign_incarnation(&mut self, variable: LocalId, value: ExpressionId, target: Span, span: Span) -> ExpressionId {
        let (original, ty) = (self.scope.retyping.originals[&variable], self.expressions[value].ty);
        let fits = self.unify(self.locals[variable].ty, ty).is_ok();
        let local = if fits { variable } else { self.incarnation(original, ty) };
        if local != self.scope.retyping.current(original) {
            self.scope.retyping.change(original, local);
        }
        let place = self.push(ExpressionKind::Local(local), self.locals[local].ty, target);
        self.push(ExpressionKind::Assign { place, operator: None, value }, Type::UNIT, span)
    }

    /// The incarnation of `original` that has the type `ty`.
    fn incarnation(&mut self, original: LocalId, ty: Type) -> LocalId {
        let mut family = self.vacancies.incarnations.get(&original).cloned().unwrap_or_else(|| vec![original]);
        if let Some(&known) = family.iter().find(|&&local| self.unify(self.locals[local].ty, ty).is_ok()) {
            return known;
        }
        let local = self.new_local(self.locals[original].name.clone(), true, ty, self.locals[original].span);
        self.scope.mark_used(local);
        self.scope.retyping.originals.insert(local, original);
        self.scope.retyping.undeclared.push(local);
        self.vacancies.late.insert(local);
        family.push(local);
        self.vacancies.incarnations.extend(family.iter().map(|&member| (member, family.clone())));
        local
    }

    /// The declarations of the further incarnations of the variables from the number `first` on.
    pub(super) fn declare_incarnations(&mut self, first: usize) -> Vec<Statement> {
        let Retyping { undeclared, originals, .. } = &mut self.scope.retyping;
        let own: Vec<LocalId> = undeclared.extract_if(.., |local| originals[local].index() >= first).collect();
        let declare = |local| {
            let (ty, span) = (self.locals[local].ty, self.locals[local].span);
            let pattern = self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span });
            Statement::Let(pattern, self.push(ExpressionKind::Unset, ty, span))
        };
        own.into_iter().map(declare).collect()
    }

    /// Notes that the function gives back `parameter` as a `ty`.
    pub(super) fn return_parameter(&mut self, parameter: PatternId, ty: Type) {
        if let PatternKind::Binding(original) = self.patterns[parameter].kind {
            self.locals[original].mutable = true;
            self.scope.mark_used(original);
            self.scope.retyping.originals.insert(original, original);
            let local = self.incarnation(original, ty);
            self.scope.retyping.returned.push(local);
        }
    }

    /// Whether `written` names a parameter that the function gives back, which is written as a borrow would be.
    pub(super) fn names_returned(&mut self, written: syntax::ExpressionId) -> bool {
        let Written::Path(path) = &self.tree[written].kind else { return false };
        let Some(local) = self.local_named(path).filter(|_| !self.scope.retyping.returned.is_empty()) else {
            return false;
        };
        let Retyping { originals, returned, .. } = &self.scope.retyping;
        returned.iter().any(|it| originals.get(&local) == Some(&originals[it]))
    }

    /// What the innermost function gives, if `value` is its result.
    pub(super) fn with_returned(&mut self, value: ExpressionId, span: Span) -> ExpressionId {
        if self.scope.retyping.returned.is_empty() || self.scope.frames.len() > 1 {
            return value;
        }
        let returned = self.scope.retyping.returned.clone().into_iter();
        let returned = returned.map(|local| self.push(ExpressionKind::Local(local), self.locals[local].ty, span));
        let parts: Vec<ExpressionId> = [value].into_iter().chain(returned).collect();
        let types: Vec<Type> = parts.iter().map(|&part| self.expressions[part].ty).collect();
        let ty = self.types().tuple(&types);
        self.push(ExpressionKind::Tuple(parts), ty, self.expressions[value].span)
    }

    /// Calls `callee`, which changes the types of the variables that it is lent at `positions`.
    pub(super) fn retyping_call(
        &mut self,
        (callee, positions): (Callee, &[usize]),
        receiver: Option<ExpressionId>,
        written: &[syntax::ExpressionId],
        span: Span,
    ) -> Option<ExpressionId> {
        let (parameters, first) = (self.types().list(callee.signature.parameters), usize::from(receiver.is_some()));
        let (mut written, mut is_lent) = (written.to_vec(), vec![true; parameters.len()]);
        for &position in positions.iter().filter(|&&position| position >= first) {
            match self.tree[written[position - first]].kind {
                Written::Borrow(BorrowKind::Mutable | BorrowKind::Strong, place) => written[position - first] = place,
                _ => is_lent[position] = self.names_returned(written[position - first]),
            }
        }
        let receiver = receiver.map(|receiver| self.receiver(receiver, parameters[0], callee));
        self.wake_projections();
        let arguments: Vec<_> = receiver.into_iter().chain(self.arguments(callee, &parameters, &written)).collect();
        let types = self.checker.program.types.parts(self.checker.program.types.kind(callee.signature.result));
        let (patterns, values): (Vec<_>, Vec<_>) =
            types.iter().map(|&ty| self.synthetic_variable("_back", ty, span)).unzip();
        let pattern =
            self.patterns.push(Pattern { kind: PatternKind::Tuple(patterns), ty: callee.signature.result, span });
        let mut statements = vec![Statement::Let(pattern, self.push_call(callee, arguments.clone(), span))];
        for (&position, &value) in positions.iter().zip(&values[1..]) {
            let target = self.expressions[arguments[position]].span;
            let Some(variable) = self.retypable(arguments[position]).filter(|_| is_lent[position]) else {
                let is_reported = matches!(self.kind(self.expressions[arguments[position]].ty), TypeKind::Error);
                let error = Diagnostic::error("invalid-ensures", "the call changes the type of this", target)
                    .hint("lend a `let mut` variable that has no written type, as in `&strg x`");
                return if is_reported { None } else { self.checker.fail(error) };
            };
            // Messages about the new value call it by the variable's name.
            if let ExpressionKind::Local(back) = self.expressions[value].kind {
                self.locals[back].name = self.locals[variable].name.clone();
                self.scope.mark_used(back);
            }
            statements.push(Statement::Expression(self.assign_incarnation(variable, value, target, span)));
        }
        Some(self.push(ExpressionKind::Block(statements, values[0]), types[0], span))
    }
}
