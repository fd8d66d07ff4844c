//! Code that evaluates a formula exactly: with machine integers while its variables are small, and else with wide ones.

use super::code::Code;
use super::{Bindings, Tester};
use crate::logic::{Node, Operator, Sort, Term};
use crate::stack::with_stack;
use crate::typed::{
    BinaryOperator, Comparison, ExpressionId, ExpressionKind, Number, Piece, Statement, Type, UnaryOperator,
};

/// In the order of `contract::calculate`.
const ARITHMETIC: [(Operator, BinaryOperator); 10] = [
    (Operator::Add, BinaryOperator::Add),
    (Operator::Subtract, BinaryOperator::Subtract),
    (Operator::Multiply, BinaryOperator::Multiply),
    (Operator::Divide, BinaryOperator::Divide),
    (Operator::Remainder, BinaryOperator::Remainder),
    (Operator::BitAnd, BinaryOperator::BitAnd),
    (Operator::BitOr, BinaryOperator::BitOr),
    (Operator::BitXor, BinaryOperator::BitXor),
    (Operator::ShiftLeft, BinaryOperator::ShiftLeft),
    (Operator::ShiftRight, BinaryOperator::ShiftRight),
];

/// Machine integers are shifted by a count that is not a literal only up to this.
const COUNT_LIMIT: i64 = 31;

/// The integers with which the comparisons in a term are made.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Width {
    /// Those of the machine, which are known to be enough.
    Narrow,
    Wide,
    /// Each comparison chooses.
    Either,
}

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
        let (holds, message) = (
            self.evaluate(code, formula, bindings, Width::Either),
            code.push(ExpressionKind::Interpolate(pieces), Type::STRING),
        );
        let failure = self.declared.failure.expect("reading a refinement brought it in");
        let (unit, failure) = (code.unit(), code.call(self.program, failure, vec![message]));
        Statement::Expression(code.push(ExpressionKind::If(holds, unit, failure), Type::UNIT))
    }

    /// The value of a measure that equals `term`. It fails with `CONV` if that does not fit in an `int`.
    pub(super) fn exact_value(&mut self, code: &mut Code, term: Term, bindings: &Bindings) -> ExpressionId {
        if self.terms.sort(term) == Sort::Bool {
            return self.evaluate(code, term, bindings, Width::Either);
        }
        self.either_way(code, &[term], bindings, |this, code, width| {
            if width == Width::Narrow {
                return this.evaluate(code, term, bindings, width);
            }
            let wide = this.wide(code, term, bindings);
            code.call(this.program, this.declared.narrow.expect("reading the measure brought it in"), vec![wide])
        })
    }

    /// A formula, or an integer term of which every part fits in an `int`.
    fn evaluate(&mut self, code: &mut Code, term: Term, bindings: &Bindings, width: Width) -> ExpressionId {
        let ty = if self.terms.sort(term) == Sort::Int { Type::INT } else { Type::BOOL };
        let kind = with_stack(|| match self.terms.node(term) {
            Node::Int(number) => Ok(ExpressionKind::Int(number.try_into().expect("it fits"))),
            Node::Bool(truth) => Ok(ExpressionKind::Bool(truth)),
            // Where this is used as it is, it has been found to be small.
            Node::Variable if self.is_u64(code, term, bindings) => {
                Ok(ExpressionKind::Unary(UnaryOperator::Cast, code.read(self.program, bindings[&term].1)))
            }
            Node::Variable => Err(code.read(self.program, bindings[&term].1)),
            Node::Not(operand) => {
                Ok(ExpressionKind::Unary(UnaryOperator::Not, self.evaluate(code, operand, bindings, width)))
            }
            Node::Binary(Operator::Less, left, right) => {
                Err(self.comparison(code, Comparison::Less, [left, right], bindings, width))
            }
            Node::Binary(Operator::LessEqual, left, right) => {
                Err(self.comparison(code, Comparison::LessOrEqual, [left, right], bindings, width))
            }
            Node::Binary(Operator::Equal, left, right) => {
                Err(self.comparison(code, Comparison::Equal, [left, right], bindings, width))
            }
            Node::Binary(operator, left, right) => {
                let left = if operator == Operator::Implies { self.terms.not(left) } else { left };
                let [left, right] = [left, right].map(|operand| self.evaluate(code, operand, bindings, width));
                Ok(match operator {
                    Operator::And => ExpressionKind::And(left, right),
                    Operator::Or | Operator::Implies => ExpressionKind::Or(left, right),
                    Operator::Iff => ExpressionKind::Binary(BinaryOperator::Compare(Comparison::Equal), left, right),
                    _ => ExpressionKind::Binary(ARITHMETIC[position(operator)].1, left, right),
                })
            }
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|it| self.evaluate(code, it, bindings, width));
                Ok(ExpressionKind::If(condition, then, otherwise))
            }
            Node::Cast(..) => unreachable!("a refinement has no cast"),
        });
        kind.map_or_else(|built| built, |kind| code.push(kind, ty))
    }

    fn comparison(
        &mut self,
        code: &mut Code,
        comparison: Comparison,
        sides: [Term; 2],
        bindings: &Bindings,
        width: Width,
    ) -> ExpressionId {
        let is_word = |&side: &Term| match self.terms.node(side) {
            Node::Int(number) => i128::from(i64::MIN) <= number && number <= u64::MAX.into(),
            node => node == Node::Variable,
        };
        if sides.iter().all(is_word) && sides.iter().any(|&side| self.may_pass_int(code, side, bindings)) {
            return self.compare_words(code, comparison, sides, bindings);
        }
        let compare = |this: &mut Self, code: &mut Code, width| {
            if width == Width::Narrow {
                let [left, right] = sides.map(|side| this.evaluate(code, side, bindings, width));
                return code.compare(comparison, left, right);
            }
            let operands = sides.map(|side| this.wide(code, side, bindings));
            let (order, zero) = (code.call(this.program, this.exact_functions()[2], operands.to_vec()), code.int(0));
            code.compare(comparison, order, zero)
        };
        if width == Width::Either {
            self.either_way(code, &sides, bindings, compare)
        } else {
            compare(self, code, width)
        }
    }

    /// Compares variables or literals, each of which is an `int` or a `u64`.
    fn compare_words(
        &mut self,
        code: &mut Code,
        comparison: Comparison,
        sides: [Term; 2],
        bindings: &Bindings,
    ) -> ExpressionId {
        let bits = |this: &mut Self, code: &mut Code, side| match this.terms.literal(side) {
            Some(number) => code.int(number as i64),
            None => this.evaluate(code, side, bindings, Width::Narrow),
        };
        // -1 for a number that is greater than every `int`, and else 0.
        let mut excess = |code: &mut Code, side| {
            if !self.may_pass_int(code, side, bindings) {
                return code.int(0);
            }
            let (bits, count) = (bits(self, code, side), code.int(63));
            code.push(ExpressionKind::Binary(BinaryOperator::ShiftRight, bits, count), Type::INT)
        };
        let [left, right, first, second] = [sides[0], sides[1], sides[0], sides[1]].map(|side| excess(code, side));
        let (is_alike, by_excess) =
            (code.compare(Comparison::Equal, left, right), code.compare(comparison, second, first));
        let [left, right] = sides.map(|side| bits(self, code, side));
        let by_bits = code.compare(comparison, left, right);
        code.push(ExpressionKind::If(is_alike, by_bits, by_excess), Type::BOOL)
    }

    fn may_pass_int(&self, code: &Code, word: Term, bindings: &Bindings) -> bool {
        self.terms.literal(word).map_or_else(|| self.is_u64(code, word, bindings), |number| number > i64::MAX.into())
    }

    /// What `build` makes of the integer terms `roots`: narrow code while their variables are small, and else wide code.
    fn either_way(
        &mut self,
        code: &mut Code,
        roots: &[Term],
        bindings: &Bindings,
        build: impl Fn(&mut Self, &mut Code, Width) -> ExpressionId,
    ) -> ExpressionId {
        let is_simple = |&root: &Term| {
            self.terms.node(root) == Node::Variable && !self.is_u64(code, root, bindings)
                || self.terms.literal(root).is_some_and(|it| i64::try_from(it).is_ok())
        };
        if roots.iter().all(is_simple) {
            return build(self, code, Width::Narrow);
        }
        let slow = build(self, code, Width::Wide);
        let Some(limit) = (0..63).rev().map(|bits| 1_i64 << bits).find(|&limit| self.fits(roots, limit)) else {
            return slow;
        };
        let (quick, mut is_small) =
            (build(self, code, Width::Narrow), code.push(ExpressionKind::Bool(true), Type::BOOL));
        for (term, comparison, bound) in self.conditions(roots, limit, |variable| self.is_u64(code, variable, bindings))
        {
            let (value, bound) = (self.evaluate(code, term, bindings, Width::Narrow), code.int(bound));
            let is_within = code.compare(comparison, value, bound);
            is_small = code.push(ExpressionKind::And(is_small, is_within), Type::BOOL);
        }
        code.push(ExpressionKind::If(is_small, quick, slow), code.ty(quick))
    }

    /// What machine integers need in order to compute `roots`. Each condition can be tested once those before it hold.
    fn conditions(&self, roots: &[Term], limit: i64, is_u64: impl Fn(Term) -> bool) -> Vec<(Term, Comparison, i64)> {
        let between =
            |term, least, most| vec![(term, Comparison::GreaterOrEqual, least), (term, Comparison::LessOrEqual, most)];
        let conditions = |term| match self.terms.node(term) {
            Node::Variable if is_u64(term) => between(term, 0, limit),
            Node::Variable if self.terms.sort(term) == Sort::Int => between(term, -limit, limit),
            Node::Binary(_, _, right) if self.terms.literal(right).is_some_and(|it| it != 0) => Vec::new(),
            Node::Binary(Operator::Divide | Operator::Remainder, _, divisor) => {
                vec![(divisor, Comparison::NotEqual, 0)]
            }
            Node::Binary(Operator::ShiftLeft | Operator::ShiftRight, _, count) => between(count, 0, COUNT_LIMIT),
            _ => Vec::new(),
        };
        self.terms.subterms(roots).into_iter().flat_map(conditions).collect()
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
                Node::Binary(Operator::BitAnd | Operator::BitOr | Operator::BitXor, left, right) => {
                    bounds[&left].max(bounds[&right]).checked_mul(2)
                }
                Node::Binary(operator @ (Operator::ShiftLeft | Operator::ShiftRight), value, count) => {
                    let count = self.terms.literal(count).unwrap_or(COUNT_LIMIT.into());
                    let factor = u32::try_from(count).ok().and_then(|count| 2_i64.checked_pow(count));
                    factor
                        .and_then(|it| bounds[&value].checked_mul(if operator == Operator::ShiftLeft { it } else { 1 }))
                }
                Node::Binary(_, dividend, _) => Some(bounds[&dividend]),
                Node::If(_, then, otherwise) => Some(bounds[&then].max(bounds[&otherwise])),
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
            Node::Variable if self.is_u64(code, term, bindings) => {
                let bits = self.evaluate(code, term, bindings, Width::Wide);
                (Operator::BitAnd, code.call(self.program, widen, vec![bits]), self.terms.int(u64::MAX.into()))
            }
            Node::Int(number) if i64::try_from(number).is_err() => {
                let [high, half, low] = [number / HALF, HALF, number % HALF].map(|part| self.terms.int(part));
                let operands = vec![
                    code.int(position(Operator::Multiply) as i64),
                    self.wide(code, high, bindings),
                    self.wide(code, half, bindings),
                ];
                (Operator::Add, code.call(self.program, calculate, operands), low)
            }
            Node::If(condition, then, otherwise) => {
                let condition = self.evaluate(code, condition, bindings, Width::Wide);
                let [then, otherwise] = [then, otherwise].map(|side| with_stack(|| self.wide(code, side, bindings)));
                return code.push(ExpressionKind::If(condition, then, otherwise), code.ty(then));
            }
            _ => {
                let value = self.evaluate(code, term, bindings, Width::Narrow);
                return code.call(self.program, widen, vec![value]);
            }
        };
        let operands = vec![code.int(position(operator) as i64), left, with_stack(|| self.wide(code, right, bindings))];
        code.call(self.program, calculate, operands)
    }

    /// Every other variable is held as an `int` or a `bool`.
    fn is_u64(&self, code: &Code, variable: Term, bindings: &Bindings) -> bool {
        code.local_type(self.program, bindings[&variable].1).integer() == Some(Number::U64)
    }

    fn exact_functions(&self) -> [crate::typed::FunctionId; 3] {
        self.declared.exact.expect("reading arithmetic brought them in")
    }
}

fn position(operator: Operator) -> usize {
    ARITHMETIC.iter().position(|&(other, _)| other == operator).expect("the operator is arithmetic")
}
