//! The qualifiers that come from the program, beyond the comparisons that every unknown starts with.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Assumption, Constraints, Signature};
use crate::logic::term::{Node, Operator, Sort, Term, Terms};

/// Each costs up to a few rounds of weakening, so there are limits on what one unknown is offered.
const CONSTANT_LIMIT: usize = 12;
const MINED_LIMIT: usize = 64;
const INSTANCE_LIMIT: usize = 2000;
const PATTERN_VARIABLE_LIMIT: usize = 3;

pub(super) struct Qualifiers {
    /// The bounds worth trying for a single value, ascending and symmetric around zero.
    pub(super) thresholds: Vec<i128>,
    /// The comparisons in the constraints, with their variables, under each of those variables.
    mined: FxHashMap<Term, Vec<(Term, Vec<Term>)>>,
    patterns: Vec<(Term, Vec<Term>)>,
}

impl Qualifiers {
    pub(super) fn gather<Tag>(constraints: &Constraints<Tag>, terms: &Terms) -> Qualifiers {
        let mut formulas: Vec<Term> = constraints.obligations.iter().map(|&(_, goal, _)| goal).collect();
        formulas.extend(&constraints.qualifiers);
        formulas.extend(constraints.links.iter().filter_map(|link| match link.assumption {
            Assumption::Formula(formula) => Some(formula),
            _ => None,
        }));
        let found = comparisons(terms, &formulas);
        let mut mined: FxHashMap<Term, Vec<_>> = FxHashMap::default();
        for (comparison, variables) in with_variables(terms, &found) {
            variables
                .iter()
                .for_each(|&variable| mined.entry(variable).or_default().push((comparison, variables.clone())));
        }
        let mut patterns = with_variables(terms, &comparisons(terms, &constraints.qualifiers));
        patterns.retain(|(_, variables)| variables.len() <= PATTERN_VARIABLE_LIMIT);
        Qualifiers { thresholds: thresholds(terms, &found), mined, patterns }
    }

    /// The formulas over the parameters of `signature` that may be part of its solution.
    pub(super) fn instances(&self, terms: &mut Terms, signature: &Signature) -> Vec<Term> {
        let Signature { parameters, values } = signature;
        let mut found = Vec::new();
        for (index, &value) in parameters[..*values].iter().enumerate() {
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
        for (pattern, variables) in &self.patterns {
            for choice in choices(terms, signature, variables).into_iter().take(INSTANCE_LIMIT) {
                found.push(terms.substitute(*pattern, variables.iter().copied().zip(choice)));
            }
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
    compound.map(|&term| (term, terms.variables(&[term]))).collect()
}

fn thresholds(terms: &Terms, comparisons: &[Term]) -> Vec<i128> {
    let mut seen = FxHashSet::from_iter([0, 1]);
    let sides = comparisons.iter().flat_map(|&comparison| terms.node(comparison).operands());
    let literals = sides.filter_map(|side| i64::try_from(terms.literal(side)?).ok()).map(i128::from);
    let constants = literals.filter(|&constant| seen.insert(constant.abs())).take(CONSTANT_LIMIT).chain([1]);
    let mut bounds: Vec<i128> =
        constants.flat_map(|at| [at - 1, at, at + 1]).flat_map(|bound| [bound, -bound]).collect();
    bounds.sort_unstable();
    bounds.dedup();
    bounds
}

/// The orderings of the two sides of a comparison. A loop's test, for one, holds only in a weaker form at its head.
fn variations(terms: &mut Terms, comparison: Term) -> Vec<Term> {
    let sides = terms.node(comparison).operands();
    let orders = [(sides[0], sides[1]), (sides[1], sides[0])];
    let both = orders.into_iter().flat_map(|order| [(Operator::Less, order), (Operator::LessEqual, order)]);
    both.map(|(operator, (left, right))| terms.binary(operator, left, right)).collect()
}

/// The ways to give `variables` distinct parameters of their sorts, a value among them.
fn choices(terms: &Terms, signature: &Signature, variables: &[Term]) -> Vec<Vec<Term>> {
    let values = &signature.parameters[..signature.values];
    let mut choices = vec![Vec::new()];
    for &variable in variables {
        let extend = |chosen: Vec<Term>| {
            let fitting = signature.parameters.iter().filter(|&&next| terms.sort(next) == terms.sort(variable));
            fitting
                .filter(|next| !chosen.contains(next))
                .map(|&next| [&chosen[..], &[next]].concat())
                .collect::<Vec<_>>()
        };
        choices = choices.into_iter().take(INSTANCE_LIMIT).flat_map(extend).collect();
    }
    choices.retain(|chosen| chosen.iter().any(|parameter| values.contains(parameter)));
    choices
}
