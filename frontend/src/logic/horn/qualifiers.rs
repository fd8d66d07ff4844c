//! The qualifiers that come from the program, beyond the comparisons that every unknown starts with.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constraints, Signature};
use crate::logic::term::{Node, Operator, Sort, Term, Terms};

/// Each costs up to a few rounds of weakening, so there are limits on what one unknown is offered.
const CONSTANT_LIMIT: usize = 12;
const MINED_LIMIT: usize = 64;
const COMPOUND_LIMIT: usize = 8;
const RACE_LIMIT: usize = 6;

pub(super) struct Qualifiers {
    /// The literals that the constraints compare with.
    pub constants: Vec<i128>,
    /// The sides of comparisons that are more than a variable or a literal, with their variables, under the newest.
    compounds: FxHashMap<Term, Vec<(Term, Vec<Term>)>>,
    /// The comparisons in the constraints, with their variables, under each of those variables.
    mined: FxHashMap<Term, Vec<(Term, Vec<Term>)>>,
}

impl Qualifiers {
    /// A comparison that divides is seldom an invariant, and each proof of it takes case splits. So it is taken only
    /// `with_divisions`.
    pub(super) fn gather<Tag>(constraints: &Constraints<Tag>, terms: &Terms, with_divisions: bool) -> Qualifiers {
        let found = comparisons(terms, &constraints.formulas());
        let mut mined: FxHashMap<Term, Vec<_>> = FxHashMap::default();
        for (comparison, variables) in with_variables(terms, &found) {
            if !with_divisions && divides(terms, comparison) {
                continue;
            }
            variables
                .iter()
                .for_each(|&variable| mined.entry(variable).or_default().push((comparison, variables.clone())));
        }
        let mut seen = FxHashSet::default();
        let mut sides: Vec<Term> = found.iter().flat_map(|&comparison| terms.node(comparison).operands()).collect();
        sides.retain(|&side| seen.insert(side));
        let mut compounds: FxHashMap<Term, Vec<_>> = FxHashMap::default();
        for (side, variables) in sides.iter().filter_map(|&side| Some((side, few_variables(terms, side)?))) {
            if let Some(&newest) = variables.last().filter(|&&newest| newest != side) {
                compounds.entry(newest).or_default().push((side, variables));
            }
        }
        Qualifiers { constants: literals(terms, &sides), compounds, mined }
    }

    /// The integer terms, other than literals, with which the values of `signature` are compared.
    pub(super) fn landmarks(&self, terms: &Terms, signature: &Signature) -> Vec<Term> {
        let fixed = &signature.parameters[signature.values.len()..];
        let compounds = fixed
            .iter()
            .filter_map(|variable| self.compounds.get(variable))
            .flat_map(|all| all.iter().take(MINED_LIMIT));
        let in_scope = compounds.filter(|(_, variables)| variables.iter().all(|variable| fixed.contains(variable)));
        let mut landmarks = signature.scope.clone();
        landmarks.extend(in_scope.map(|&(side, _)| side).take(COMPOUND_LIMIT));
        let mut seen: FxHashSet<Term> = signature.values.iter().copied().collect();
        landmarks.retain(|&term| terms.sort(term) == Sort::Int && terms.literal(term).is_none() && seen.insert(term));
        landmarks
    }

    /// The bounds to try for a value of `signature` or its negation, ascending.
    pub(super) fn thresholds(&self, terms: &Terms, signature: &Signature) -> Vec<i128> {
        let constants =
            literals(terms, &signature.scope).into_iter().chain(self.constants.iter().copied()).chain([0, 1]);
        let mut bounds: Vec<i128> = constants.flat_map(|at| [at - 1, at, at + 1, -at - 1, -at, 1 - at]).collect();
        bounds.sort_unstable();
        bounds.dedup();
        bounds
    }

    /// The formulas over the parameters of `signature` that may be part of its solution.
    pub(super) fn instances(&self, terms: &mut Terms, signature: &Signature) -> Vec<Term> {
        let Signature { parameters, values, .. } = signature;
        let mut found = terms.conjuncts(&signature.suggestions);
        found.extend(races(terms, &signature.origins));
        for (index, &value) in values.iter().enumerate() {
            if terms.sort(value) == Sort::Bool {
                found.extend([value, terms.not(value)]);
                for &other in &parameters[index + 1..] {
                    if terms.sort(other) == Sort::Bool {
                        found.extend([terms.equal(value, other), terms.not_equal(value, other)]);
                    }
                }
            }
            let mined = self.mined.get(&value).into_iter().flatten();
            let in_scope =
                mined.filter(|(_, variables)| variables.iter().all(|variable| parameters.contains(variable)));
            in_scope.take(MINED_LIMIT).for_each(|&(comparison, _)| found.extend(variations(terms, comparison)));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

fn comparisons(terms: &Terms, formulas: &[Term]) -> Vec<Term> {
    let is_comparison = |node| matches!(node, Node::Binary(operator, ..) if operator.is_comparison());
    let mut found = terms.reach(formulas, |node| !is_comparison(node));
    found.retain(|&term| is_comparison(terms.node(term)));
    found
}

/// Leaves out comparisons between variables and literals, since those are built in.
fn with_variables(terms: &Terms, comparisons: &[Term]) -> Vec<(Term, Vec<Term>)> {
    let is_compound = |term| !terms.node(term).operands().is_empty();
    let compound = comparisons.iter().filter(|&&term| terms.node(term).operands().into_iter().any(is_compound));
    compound.filter_map(|&term| Some((term, few_variables(terms, term)?))).collect()
}

/// Whether `term`, which is short, has a quotient or a remainder in it.
fn divides(terms: &Terms, term: Term) -> bool {
    let node = terms.node(term);
    matches!(node, Node::Binary(Operator::Divide | Operator::Remainder, ..))
        || node.operands().into_iter().any(|operand| divides(terms, operand))
}

/// The variables of `term`, oldest first, if it is short enough to be part of an invariant.
fn few_variables(terms: &Terms, term: Term) -> Option<Vec<Term>> {
    terms.is_short(term).then(|| terms.variables(&[term]))
}

/// The first few literals among `candidates` that are not built in.
fn literals(terms: &Terms, candidates: &[Term]) -> Vec<i128> {
    let mut seen = FxHashSet::from_iter([0, 1]);
    let literals = candidates.iter().filter_map(|&term| i64::try_from(terms.literal(term)?).ok()).map(i128::from);
    literals.filter(|&constant| seen.insert(constant.abs())).take(CONSTANT_LIMIT).collect()
}

/// For each pair of values, that one has moved up no further than the other has moved up, or down.
fn races(terms: &mut Terms, origins: &[(Term, Term)]) -> Vec<Term> {
    let origins = &origins[..origins.len().min(RACE_LIMIT)];
    let mut found = Vec::new();
    for (index, &(first, start)) in origins.iter().enumerate() {
        let distance = terms.binary(Operator::Subtract, first, start);
        for &(second, origin) in &origins[index + 1..] {
            let down = terms.binary(Operator::Subtract, origin, second);
            // Values that start alike are compared directly.
            let up = (origin != start).then(|| terms.binary(Operator::Subtract, second, origin));
            for other in [down].into_iter().chain(up) {
                found.push(terms.binary(Operator::LessEqual, distance, other));
                found.push(terms.binary(Operator::LessEqual, other, distance));
            }
        }
    }
    found
}

/// The orderings of the two sides of a comparison. A loop's test, for one, holds only in a weaker form at its head.
fn variations(terms: &mut Terms, comparison: Term) -> Vec<Term> {
    let sides = terms.node(comparison).operands();
    let orders = [(sides[0], sides[1]), (sides[1], sides[0])];
    let both = orders.into_iter().flat_map(|order| [(Operator::Less, order), (Operator::LessEqual, order)]);
    both.map(|(operator, (left, right))| terms.binary(operator, left, right)).collect()
}
