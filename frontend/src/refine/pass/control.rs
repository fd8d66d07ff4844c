//! Blocks and branches.

use super::join::End;
use super::values::Value;
use super::{Demand, Pass, State};
use crate::logic::Term;
use crate::refine::explain::Reason;
use crate::stack::with_stack;
use crate::typed::refinements::Annotation;
use crate::typed::{
    BorrowKind, ExpressionId, ExpressionKind, PatternId, PatternKind, Statement, Type, TypeKind, UnaryOperator,
};

/// Where the value of a branching expression goes.
pub(super) enum Sink {
    /// Out of the function, so that each branch is checked, and blamed, by itself.
    Return,
    /// To a join.
    Join(Vec<End>),
}

impl Pass<'_> {
    /// The value of a block, an `if` or a `match`.
    pub(super) fn branching(&mut self, id: ExpressionId) -> Value {
        let (before, depth) = (self.state.environment, self.state.variables.len());
        let (counts, mut sink) = ((self.counts.stores, self.counts.exits), Sink::Join(Vec::new()));
        self.deliver(id, &mut sink);
        let Sink::Join(ends) = sink else { unreachable!("a sink keeps its kind") };
        let is_inert = self.ty(id) == Type::UNIT && ends.len() > 1 && counts == (self.counts.stores, self.counts.exits);
        let value = self.join(depth, ends, self.ty(id));
        // Branches that change nothing and all come back would only burden the prover.
        if is_inert && self.state.is_live {
            self.state.environment = before;
        }
        value
    }

    /// Evaluates `id`, and hands the value of each of its branches to `sink`. No path goes on from here.
    pub(super) fn deliver(&mut self, id: ExpressionId, sink: &mut Sink) {
        with_stack(|| match &self.body.expressions[id].kind {
            ExpressionKind::Block(statements, value) => {
                statements.iter().for_each(|&statement| self.statement(statement));
                self.deliver(*value, sink);
            }
            &ExpressionKind::If(condition, then, otherwise) => {
                let other = self.branch(condition);
                self.deliver(then, sink);
                self.state = other;
                self.deliver(otherwise, sink);
            }
            ExpressionKind::Match(scrutinee, arms) => self.match_arms(*scrutinee, arms, sink),
            _ => {
                let value = self.value(id);
                match sink {
                    Sink::Return => self.return_value(&value, id),
                    Sink::Join(ends) => ends.push((self.suspend(), value)),
                }
            }
        });
    }

    /// Goes on where `condition` is true, and gives the state in which it is false.
    pub(super) fn branch(&mut self, condition: ExpressionId) -> State {
        let depth = self.state.variables.len();
        with_stack(|| match self.body.expressions[condition].kind {
            ExpressionKind::Unary(UnaryOperator::Not, operand) => {
                let other = self.branch(operand);
                std::mem::replace(&mut self.state, other)
            }
            ExpressionKind::And(..) => {
                let failures: Vec<State> = self.chain(condition).into_iter().map(|part| self.branch(part)).collect();
                let success = self.suspend();
                self.meet(depth, failures);
                std::mem::replace(&mut self.state, success)
            }
            ExpressionKind::Or(..) => {
                let mut successes = Vec::new();
                for part in self.chain(condition) {
                    let other = self.branch(part);
                    successes.push(std::mem::replace(&mut self.state, other));
                }
                let failure = self.suspend();
                self.meet(depth, successes);
                failure
            }
            _ => {
                let holds = self.scalar(condition);
                self.split(holds)
            }
        })
    }

    /// The operands of a chain of `&&`, or of `||`. Joining them two at a time would be quadratic.
    fn chain(&self, whole: ExpressionId) -> Vec<ExpressionId> {
        use ExpressionKind::{And, Or};
        let (expressions, mut rest, mut parts) = (&self.body.expressions, whole, Vec::new());
        while let (And(..), &And(left, right)) | (Or(..), &Or(left, right)) =
            (&expressions[whole].kind, &expressions[rest].kind)
        {
            parts.push(right);
            rest = left;
        }
        parts.push(rest);
        parts.reverse();
        parts
    }

    /// Goes on where `formula` holds, and gives the state in which it does not.
    pub(super) fn split(&mut self, formula: Term) -> State {
        match formula {
            Term::TRUE => self.nowhere(),
            Term::FALSE => self.suspend(),
            _ => {
                let mut other = self.fork();
                other.environment = self.constraints.assume(other.environment, self.terms.not(formula));
                self.assume(formula);
                other
            }
        }
    }

    /// The value of `left && right`, or of `left || right` if `decisive` is true.
    pub(super) fn short_circuit(&mut self, left: ExpressionId, right: ExpressionId, decisive: Term) -> Value {
        let first = self.scalar(left);
        let goes_on = if decisive == Term::TRUE { self.terms.not(first) } else { first };
        let (before, decided) = (self.fork(), self.split(goes_on));
        let mark = (self.state.environment, self.counts.stores, self.counts.exits);
        let second = self.scalar(right);
        if mark == (self.state.environment, self.counts.stores, self.counts.exits) {
            self.state = before;
            return Value::Scalar(if decisive == Term::TRUE {
                self.terms.any([first, second])
            } else {
                self.terms.all([first, second])
            });
        }
        let ends = vec![(decided, Value::Scalar(decisive)), (self.suspend(), Value::Scalar(second))];
        self.join(before.variables.len(), ends, Type::BOOL)
    }

    fn statement(&mut self, statement: Statement) {
        match statement {
            Statement::Expression(expression) => drop(self.value(expression)),
            Statement::Let(pattern, source) => {
                let mut value = self.value(source);
                if let Some(Annotation { refined, span }) = self.annotations.lets.get(&pattern) {
                    let annotation = Annotation { refined: self.resolve(refined), span: *span };
                    value = self.annotate(pattern, source, value, annotation);
                }
                self.bind(pattern, value);
            }
        }
    }

    /// Demands that `value`, which `source` gave for `pattern`, has its written type.
    fn annotate(&mut self, pattern: PatternId, source: ExpressionId, value: Value, written: Annotation) -> Value {
        let (ty, demand) = (self.ty(source), Demand::new(Reason::Annotation, self.span(source)).by(written.span));
        if let (TypeKind::Borrow(kind, _), &PatternKind::Binding(local), Value::Lent(_)) =
            (self.program.types.kind(ty), &self.body.patterns[pattern].kind, &value)
        {
            self.declare(local, value.clone());
            let lent = self.load(&super::places::Place::variable(local, &[]));
            self.state.variables.truncate(self.state.variables.len() - 1);
            self.check(&lent, &written.refined, ty, demand);
            if kind == BorrowKind::Mutable {
                self.bounds.insert(local, written);
            }
            return value;
        }
        self.check(&value, &written.refined, ty, demand);
        self.adopt(value, &written.refined, ty)
    }
}
