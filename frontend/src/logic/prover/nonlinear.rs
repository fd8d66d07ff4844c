//! Chooses axioms against a model that satisfies all else, but has wrong guesses for terms that are not linear.
//!
//! This is incremental linearisation. For products, the rows are projected onto the cofactors of one common factor,
//! and each row that results is multiplied by a bound on that factor. With `y * w` and `h * w` at hand, the cofactors
//! of `w` are `y` and `h`, so `h - y - 1 >= 0` and `w >= 0` give `h * w - y * w - w >= 0`.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::elimination::project;
use super::row::Row;
use super::{Depth, Memo};
use crate::logic::axiom::{Axiom, BIT_LIMIT, without_lowest_bit};
use crate::logic::certificate::Premise;
use crate::logic::model::Model;
use crate::logic::polynomial::{Monomial, Polynomial, factorings, product};
use crate::logic::term::Operator::{self, BitAnd, Divide, Multiply, Remainder, ShiftLeft, ShiftRight};
use crate::logic::term::{Node, Term, Terms};

/// Rows with larger numbers are multiplied only when the others do not help, since their products soon overflow.
const SMALL: u128 = 1 << 20;

/// Rules that take terms in pairs look at this many.
const PAIR_LIMIT: usize = 12;

/// A mask with more runs of set and clear bits is spelt out only as a last resort.
const EDGE_LIMIT: u32 = 4;

pub(super) struct Chooser<'a> {
    pub terms: &'a mut Terms,
    pub memo: &'a mut Memo,
    pub model: &'a Model,
    pub rows: &'a [(Rc<Row>, Premise)],
    pub fuel: &'a mut usize,
    /// The terms in the rows that are not linear, and those of them whose guesses are wrong.
    pub atoms: Vec<Term>,
    pub wrong: Vec<Term>,
}

impl Chooser<'_> {
    /// Some axioms that the model breaks, with their formulas. The cheaper and more general kinds come first.
    pub(super) fn choose(&mut self, depth: Depth) -> Vec<(Axiom, Term)> {
        let meanings = self.meanings(EDGE_LIMIT);
        let mut large = Vec::new();
        let mut chosen = self.broken(meanings);
        for stage in 0..if depth == Depth::Cases { 6 } else { 3 } {
            if !chosen.is_empty() {
                break;
            }
            let axioms = match stage {
                0 => {
                    let small;
                    [small, large] = self.products(false);
                    [small, self.congruences(), self.pairs_of_powers(), self.widths()].concat()
                }
                1 => std::mem::take(&mut large),
                2 => [self.bounds_of_powers(), self.wrapped_casts()].concat(),
                3 => self.products(true).concat(),
                4 => self.meanings(u32::MAX),
                _ => self.cases(),
            };
            chosen = self.broken(axioms);
        }
        chosen
    }

    fn broken(&mut self, axioms: Vec<Axiom>) -> Vec<(Axiom, Term)> {
        let mut evaluator = self.model.evaluator();
        let mut broken = Vec::new();
        for axiom in axioms {
            let formula = *self.memo.axioms.entry(axiom).or_insert_with(|| axiom.formula(self.terms));
            if evaluator.truth(self.terms, formula) == Some(false) {
                broken.push((axiom, formula));
            }
        }
        *self.fuel = self.fuel.saturating_sub(evaluator.work() / 2);
        broken
    }

    fn value(&self, term: Term) -> Option<i128> {
        self.model.evaluator().number(self.terms, term)
    }

    /// The operands of each of `atoms` that has this `operator`.
    fn operands(&self, atoms: &[Term], operator: Operator) -> Vec<[Term; 2]> {
        let operands = |&atom: &Term| match self.terms.node(atom) {
            Node::Binary(own, left, right) if own == operator => Some([left, right]),
            _ => None,
        };
        atoms.iter().filter_map(operands).collect()
    }

    /// The `k` of each `1 << k` among `atoms`.
    fn exponents(&self, atoms: &[Term]) -> Vec<Term> {
        let powers = self.operands(atoms, ShiftLeft).into_iter().filter(|&[one, _]| self.terms.literal(one) == Some(1));
        powers.map(|[_, count]| count).take(PAIR_LIMIT).collect()
    }

    fn meanings(&self, edge_limit: u32) -> Vec<Axiom> {
        let axiom = |&atom: &Term| match self.terms.node(atom) {
            Node::Binary(Multiply | ShiftLeft, ..) => Some(Axiom::Expansion(atom)),
            Node::Binary(BitAnd, _, mask) => {
                let mask = self.terms.literal(mask)?;
                ((mask ^ (mask << 1)).count_ones() <= edge_limit).then_some(Axiom::Meaning(atom))
            }
            Node::Cast(..) => Some(Axiom::Fit(atom)),
            _ => Some(Axiom::Meaning(atom)),
        };
        // A product whose own guess is right may still disagree with the guesses for its monomials.
        let is_product = |&atom: &&Term| matches!(self.terms.node(*atom), Node::Binary(Multiply | ShiftLeft, ..));
        self.wrong.iter().chain(self.atoms.iter().filter(is_product)).filter_map(axiom).collect()
    }

    fn wrapped_casts(&self) -> Vec<Axiom> {
        let casts = self.wrong.iter().filter(|&&atom| matches!(self.terms.node(atom), Node::Cast(..)));
        casts.map(|&cast| Axiom::Meaning(cast)).collect()
    }

    /// The products of rows with small numbers, and then the others.
    fn products(&mut self, has_bridges: bool) -> [Vec<Axiom>; 2] {
        let mut cofactors: BTreeMap<Term, (BTreeSet<Term>, bool)> = BTreeMap::new();
        for monomial in self.monomials(has_bridges) {
            let is_wrong = self.is_wrong(&monomial);
            for sides in factorings(&monomial) {
                let [factor, cofactor] = sides.map(|side| product(self.terms, &side));
                let entry = cofactors.entry(factor).or_default();
                entry.0.insert(cofactor);
                entry.1 |= is_wrong;
            }
        }
        let mut axioms = [Vec::new(), Vec::new()];
        for (factor, (cofactors, _)) in cofactors.into_iter().filter(|(_, (_, is_wrong))| *is_wrong) {
            let sign = if self.value(factor).is_some_and(|value| value < 0) { -1 } else { 1 };
            let mut bounds = project(self.rows, &[factor], self.fuel);
            bounds.push(Row { coefficients: [(factor, sign)].into_iter().collect(), constant: 0 });
            for row in project(self.rows, &Vec::from_iter(cofactors), self.fuel) {
                for bound in &bounds {
                    let is_large = row.magnitude().max(bound.magnitude()) > SMALL;
                    axioms[usize::from(is_large)].push(Axiom::Product(row.term(self.terms), bound.term(self.terms)));
                }
            }
        }
        axioms
    }

    fn is_wrong(&mut self, monomial: &[Term]) -> bool {
        let term = product(self.terms, monomial);
        self.value(term) != monomial.iter().try_fold(1_i128, |all, &factor| all.checked_mul(self.value(factor)?))
    }

    /// Those at hand, their parts, and those that could link them: `c * b` is a bridge from `a * b` to `c * d`.
    fn monomials(&mut self, has_bridges: bool) -> BTreeSet<Monomial> {
        let mut found = BTreeSet::new();
        for &atom in &self.atoms {
            let all = Polynomial::of(self.terms, atom).unwrap_or_default().0.into_keys();
            found.extend(all.filter(|monomial| monomial.len() > 1));
        }
        let parts = found.iter().flat_map(|monomial| factorings(monomial)).map(|[part, _]| part);
        found.extend(Vec::from_iter(parts.filter(|part| part.len() > 1)));
        let mut pairs: Vec<[Term; 2]> =
            self.related_exponents().into_iter().map(|counts| counts.map(|count| self.terms.power(count))).collect();
        let ends: Vec<&Monomial> =
            found.iter().filter(|it| has_bridges && it.len() == 2).take(PAIR_LIMIT / 2).collect();
        for (index, first) in ends.iter().enumerate() {
            for second in ends[..index].iter().filter(|second| !second.iter().any(|factor| first.contains(factor))) {
                pairs.extend(second.iter().map(|&factor| [factor, first[0]]));
            }
        }
        found.extend(pairs.into_iter().map(|[a, b]| Monomial::from_slice(&[a.min(b), a.max(b)])));
        found
    }

    /// The pairs of exponents whose sum is a constant or a third exponent.
    fn related_exponents(&mut self) -> Vec<[Term; 2]> {
        let counts = self.exponents(&self.atoms);
        let known: Vec<Polynomial> = counts.iter().filter_map(|&count| Polynomial::of(self.terms, count)).collect();
        let mut pairs = Vec::new();
        for (index, &first) in counts.iter().enumerate() {
            for &second in &counts[..=index] {
                let sum = self.terms.binary(Operator::Add, first, second);
                if Polynomial::of(self.terms, sum).is_some_and(|sum| sum.constant().is_some() || known.contains(&sum)) {
                    pairs.push([first, second]);
                }
            }
        }
        pairs
    }

    fn pairs_of_powers(&mut self) -> Vec<Axiom> {
        let mut axioms: Vec<Axiom> =
            self.related_exponents().into_iter().map(|[a, b]| Axiom::Exponents(a, b)).collect();
        let counts = self.exponents(&self.atoms);
        for &low in &counts {
            for &high in counts.iter().filter(|&&high| high != low) {
                let gap = self.value(high).zip(self.value(low)).and_then(|(high, low)| high.checked_sub(low));
                let distances = [0, 1].into_iter().chain(gap.and_then(|gap| u32::try_from(gap).ok()));
                axioms.extend(distances.map(|distance| Axiom::Powers { low, high, distance }));
            }
        }
        axioms
    }

    /// The bounds nearest to the guess tend to give a proof, and that at the exponent's value a counterexample.
    fn bounds_of_powers(&mut self) -> Vec<Axiom> {
        let (low, mut axioms) = (self.terms.int(0), Vec::new());
        for high in self.exponents(&self.wrong) {
            let power = self.terms.power(high);
            let guess = self.value(power).unwrap_or(1).max(1);
            let own = self.value(high).and_then(|count| u32::try_from(count).ok()).map(|count| count.min(BIT_LIMIT));
            let distances = own.into_iter().chain([guess.ilog2() + 1]).chain((guess - 1).checked_ilog2());
            axioms.extend(distances.map(|distance| Axiom::Powers { low, high, distance }));
        }
        axioms
    }

    fn congruences(&mut self) -> Vec<Axiom> {
        let mut axioms = Vec::new();
        for &atom in self.wrong.iter().take(PAIR_LIMIT) {
            if let Node::Binary(operator @ (Divide | Remainder | BitAnd | ShiftRight), ..) = self.terms.node(atom) {
                let others = self.operands(&self.atoms, operator).into_iter().take(PAIR_LIMIT);
                axioms.extend(others.flat_map(|[a, b]| [[a, b], [b, a]]).map(|other| Axiom::Congruence(atom, other)));
            }
        }
        axioms.retain(|&axiom| match axiom {
            Axiom::Congruence(atom, others) => {
                let own = self.terms.node(atom).operands();
                own[..] != others && (0..2).all(|side| self.value(own[side]) == self.value(others[side]))
            }
            _ => true,
        });
        axioms
    }

    /// What powers of two say of a `&`: they bound the `|` of its operands, and have only one bit.
    fn widths(&mut self) -> Vec<Axiom> {
        let counts = self.exponents(&self.atoms);
        let mut limits: Vec<Term> = counts.iter().map(|&count| self.terms.power(count)).collect();
        let mut axioms = Vec::new();
        for [left, right] in self.operands(&self.atoms, BitAnd).into_iter().take(PAIR_LIMIT) {
            let atom = self.terms.binary(BitAnd, left, right);
            if !matches!(self.terms.node(right), Node::Binary(Operator::Subtract, number, _) if number == left) {
                continue;
            }
            for (&count, &power) in counts.iter().zip(&limits) {
                let single = without_lowest_bit(self.terms, power);
                let operands = self.terms.node(single).operands();
                axioms.extend([Axiom::SingleBit(count), Axiom::Congruence(atom, [operands[0], operands[1]])]);
            }
            limits.push(left);
        }
        for operands @ [left, right] in self.operands(&self.wrong, BitAnd).into_iter().take(PAIR_LIMIT) {
            let common = self.terms.binary(BitAnd, left, right);
            let either = || self.value(left)?.checked_add(self.value(right)?)?.checked_sub(self.value(common)?);
            let nearest = either().and_then(i128::checked_ilog2).map(|bit| self.terms.int(1 << bit));
            axioms.extend(limits.iter().copied().chain(nearest).map(|limit| Axiom::Width { operands, limit }));
        }
        axioms
    }

    /// Makes one wrong term linear in the case that an operand has its present value. That leads to a counterexample
    /// which evaluation confirms, or else rules the value out.
    fn cases(&mut self) -> Vec<Axiom> {
        let case = |&atom: &Term| {
            let Node::Binary(operator, left, right) = self.terms.node(atom) else { return None };
            let values = [self.value(left)?, self.value(right)?];
            let commutes = matches!(operator, Multiply | BitAnd);
            let side = usize::from(!commutes || values[1].unsigned_abs() <= values[0].unsigned_abs());
            self.terms.literal(right).is_none().then_some((atom, side, values[side]))
        };
        let cases: Vec<_> = self.wrong.iter().filter_map(case).collect();
        let axiom = |(atom, side, value): (Term, usize, i128)| {
            let mut operands = self.terms.node(atom).operands();
            operands[side] = self.terms.int(value);
            Axiom::Congruence(atom, [operands[0], operands[1]])
        };
        cases.into_iter().map(axiom).collect()
    }
}
