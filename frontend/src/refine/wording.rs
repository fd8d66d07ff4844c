//! A failed goal and the facts near it, in the variables of the program.

use rustc_hash::FxHashMap;

use super::explain::Reason;
use super::names::{Names, Viewpoint, abridged};
use super::pass::Demand;
use crate::logic::{Failure, Node, Operator, Term, Terms};

pub(super) struct Wording {
    pub goal: Term,
    pub facts: Vec<Term>,
    /// Those of the goal and the facts, oldest first.
    pub variables: Vec<Spelt>,
}

pub(super) struct Spelt {
    variable: Term,
    /// The term that it stands for.
    pub original: Term,
    pub name: String,
}

impl Wording {
    /// What a variable of the program holds is shown as that variable, and its definition as one more fact.
    pub fn new(terms: &mut Terms, names: &Names, viewpoint: Viewpoint, failure: &Failure<Demand>) -> Wording {
        let given = |term| names.given(term, viewpoint.time);
        let mut held = terms.subterms(&[failure.goal]);
        held.retain(|&term| !terms.node(term).operands().is_empty() && term != failure.goal);
        held.retain(|&term| given(term).is_some_and(|time| time <= viewpoint.time));
        let pairs: Vec<(Term, Term)> = held.iter().map(|&term| (term, terms.variable(terms.sort(term)))).collect();
        let original = |variable| pairs.iter().find(|pair| pair.1 == variable).map_or(variable, |pair| pair.0);
        let goal = terms.substitute(failure.goal, pairs.iter().copied());
        let mut facts: Vec<Term> =
            failure.known.iter().map(|&it| terms.substitute(it, pairs.iter().copied())).collect();
        for &(term, variable) in &pairs {
            let definition = terms.substitute(term, pairs.iter().copied().filter(|pair| pair.0 != term));
            facts.push(terms.equal(variable, definition));
        }
        // A fact helps only if the reader can tell what it is about.
        let needed = terms.variables(&[goal]);
        let is_clear = |part: Term| {
            let name = names.seen_from(viewpoint, original(part));
            name.is_some_and(|name| needed.contains(&part) || !name.starts_with("(…)"))
        };
        facts.retain(|&fact| terms.variables(&[fact]).into_iter().all(is_clear));

        let indexed = split_element(viewpoint.text).filter(|_| failure.tag.reason == Reason::Index);
        let indexed = upper_bound(terms, failure.goal).zip(indexed);
        let name = |term| match (names.seen_from(viewpoint, term), indexed) {
            (name, Some((length, (vector, _))))
                if term == length && name.as_ref().is_none_or(|it| it.ends_with(".len()")) =>
            {
                abridged(vector) + ".len()"
            }
            (name, _) => name.unwrap_or_else(|| "_".to_owned()),
        };
        let spell = |variable| Spelt { variable, original: original(variable), name: name(original(variable)) };
        let mut variables: Vec<Spelt> =
            terms.variables(&[&facts[..], &[goal]].concat()).into_iter().map(spell).collect();
        variables.sort_by_key(|spelt| given(spelt.original).unwrap_or(usize::MAX));
        let mut uses: FxHashMap<String, usize> = FxHashMap::default();
        for spelt in variables.iter_mut().rev() {
            let later = uses.entry(spelt.name.clone()).or_default();
            spelt.name += &"'".repeat(*later);
            *later += 1;
        }
        Wording { goal, facts, variables }
    }

    pub fn name(&self, variable: Term) -> &str {
        self.variables.iter().find(|spelt| spelt.variable == variable).map_or("_", |spelt| &spelt.name)
    }
}

/// The length, if `goal` is the second of the two bounds on an index.
pub(super) fn upper_bound(terms: &Terms, goal: Term) -> Option<Term> {
    if let Node::Binary(Operator::Less, _, length) = terms.node(goal) { Some(length) } else { None }
}

/// The `v` and the `i` of the source `v[i]`.
pub(super) fn split_element(element: &str) -> Option<(&str, &str)> {
    let (inside, mut depth) = (element.strip_suffix(']')?, 1);
    let opens = inside.rfind(|character| {
        depth += match character {
            ']' => 1,
            '[' => -1,
            _ => 0,
        };
        depth == 0
    })?;
    Some((inside[..opens].trim(), inside[opens + 1..].trim()))
}
