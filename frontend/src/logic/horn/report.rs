//! What solving tells the caller, with failures trimmed for people.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::logic::model::{Model, Value};
use crate::logic::prover::Query;
use crate::logic::term::{Term, Terms};

/// The most facts that a failure lists.
const FACT_LIMIT: usize = 10;

/// The result of solving. The constraints hold if there are no failures and the work was not exhausted.
#[derive(Debug)]
pub struct Outcome<Tag> {
    /// The obligations that were not proved, in the order in which they were required.
    pub failures: Vec<Failure<Tag>>,
    /// Whether each wish was proved.
    pub granted: Vec<bool>,
    /// Whether the limit on work was reached. Then nothing is proved, whatever the other fields say.
    pub exhausted: bool,
}

/// A claim that solving had to settle.
#[derive(Debug)]
pub struct Recorded<Tag> {
    /// The claim.
    pub query: Query,
    /// The tag, if it is an obligation.
    pub tag: Option<Tag>,
    /// Whether it was proved.
    pub proved: bool,
}

/// An obligation that was not proved.
#[derive(Debug)]
pub struct Failure<Tag> {
    /// The tag with which it was required.
    pub tag: Tag,
    /// The first conjunct of its goal that was not proved.
    pub goal: Term,
    /// The facts nearest to the goal, inferred ones included, in the order in which they were assumed.
    pub known: Vec<Term>,
    /// The variables that the facts connect with the goal, however distantly.
    pub related: Vec<Term>,
    /// Values for the variables of `goal` and `known`, with which all that was known holds and the goal does not.
    pub counterexample: Option<Vec<(Term, Value)>>,
}

impl<Tag> Failure<Tag> {
    /// The `background` is not listed among what is known.
    pub(super) fn new(terms: &Terms, tag: Tag, query: &Query, background: &[Term], model: Option<Model>) -> Self {
        let mut shown = query.clone();
        shown.hypotheses.retain(|fact| !background.contains(fact));
        shown.hypotheses = nearest_facts(terms, &shown);
        let counterexample = model.and_then(|model| {
            let variables = terms.variables(&shown.formulas()).into_iter();
            variables.map(|variable| Some((variable, model.evaluate(terms, variable)?))).collect()
        });
        Failure { tag, goal: shown.goal, known: shown.hypotheses, related: related(terms, query), counterexample }
    }
}

fn related(terms: &Terms, query: &Query) -> Vec<Term> {
    let mut facts: Vec<Vec<Term>> = query.hypotheses.iter().map(|&fact| terms.variables(&[fact])).collect();
    let mut found: BTreeSet<Term> = terms.variables(&[query.goal]).into_iter().collect();
    loop {
        let count = facts.len();
        facts.reverse();
        facts.retain(|variables| {
            let is_related = variables.iter().any(|variable| found.contains(variable));
            found.extend(variables.iter().filter(|_| is_related));
            !is_related
        });
        if facts.len() == count {
            return found.into_iter().collect();
        }
    }
}

/// Picks, one at a time, a fact that shares a variable with those before and brings in the fewest new ones.
fn nearest_facts(terms: &Terms, query: &Query) -> Vec<Term> {
    let variables: Vec<Vec<Term>> = query.hypotheses.iter().map(|&fact| terms.variables(&[fact])).collect();
    let mut mentioned: FxHashSet<Term> = terms.variables(&[query.goal]).into_iter().collect();
    let mut chosen = Vec::new();
    while chosen.len() < FACT_LIMIT {
        let novelty = |index: usize| variables[index].iter().filter(|variable| !mentioned.contains(variable)).count();
        let related = |&index: &usize| !chosen.contains(&index) && novelty(index) < variables[index].len();
        let Some(next) = (0..variables.len()).rev().filter(related).min_by_key(|&index| novelty(index)) else { break };
        mentioned.extend(&variables[next]);
        chosen.push(next);
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|index| query.hypotheses[index]).collect()
}
