//! Finds the variables that can bear on an obligation, so that a first attempt can ignore the rest.
//!
//! The state of a hash function is costly to reason about, and seldom reaches an index. Leaving out assumptions and
//! qualifiers can only lose a proof.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Application, Assumption, Constraints, Environment, Unknown};
use crate::logic::term::{Node, Operator, Sort, Term, Terms};

pub(super) struct Relevance {
    variables: FxHashSet<Term>,
    /// The environments that end in a formula which is left out.
    ignored: FxHashSet<Environment>,
}

/// If one of the `causes` is relevant, so are the `effects`.
struct Dependence {
    causes: Vec<Term>,
    effects: Vec<Term>,
    source: Option<Environment>,
}

impl Relevance {
    pub(super) fn of<Tag>(constraints: &Constraints<Tag>, terms: &Terms) -> Relevance {
        Relevance::spread(constraints, terms, |application| {
            let values = &constraints.signatures[application.unknown.0].values;
            let pair = |(&value, &argument): (&Term, &Term)| (vec![value], terms.variables(&[argument]));
            values.iter().zip(&application.arguments).map(pair).collect()
        })
    }

    fn spread<Tag>(constraints: &Constraints<Tag>, terms: &Terms, pairs: impl Fn(&Application) -> Pairs) -> Relevance {
        let dependences = dependences(constraints, terms, pairs);
        let mut waiting: FxHashMap<Term, Vec<usize>> = FxHashMap::default();
        for (index, dependence) in dependences.iter().enumerate() {
            dependence.causes.iter().for_each(|&cause| waiting.entry(cause).or_default().push(index));
        }
        let mut goals: Vec<Term> = constraints.obligations.iter().map(|&(_, goal, _)| goal).collect();
        goals.extend(constraints.wishes.iter().map(|(_, wish)| wish.goal));
        let mut pending = terms.variables(&goals);
        // A flag tells which branch was taken without sharing a formula with what that branch did.
        pending.extend(waiting.keys().filter(|&&variable| terms.sort(variable) == Sort::Bool));
        let (mut variables, mut is_used) = (FxHashSet::default(), vec![false; dependences.len()]);
        while let Some(variable) = pending.pop() {
            variables.insert(variable);
            for index in waiting.remove(&variable).unwrap_or_default() {
                if !std::mem::replace(&mut is_used[index], true) {
                    pending.extend(&dependences[index].effects);
                }
            }
        }
        let unused = dependences.iter().zip(is_used).filter(|(it, is_used)| !is_used && !it.causes.is_empty());
        Relevance { variables, ignored: unused.filter_map(|(dependence, _)| dependence.source).collect() }
    }

    pub(super) fn ignores_nothing(&self) -> bool {
        self.ignored.is_empty()
    }

    pub(super) fn ignores(&self, assumption: Environment) -> bool {
        self.ignored.contains(&assumption)
    }

    /// Whether every variable of `term` is relevant.
    pub(super) fn covers(&self, terms: &Terms, term: Term) -> bool {
        if terms.node(term) == Node::Variable {
            return self.variables.contains(&term);
        }
        terms.variables(&[term]).iter().all(|variable| self.variables.contains(variable))
    }
}

/// The unknowns none of whose values is relevant. One that is kept is kept whole, since a count is often bounded only by
/// way of another.
pub(super) fn idle_unknowns<Tag>(constraints: &Constraints<Tag>, terms: &mut Terms) -> FxHashSet<Unknown> {
    // That some code is never reached may follow from anything.
    if constraints.signatures.is_empty() || constraints.obligations.iter().any(|&(_, goal, _)| goal == Term::FALSE) {
        return FxHashSet::default();
    }
    let proxies: Vec<Term> = constraints.signatures.iter().map(|_| terms.variable(Sort::Int)).collect();
    let relevance = Relevance::spread(constraints, terms, |application| {
        let (signature, proxy) = (&constraints.signatures[application.unknown.0], proxies[application.unknown.0]);
        let mut variables = terms.variables(&signature.all_arguments(application)[..signature.values.len()]);
        variables.push(proxy);
        vec![(vec![proxy], variables)]
    });
    (0..proxies.len()).filter(|&index| !relevance.variables.contains(&proxies[index])).map(Unknown).collect()
}

/// Variables that stand for some values of an unknown, each time with the variables of the arguments for those values.
type Pairs = Vec<(Vec<Term>, Vec<Term>)>;

fn dependences<Tag>(
    constraints: &Constraints<Tag>,
    terms: &Terms,
    pairs: impl Fn(&Application) -> Pairs,
) -> Vec<Dependence> {
    let mut found = Vec::new();
    for (index, link) in constraints.links.iter().enumerate() {
        match link.assumption {
            // It is always kept, and relates no two terms.
            _ if constraints.background.contains(&Environment(index)) => {}
            Assumption::Formula(formula) => {
                let effects = terms.variables(&[formula]);
                let causes = defined(terms, formula).map_or_else(|| effects.clone(), |variable| vec![variable]);
                found.push(Dependence { causes, effects, source: Some(Environment(index)) });
            }
            Assumption::Unknown(ref application) => {
                found.extend(pairs(application).into_iter().map(|(effects, causes)| Dependence {
                    causes,
                    effects,
                    source: None,
                }))
            }
            Assumption::Either(_) => {}
        }
    }
    for (_, head) in &constraints.clauses {
        found.extend(pairs(head).into_iter().map(|(causes, effects)| Dependence { causes, effects, source: None }));
    }
    found
}

/// The variable to which `formula` gives the value of an older term.
fn defined(terms: &Terms, formula: Term) -> Option<Term> {
    match terms.node(formula) {
        Node::Binary(Operator::Equal, left, right) if terms.node(left) == Node::Variable && left > right => Some(left),
        _ => None,
    }
}
