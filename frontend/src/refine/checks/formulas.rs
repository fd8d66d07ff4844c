//! Code that evaluates a formula exactly: with machine integers while its variables are small, and else with wide ones.

use super::code::Code;
use super::{Bindings, Tester};
use crate::logic::{Node, Operator, Sort, Term};
use crate::stack::with_stack;
use crate::typed::{BinaryOperator, Comparison, ExpressionId, ExpressionKind, Piece, Statement, Type, UnaryOperator};

/// In the order of `contract::calculate`.
const ARITHMETIC: [(Operator, BinaryOperator); 5] = [
    (Operator::Add, BinaryOperator::Add),
    (Operator::Subtract, BinaryOperator::Subtract),
    (Operator::Multiply, BinaryOperator::Multiply),
    (Operator::Divide, BinaryOperator::Divide),
    (Operator::Remainder, BinaryOperator::Remainder),
];

impl Tester<'_> {
    /// Fails with `CONV`, `message` and the values of the variables, unless `formula` holds.
    pub(super) fn test_formula(
        &mut self,
        code: &mut Code,
        formula: Term,
        message: &str,
        bindings: &Bindings,
    ) -> Statement {
        let mut pieces = vec![Piece::Text(message.into())];
        for (position, variable) in self.terms.variables(&[formula]).into_iter().enumerate() {
            let (name, local) = &bindings[&variable];
            pieces.push(Piece::Text(format!("{} {name} = ", if position == 0 { ":" } else { "," }).into()));
            pieces.push(Piece::Value { value: code.read(self.program, *local), format: Default::default() });
        }
        let (holds, message) =
            (self.narrow(code, formula, bindings), code.push(ExpressionKind::Interpolate(pieces), Type::STRING));
        let failure = self.declared.failure.expect("reading a refinement brought it in");
        let (unit, failure) = (code.unit(), code.call(self.program, failure, vec![message]));
        Statement::Expression(code.push(ExpressionKind::If(holds, unit, failure), Type::UNIT))
    }

    /// A formula, or an integer term of which every part fits in an `int`.
    fn narrow(&mut self, code: &mut Code, term: Term, bindings: &Bindings) -> ExpressionId {
        let ty = if self.terms.sort(term) == Sort::Int { Type::INT } else { Type::BOOL };
        let kind = with_stack(|| match self.terms.node(term) {
            Node::Int(number) => Ok(ExpressionKind::Int(number.try_into().expect("it fits"))),
            Node::Bool(truth) => Ok(ExpressionKind::Bool(truth)),
            Node::Variable => Err(code.read(self.program, bindings[&term].1)),
            Node::Not(operand) => Ok(ExpressionKind::Unary(UnaryOperator::Not, self.narrow(code, operand, bindings))),
            Node::Binary(Operator::Less, left, right) => {
                Err(self.comparison(code, Comparison::Less, [left, right], bindings))
            }
            Node::Binary(Operator::LessEqual, left, right) => {
                Err(self.comparison(code, Comparison::LessOrEqual, [left, right], bindings))
            }
            Node::Binary(Operator::Equal, left, right) => {
                Err(self.comparison(code, Comparison::Equal, [left, right], bindings))
            }
            Node::Binary(operator, left, right) => {
                let left = if operator == Operator::Implies { self.terms.not(left) } else { left };
                let [left, right] = [left, right].map(|operand| self.narrow(code, operand, bindings));
                Ok(match operator {
                    Operator::And => ExpressionKind::And(left, right),
                    Operator::Or | Operator::Implies => ExpressionKind::Or(left, right),
                    Operator::Iff => ExpressionKind::Binary(BinaryOperator::Compare(Comparison::Equal), left, right),
                    _ => ExpressionKind::Binary(ARITHMETIC[position(operator)].1, left, right),
                })
            }
            Node::If(..) => unreachable!("a refinement has no `if`"),
        });
        kind.map_or_else(|built| built, |kind| code.push(kind, ty))
    }

    fn comparison(
        &mut self,
        code: &mut Code,
        comparison: Comparison,
        sides: [Term; 2],
        bindings: &Bindings,
    ) -> ExpressionId {
        let is_simple = |&side: &Term| {
            self.terms.node(side) == Node::Variable
                || self.terms.literal(side).is_some_and(|it| i64::try_from(it).is_ok())
        };
        let is_simple = sides.iter().all(is_simple);
        let limit = (0..63).rev().map(|bits| 1_i64 << bits).find(|&limit| is_simple || self.fits(&sides, limit));
        let quick = limit.map(|_| {
            let [left, right] = sides.map(|side| self.narrow(code, side, bindings));
            compare(code, comparison, left, right)
        });
        if let Some(quick) = quick.filter(|_| is_simple) {
            return quick;
        }
        let operands = sides.map(|side| self.wide(code, side, bindings));
        let (order, zero) = (code.call(self.program, self.exact_functions()[2], operands.to_vec()), code.int(0));
        let slow = compare(code, comparison, order, zero);
        let Some((quick, limit)) = quick.zip(limit) else { return slow };
        let mut is_small = code.push(ExpressionKind::Bool(true), Type::BOOL);
        for variable in self.terms.variables(&sides) {
            for (comparison, bound) in [(Comparison::GreaterOrEqual, -limit), (Comparison::LessOrEqual, limit)] {
                let (value, bound) = (self.narrow(code, variable, bindings), code.int(bound));
                let is_within = compare(code, comparison, value, bound);
                is_small = code.push(ExpressionKind::And(is_small, is_within), Type::BOOL);
            }
        }
        code.push(ExpressionKind::If(is_small, quick, slow), Type::BOOL)
    }

    /// Whether every part of `roots` fits in an `int`, if no variable is further from zero than `limit`.
    fn fits(&self, roots: &[Term], limit: i64) -> bool {
        let mut bounds = rustc_hash::FxHashMap::<Term, i64>::default();
        self.terms.subterms(roots).into_iter().all(|term| {
            let bound = match self.terms.node(term) {
                Node::Int(number) => number.checked_abs().and_then(|number| number.try_into().ok()),
                Node::Binary(Operator::Add | Operator::Subtract, left, right) => {
                    bounds[&left].checked_add(bounds[&right])
                }
                Node::Binary(Operator::Multiply, left, right) => bounds[&left].checked_mul(bounds[&right]),
                Node::Binary(_, dividend, _) => Some(bounds[&dividend]),
                _ => Some(limit),
            };
            bound.map(|bound| bounds.insert(term, bound)).is_some()
        })
    }

    /// An integer term, as an integer of the library's module `contract`.
    fn wide(&mut self, code: &mut Code, term: Term, bindings: &Bindings) -> ExpressionId {
        const HALF: i128 = 1 << 62;
        let [widen, calculate, _] = self.exact_functions();
        let (operator, left, right) = match self.terms.node(term) {
            Node::Binary(operator, left, right) => (operator, with_stack(|| self.wide(code, left, bindings)), right),
            Node::Int(number) if i64::try_from(number).is_err() => {
                let [high, half, low] = [number / HALF, HALF, number % HALF].map(|part| self.terms.int(part));
                let operands = vec![
                    code.int(position(Operator::Multiply) as i64),
                    self.wide(code, high, bindings),
                    self.wide(code, half, bindings),
                ];
                (Operator::Add, code.call(self.program, calculate, operands), low)
            }
            _ => {
                let value = self.narrow(code, term, bindings);
                return code.call(self.program, widen, vec![value]);
            }
        };
        let operands = vec![code.int(position(operator) as i64), left, with_stack(|| self.wide(code, right, bindings))];
        code.call(self.program, calculate, operands)
    }

    fn exact_functions(&self) -> [crate::typed::FunctionId; 3] {
        self.declared.exact.expect("reading arithmetic brought them in")
    }
}

fn position(operator: Operator) -> usize {
    ARITHMETIC.iter().position(|&(other, _)| other == operator).expect("the operator is arithmetic")
}

fn compare(code: &mut Code, comparison: Comparison, left: ExpressionId, right: ExpressionId) -> ExpressionId {
    code.push(ExpressionKind::Binary(BinaryOperator::Compare(comparison), left, right), Type::BOOL)
}
