//! Hash-consed terms over mathematical integers and booleans.
//!
//! A term is always greater than its operands, so ascending order is bottom-up order.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use tenon_ir::Number;

use super::with_stack;

/// An integer term or a formula. Terms that are built alike are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    /// The formula that never holds.
    pub const FALSE: Term = Term(0);
    /// The formula that always holds.
    pub const TRUE: Term = Term(1);

    /// A number that no other term of the same [`Terms`] has.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// An unbounded integer.
    Int,
    /// A truth value.
    Bool,
}

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// Truncating `/`. Nothing is known of a division by zero.
    Divide,
    /// The `%` that goes with [`Operator::Divide`].
    Remainder,
    /// `&`, on two's complement with endless copies of the sign.
    BitAnd,
    /// `|`
    BitOr,
    /// `^`
    BitXor,
    /// `<<`, which loses no bits: `x << k` is `x * (1 << k)`. Nothing is known of `1 << k` if `k` is negative.
    ShiftLeft,
    /// `>>`, which rounds down. Nothing is known of it if the count is negative.
    ShiftRight,
    /// `<`
    Less,
    /// `<=`
    LessEqual,
    /// `==` on integers.
    Equal,
    /// `==` on booleans.
    Iff,
    /// `&&`
    And,
    /// `||`
    Or,
    /// `=>`
    Implies,
}

impl Operator {
    /// The sort of the operands, and that of the result.
    fn signature(self) -> (Sort, Sort) {
        match self {
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Remainder => (Sort::Int, Sort::Int),
            Self::BitAnd | Self::BitOr | Self::BitXor | Self::ShiftLeft | Self::ShiftRight => (Sort::Int, Sort::Int),
            Self::Less | Self::LessEqual | Self::Equal => (Sort::Int, Sort::Bool),
            Self::Iff | Self::And | Self::Or | Self::Implies => (Sort::Bool, Sort::Bool),
        }
    }

    pub(super) fn is_comparison(self) -> bool {
        self.signature() == (Sort::Int, Sort::Bool)
    }

    /// The result of an arithmetic operator, if it is defined and fits.
    pub(super) fn calculate(self, left: i128, right: i128) -> Option<i128> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::BitAnd => Some(left & right),
            Self::BitOr => Some(left | right),
            Self::BitXor => Some(left ^ right),
            Self::ShiftLeft => left.checked_mul(2_i128.checked_pow(right.try_into().ok()?)?),
            Self::ShiftRight => (right >= 0).then(|| left >> right.min(127)),
            _ => None,
        }
    }
}

/// The outermost layer of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// An integer literal.
    Int(i128),
    /// A boolean literal.
    Bool(bool),
    /// A variable, which the term itself identifies.
    Variable,
    /// A negated formula.
    Not(Term),
    /// An operator and its operands.
    Binary(Operator, Term, Term),
    /// A condition and two terms of one sort.
    If(Term, Term, Term),
    /// The value of a type of integers that has the same low bits as the term.
    Cast(Term, Number),
}

/// The value of the type `to` that has the low bits of `number`.
pub(super) fn wrapped(number: i128, to: Number) -> i128 {
    to.integer(to.wrap(number as i64))
}

impl Node {
    /// Whether it is a cast, a shift, or works bit by bit.
    pub fn is_bitwise(self) -> bool {
        use Operator::{BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight};
        matches!(self, Node::Cast(..) | Node::Binary(BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight, ..))
    }

    /// The terms directly inside.
    pub fn operands(self) -> SmallVec<[Term; 3]> {
        match self {
            Node::Int(_) | Node::Bool(_) | Node::Variable => smallvec![],
            Node::Not(operand) | Node::Cast(operand, _) => smallvec![operand],
            Node::Binary(_, left, right) => smallvec![left, right],
            Node::If(condition, then, otherwise) => smallvec![condition, then, otherwise],
        }
    }
}

/// The owner of terms. Its constructors fold literals, and panic on operands of the wrong sort.
#[derive(Debug)]
pub struct Terms {
    nodes: Vec<(Node, Sort)>,
    interned: FxHashMap<Node, Term>,
}

impl Default for Terms {
    fn default() -> Self {
        let nodes = vec![(Node::Bool(false), Sort::Bool), (Node::Bool(true), Sort::Bool)];
        Terms { nodes, interned: FxHashMap::default() }
    }
}

impl Terms {
    /// The outermost layer of `term`.
    pub fn node(&self, term: Term) -> Node {
        self.nodes[term.index()].0
    }

    /// The type of `term`.
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].1
    }

    /// The value of `term`, if it is an integer literal.
    pub fn literal(&self, term: Term) -> Option<i128> {
        if let Node::Int(value) = self.node(term) { Some(value) } else { None }
    }

    /// Whether `term` is bitwise, or a product or a division that has no literal to make it linear.
    pub fn is_nonlinear(&self, term: Term) -> bool {
        match self.node(term) {
            Node::Binary(Operator::Multiply, factor, _)
            | Node::Binary(Operator::Divide | Operator::Remainder, _, factor) => self.literal(factor).is_none(),
            node => node.is_bitwise(),
        }
    }

    /// A variable unlike any other.
    pub fn variable(&mut self, sort: Sort) -> Term {
        self.push(Node::Variable, sort)
    }

    /// An integer literal.
    pub fn int(&mut self, value: i128) -> Term {
        self.intern(Node::Int(value), Sort::Int)
    }

    /// `!formula`
    pub fn not(&mut self, formula: Term) -> Term {
        assert_eq!(self.sort(formula), Sort::Bool);
        match self.node(formula) {
            Node::Bool(true) => Term::FALSE,
            Node::Bool(false) => Term::TRUE,
            Node::Not(operand) => operand,
            _ => self.intern(Node::Not(formula), Sort::Bool),
        }
    }

    /// `left operator right`. For `>` and `>=`, swap the operands.
    pub fn binary(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        let (operand, result) = operator.signature();
        assert_eq!((self.sort(left), self.sort(right)), (operand, operand), "operands of {operator:?}");
        if let Some(value) = self.literal(left).zip(self.literal(right)).and_then(|(a, b)| operator.calculate(a, b)) {
            return self.int(value);
        }
        let rank = |term| (self.literal(term).is_none(), term);
        match (operator, left, right) {
            (Operator::And, Term::TRUE, other) | (Operator::And, other, Term::TRUE) => other,
            (Operator::Or, Term::FALSE, other) | (Operator::Or, other, Term::FALSE) => other,
            (Operator::Add | Operator::Subtract, other, zero) if self.literal(zero) == Some(0) => other,
            (Operator::Add, zero, other) if self.literal(zero) == Some(0) => other,
            (Operator::Multiply, one, other) if self.literal(one) == Some(1) => other,
            (Operator::ShiftLeft | Operator::ShiftRight, other, zero) if self.literal(zero) == Some(0) => other,
            // Operations that commute are one term. A literal factor comes first, and a literal mask last.
            (Operator::Multiply, ..) if rank(right) < rank(left) => self.binary(operator, right, left),
            (Operator::BitAnd | Operator::BitOr | Operator::BitXor, ..)
                if (self.literal(right).is_some(), right) < (self.literal(left).is_some(), left) =>
            {
                self.binary(operator, right, left)
            }
            _ => self.intern(Node::Binary(operator, left, right), result),
        }
    }

    /// `number as to`, for a type of integers.
    pub fn cast(&mut self, number: Term, to: Number) -> Term {
        assert!(self.sort(number) == Sort::Int && !to.is_float());
        match self.literal(number) {
            Some(literal) => self.int(wrapped(literal, to)),
            None => self.intern(Node::Cast(number, to), Sort::Int),
        }
    }

    /// `1 << count`
    pub(super) fn power(&mut self, count: Term) -> Term {
        let one = self.int(1);
        self.binary(Operator::ShiftLeft, one, count)
    }

    /// `left == right`, for either sort.
    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        let operator = if self.sort(left) == Sort::Int { Operator::Equal } else { Operator::Iff };
        self.binary(operator, left, right)
    }

    /// `left != right`, for either sort.
    pub fn not_equal(&mut self, left: Term, right: Term) -> Term {
        let equal = self.equal(left, right);
        self.not(equal)
    }

    /// `if condition { then } else { otherwise }`, for either sort.
    pub fn if_else(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        assert_eq!((self.sort(condition), self.sort(then)), (Sort::Bool, self.sort(otherwise)));
        self.intern(Node::If(condition, then, otherwise), self.sort(then))
    }

    /// The conjunction of `formulas`.
    pub fn all(&mut self, formulas: impl IntoIterator<Item = Term>) -> Term {
        formulas.into_iter().fold(Term::TRUE, |all, formula| self.binary(Operator::And, all, formula))
    }

    /// The disjunction of `formulas`.
    pub fn any(&mut self, formulas: impl IntoIterator<Item = Term>) -> Term {
        formulas.into_iter().fold(Term::FALSE, |any, formula| self.binary(Operator::Or, any, formula))
    }

    /// Replaces the first term of each pair by the second, all at once.
    pub fn substitute(&mut self, term: Term, pairs: impl IntoIterator<Item = (Term, Term)>) -> Term {
        let mut done: FxHashMap<Term, Term> = pairs.into_iter().collect();
        if done.is_empty() { term } else { self.rewrite(term, &mut done) }
    }

    /// The variables of `roots`, oldest first.
    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        self.subterms(roots).into_iter().filter(|&term| self.node(term) == Node::Variable).collect()
    }

    /// Whether `term`, written out, is of a length that people would write.
    pub fn is_short(&self, term: Term) -> bool {
        const LIMIT: usize = 24;
        let mut parts: SmallVec<[Term; 32]> = smallvec![term];
        for next in 0..LIMIT {
            let Some(&part) = parts.get(next) else { return true };
            parts.extend(self.node(part).operands());
        }
        false
    }

    /// Everything within `roots`, bottom up.
    pub fn subterms(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.reach(roots, |_| true);
        found.sort_unstable();
        found
    }

    /// The operands of the outer `&&`s of `formulas`, from left to right, each once.
    pub fn conjuncts(&self, formulas: &[Term]) -> Vec<Term> {
        let is_conjunction = |node| matches!(node, Node::Binary(Operator::And, ..));
        let mut found = self.reach(formulas, is_conjunction);
        found.retain(|&term| term != Term::TRUE && !is_conjunction(self.node(term)));
        found
    }

    /// The terms met on the way down from `roots` through the nodes that `enter` accepts.
    pub(super) fn reach(&self, roots: &[Term], enter: impl Fn(Node) -> bool) -> Vec<Term> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<Term> = roots.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                found.push(term);
                if enter(self.node(term)) {
                    pending.extend(self.node(term).operands().into_iter().rev());
                }
            }
        }
        found
    }

    fn rewrite(&mut self, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = done.get(&term) {
            return result;
        }
        let node = self.node(term);
        let mut operands = node.operands();
        for operand in &mut operands {
            *operand = with_stack(|| self.rewrite(*operand, done));
        }
        let result = match node {
            Node::Int(_) | Node::Bool(_) | Node::Variable => term,
            Node::Not(_) => self.not(operands[0]),
            Node::Binary(operator, ..) => self.binary(operator, operands[0], operands[1]),
            Node::If(..) => self.if_else(operands[0], operands[1], operands[2]),
            Node::Cast(_, to) => self.cast(operands[0], to),
        };
        done.insert(term, result);
        result
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        if let Some(&term) = self.interned.get(&node) {
            return term;
        }
        let term = self.push(node, sort);
        self.interned.insert(node, term);
        term
    }

    fn push(&mut self, node: Node, sort: Sort) -> Term {
        let term = Term(u32::try_from(self.nodes.len()).expect("fewer than 2^32 terms"));
        self.nodes.push((node, sort));
        term
    }
}
