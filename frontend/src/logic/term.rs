//! Hash-consed terms over mathematical integers and booleans.
//!
//! A term is always greater than its operands, so ascending order is bottom-up order.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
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
    #[inline]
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
    #[inline]
    fn signature(self) -> (Sort, Sort) {
        match self {
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Remainder => (Sort::Int, Sort::Int),
            Self::BitAnd | Self::BitOr | Self::BitXor | Self::ShiftLeft | Self::ShiftRight => (Sort::Int, Sort::Int),
            Self::Less | Self::LessEqual | Self::Equal => (Sort::Int, Sort::Bool),
            Self::Iff | Self::And | Self::Or | Self::Implies => (Sort::Bool, Sort::Bool),
        }
    }

    #[inline]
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
    #[inline]
    pub fn operands(self) -> Operands {
        let (terms, count) = match self {
            Node::Int(_) | Node::Bool(_) | Node::Variable => ([Term::FALSE; 3], 0),
            Node::Not(operand) | Node::Cast(operand, _) => ([operand; 3], 1),
            Node::Binary(_, left, right) => ([left, right, right], 2),
            Node::If(condition, then, otherwise) => ([condition, then, otherwise], 3),
        };
        Operands { terms, count }
    }
}

/// The terms directly inside another.
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    terms: [Term; 3],
    count: u8,
}

impl std::ops::Deref for Operands {
    type Target = [Term];

    #[inline]
    fn deref(&self) -> &[Term] {
        &self.terms[..self.count.into()]
    }
}

impl std::ops::DerefMut for Operands {
    fn deref_mut(&mut self) -> &mut [Term] {
        &mut self.terms[..self.count.into()]
    }
}

impl IntoIterator for Operands {
    type Item = Term;
    type IntoIter = std::iter::Take<std::array::IntoIter<Term, 3>>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.terms.into_iter().take(self.count.into())
    }
}

/// The owner of terms. Its constructors fold literals, and panic on operands of the wrong sort.
#[derive(Debug)]
pub struct Terms {
    /// Each with the number of its parts when it is written out, counted no further than a byte can.
    nodes: Vec<(Node, Sort, u8)>,
    interned: FxHashMap<Node, Term>,
}

impl Default for Terms {
    fn default() -> Self {
        let nodes = vec![(Node::Bool(false), Sort::Bool, 1), (Node::Bool(true), Sort::Bool, 1)];
        Terms { nodes, interned: FxHashMap::default() }
    }
}

/// Terms for some variables, and what has come of putting those in their place so far.
pub(super) struct Substitution {
    done: FxHashMap<Term, Term>,
    /// No term before this one changes.
    oldest: Option<Term>,
}

impl FromIterator<(Term, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(pairs: I) -> Self {
        let done: FxHashMap<Term, Term> = pairs.into_iter().collect();
        Substitution { oldest: done.keys().min().copied(), done }
    }
}

impl Terms {
    /// Runs `work`, and then forgets the terms that it has made. It must keep none of them.
    pub fn temporarily<T>(&mut self, work: impl FnOnce(&mut Terms) -> T) -> T {
        let count = self.count();
        let result = work(self);
        self.truncate(count);
        result
    }

    pub(super) fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets all but the first `count` terms.
    pub(super) fn truncate(&mut self, count: usize) {
        self.nodes.drain(count..).for_each(|(node, ..)| _ = self.interned.remove(&node));
    }

    /// The outermost layer of `term`.
    #[inline]
    pub fn node(&self, term: Term) -> Node {
        self.nodes[term.index()].0
    }

    /// The type of `term`.
    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].1
    }

    /// The value of `term`, if it is an integer literal.
    #[inline]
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
        push(&mut self.nodes, Node::Variable, sort)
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
        if let (Some(left), Some(right)) = (self.literal(left), self.literal(right))
            && let Some(value) = operator.calculate(left, right)
        {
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

    /// Replaces the first term of each pair, which is no literal, by the second, all at once.
    pub fn substitute(&mut self, term: Term, pairs: impl IntoIterator<Item = (Term, Term)>) -> Term {
        match self.node(term) {
            Node::Int(_) | Node::Bool(_) => term,
            Node::Variable => pairs.into_iter().filter(|&(old, _)| old == term).last().map_or(term, |(_, new)| new),
            _ => self.rewrite(term, &mut pairs.into_iter().collect()),
        }
    }

    /// The variables of `roots`, oldest first.
    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.reach(roots, |_| true);
        found.retain(|&term| matches!(self.node(term), Node::Variable));
        found.sort_unstable();
        found
    }

    /// Whether `term`, written out, is of a length that people would write.
    #[inline]
    pub fn is_short(&self, term: Term) -> bool {
        self.nodes[term.index()].2 < 24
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
        // A short list is quicker to search than a set is to build.
        const FEW: usize = 32;
        let (mut found, mut seen) = (Vec::with_capacity(8), FxHashSet::default());
        let mut pending: SmallVec<[Term; FEW]> = roots.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            if found.len() == FEW && seen.is_empty() {
                seen.reserve(4 * FEW);
                seen.extend(&found);
            }
            if if found.len() < FEW { !found.contains(&term) } else { seen.insert(term) } {
                found.push(term);
                if enter(self.node(term)) {
                    self.node(term).operands().iter().rev().for_each(|&operand| pending.push(operand));
                }
            }
        }
        found
    }

    /// As [`Self::substitute`], for a substitution that is used again.
    pub(super) fn rewrite(&mut self, term: Term, substitution: &mut Substitution) -> Term {
        if substitution.oldest.is_none_or(|oldest| term < oldest) {
            return term;
        }
        if let Some(&result) = substitution.done.get(&term) {
            return result;
        }
        let (node, is_short) = (self.node(term), self.is_short(term));
        let mut operands = node.operands();
        let mut is_changed = false;
        for operand in operands.iter_mut() {
            let mut rewrite = || self.rewrite(*operand, substitution);
            let new = if is_short { rewrite() } else { with_stack(rewrite) };
            is_changed |= std::mem::replace(operand, new) != new;
        }
        let result = match node {
            Node::Int(_) | Node::Bool(_) | Node::Variable => return term,
            _ if !is_changed => term,
            Node::Not(_) => self.not(operands[0]),
            Node::Binary(operator, ..) => self.binary(operator, operands[0], operands[1]),
            Node::If(..) => self.if_else(operands[0], operands[1], operands[2]),
            Node::Cast(_, to) => self.cast(operands[0], to),
        };
        substitution.done.insert(term, result);
        result
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        *self.interned.entry(node).or_insert_with(|| push(&mut self.nodes, node, sort))
    }
}

fn push(nodes: &mut Vec<(Node, Sort, u8)>, node: Node, sort: Sort) -> Term {
    let term = Term(u32::try_from(nodes.len()).expect("fewer than 2^32 terms"));
    let size = node.operands().iter().fold(1_u8, |size, operand| size.saturating_add(nodes[operand.index()].2));
    nodes.push((node, sort, size));
    term
}
