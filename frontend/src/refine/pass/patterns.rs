//! Patterns and `match`.

use super::control::Sink;
use super::values::Value;
use super::{Pass, shapes::Shape};
use crate::logic::Term;
use crate::stack::with_stack;
use crate::typed::refinements::Refined;
use crate::typed::{Arm, ExpressionId, LocalId, PatternId, PatternKind, Type};

/// The variables that a pattern binds, with their values.
type Bindings = Vec<(LocalId, Value)>;

impl Pass<'_> {
    /// Assumes that `value` matches `pattern`, and declares its variables. Gives the exact condition, if there is one.
    pub(super) fn bind(&mut self, pattern: PatternId, value: Value) -> Option<Term> {
        let mut bindings = Vec::new();
        let condition = self.matches(pattern, value, &mut bindings);
        bindings.into_iter().for_each(|(local, value)| self.declare(local, value));
        condition
    }

    pub(super) fn match_arms(&mut self, scrutinee: ExpressionId, arms: &[Arm], sink: &mut Sink) {
        let value = self.value(scrutinee);
        let depth = self.state.variables.len();
        for arm in arms {
            // A guard runs again for each alternative that matches, so one that may change anything is a loop.
            let (effects, pinned) = (self.effects(arm.guard.as_slice()), self.guesses.pinned.len());
            let is_loop = effects.calls || !effects.changes.is_empty();
            let head = is_loop.then(|| self.enter_head(effects, None, self.span(scrutinee)));
            self.guesses.pinned.truncate(pinned);
            let mut rest = self.fork();
            if let Some(condition) = self.bind(arm.pattern, value.clone()) {
                rest.environment = self.constraints.assume(rest.environment, self.terms.not(condition));
            }
            let refused = arm.guard.map(|guard| self.branch(guard));
            self.deliver(arm.body, sink);
            match (refused, head) {
                (Some(refused), None) => self.meet(depth, [rest, refused]),
                (Some(refused), Some(head)) => {
                    self.state = refused;
                    self.arrive(&head, None);
                    let refused = self.suspend();
                    self.meet(depth, [rest, refused]);
                }
                (None, _) => self.state = rest,
            }
        }
        self.suspend();
    }

    fn matches(&mut self, pattern: PatternId, value: Value, bindings: &mut Bindings) -> Option<Term> {
        let ty = self.body.patterns[pattern].ty;
        with_stack(|| match &self.body.patterns[pattern].kind {
            PatternKind::Wildcard | PatternKind::Error => Some(Term::TRUE),
            &PatternKind::Binding(local) => {
                bindings.push((local, value));
                Some(Term::TRUE)
            }
            &PatternKind::Bool(truth) => self.matches_term(value, ty, if truth { Term::TRUE } else { Term::FALSE }),
            &PatternKind::Int(number) => {
                let literal = self.terms.int(number.into());
                self.matches_term(value, ty, literal)
            }
            &PatternKind::Constant(constant) if ty == Type::INT => {
                let constant = self.constant(constant);
                let constant = self.measure(constant, ty);
                self.matches_term(value, ty, constant)
            }
            PatternKind::Constant(_) | PatternKind::String(_) => None,
            PatternKind::Tuple(parts) => self.matches_fields(value, ty, 0, parts, bindings),
            PatternKind::Variant { variant, fields } => self.matches_fields(value, ty, *variant, fields, bindings),
            &PatternKind::Unpack(inner) => self.matches(inner, Value::ANY, bindings),
            PatternKind::Or(alternatives) => self.matches_any(value, alternatives, bindings),
        })
    }

    fn matches_term(&mut self, value: Value, ty: Type, wanted: Term) -> Option<Term> {
        let actual = self.measure(value, ty);
        let condition = self.terms.equal(actual, wanted);
        self.assume(condition);
        Some(condition)
    }

    fn matches_fields(
        &mut self,
        value: Value,
        ty: Type,
        variant: usize,
        patterns: &[PatternId],
        bindings: &mut Bindings,
    ) -> Option<Term> {
        // A condition is exact only if it is about values that the other arms share.
        let is_shared = matches!(value, Value::Record(_));
        let fields = match (self.open(value, ty), self.shape(ty)) {
            (Value::Record(fields), _) => fields.to_vec(),
            (Value::Packed(whole), Shape::Enum(..)) => self.unpack_fields(&whole, ty, variant),
            _ => vec![Value::Packed(Refined::Any); patterns.len()],
        };
        let conditions: Vec<_> =
            patterns.iter().zip(fields).map(|(&pattern, field)| self.matches(pattern, field, bindings)).collect();
        let conditions: Vec<Term> = conditions.into_iter().collect::<Option<_>>().filter(|_| is_shared)?;
        Some(self.terms.all(conditions))
    }

    fn matches_any(&mut self, value: Value, alternatives: &[PatternId], bindings: &mut Bindings) -> Option<Term> {
        let (before, mut ends, mut conditions, mut locals) = (self.fork(), Vec::new(), Vec::new(), Vec::new());
        for &alternative in alternatives {
            let mut own = Vec::new();
            self.state = before.clone();
            conditions.push(self.matches(alternative, value.clone(), &mut own));
            own.sort_by_key(|&(local, _)| local);
            let values;
            (locals, values) = own.into_iter().unzip();
            ends.push((self.fork(), Value::record(values)));
        }
        let types: Vec<Type> = locals.iter().map(|&local| self.body.locals[local].ty).collect();
        let ty = self.program.types.tuple(&types);
        let joined = self.join(before.variables.len(), ends, ty);
        if let Value::Record(values) = self.open(joined, ty) {
            bindings.extend(locals.into_iter().zip(values.iter().cloned()));
        }
        let conditions: Vec<Term> = conditions.into_iter().collect::<Option<_>>()?;
        Some(self.terms.any(conditions))
    }
}
