//! Picks the few assumptions that bear on a goal, so that a query need not read all of a long environment.
//!
//! What follows from some assumptions follows from all, so a poor choice can only lose a proof. An assumption is
//! named by the environment that ends in it.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Assumption, Environment, Link, Signature};
use crate::logic::term::{Term, Terms};

/// No more variables are followed once this many assumptions are chosen.
const CHOICE_LIMIT: usize = 24;
/// Of the assumptions about one variable, so many of the latest and of the earliest are chosen.
const LATEST: usize = 4;
const EARLIEST: usize = 3;
/// A join of more assumptions is *heavy*: it is taken case by case, or not at all.
const HEAVY: usize = 64;
/// How many heavy joins inside each other are taken case by case.
const SPLIT_DEPTH: usize = 8;

pub(super) struct Nearby<'a> {
    links: &'a [Link],
    summaries: Vec<Summary>,
    mentions: Vec<Mention>,
    /// For each variable, its latest mention from each moment on of a walk over the tree of environments.
    histories: FxHashMap<Term, Vec<(usize, Option<usize>)>>,
}

#[derive(Default)]
struct Summary {
    /// The variables that the assumption tells about.
    subjects: Vec<Term>,
    /// Those that it may relate them to.
    related: Vec<Term>,
    /// The number of assumptions in it, counted no further than to see that it is heavy.
    weight: usize,
    /// When the walk is at it or at an extension of it.
    visit: Range<usize>,
}

/// An assumption about a variable, linked to the others in its environment.
struct Mention {
    assumption: Environment,
    previous: Option<usize>,
    depth: usize,
    /// The last of the [`EARLIEST`].
    early: usize,
}

impl<'a> Nearby<'a> {
    pub(super) fn new(terms: &Terms, links: &'a [Link], signatures: &[Signature]) -> Self {
        let mut nearby = Nearby { links, summaries: Vec::new(), mentions: Vec::new(), histories: FxHashMap::default() };
        let mut first_mentions = FxHashMap::default();
        for (index, Link { parent, assumption }) in links.iter().enumerate() {
            let mut summary = Summary { weight: 1, ..Summary::default() };
            match assumption {
                Assumption::Formula(formula) => summary.subjects = terms.variables(&[*formula]),
                Assumption::Unknown(application) => {
                    let signature = &signatures[application.unknown.0];
                    let arguments = signature.all_arguments(application);
                    let (values, scope) = arguments.split_at(signature.values.len());
                    (summary.subjects, summary.related) = (terms.variables(values), terms.variables(scope));
                }
                Assumption::Either(branches) => summary = nearby.summarise_join(*parent, branches),
            }
            // Its cases are worth their cost only for the variables that it defines.
            if summary.weight > HEAVY {
                summary.subjects.retain(|variable| first_mentions.get(variable) > Some(&parent.0));
            }
            summary.subjects.iter().for_each(|&variable| _ = first_mentions.entry(variable).or_insert(index));
            nearby.summaries.push(summary);
        }
        nearby.walk();
        nearby
    }

    /// Some assumptions of `environment` that bear on `variables`, without the heavy joins.
    pub(super) fn assumptions(&self, environment: Environment, variables: &[Term]) -> Vec<Environment> {
        let mut chosen = self.choose(environment, &mut variables.to_vec());
        chosen.retain(|&assumption| !self.is_heavy(assumption));
        chosen
    }

    /// Lists of assumptions that bear on `variables`. All of some list hold wherever `environment` does.
    pub(super) fn cases(&self, environment: Environment, variables: &[Term]) -> Vec<Vec<Environment>> {
        let mut cases = Vec::new();
        let mut pending = vec![(environment, Environment::EMPTY, Vec::new(), variables.to_vec(), 0)];
        while let Some((environment, outside, mut case, mut variables, depth)) = pending.pop() {
            let chosen = self.choose(environment, &mut variables);
            case.extend(chosen.iter().filter(|&&assumption| !self.is_heavy(assumption)));
            case.sort_unstable();
            case.dedup();
            let may_split = depth < SPLIT_DEPTH && cases.len() + pending.len() < self.links.len();
            let join = chosen.into_iter().rfind(|&join| may_split && join > outside && self.is_heavy(join));
            match join.map(|join| &self.links[join.0]) {
                Some(Link { parent, assumption: Assumption::Either(branches) }) => pending.extend(
                    branches.iter().rev().map(|&branch| (branch, *parent, case.clone(), variables.clone(), depth + 1)),
                ),
                _ => cases.push(case),
            }
        }
        cases
    }

    /// Whether `environment` assumes all that `earlier` does, by being it or an extension of it.
    pub(super) fn extends(&self, environment: Environment, earlier: Environment) -> bool {
        self.summaries[earlier.0].visit.contains(&self.summaries[environment.0].visit.start)
    }

    fn is_heavy(&self, assumption: Environment) -> bool {
        self.summaries[assumption.0].weight > HEAVY
    }

    /// Spreads from `variables`, and adds to them those that it meets. The oldest assumption comes first.
    fn choose(&self, environment: Environment, variables: &mut Vec<Term>) -> Vec<Environment> {
        let now = self.summaries[environment.0].visit.start;
        let mut seen: FxHashSet<Term> = variables.iter().copied().collect();
        let (mut chosen, mut next) = (Vec::new(), 0);
        while let Some(&variable) = variables.get(next).filter(|_| chosen.len() < CHOICE_LIMIT) {
            for assumption in self.about(variable, now) {
                let Summary { subjects, related, .. } = &self.summaries[assumption.0];
                assert!(self.extends(environment, assumption), "only what the environment assumes is chosen");
                if !chosen.contains(&assumption) {
                    chosen.push(assumption);
                    let met = subjects.iter().chain(related).take(HEAVY);
                    variables.extend(met.filter(|&&variable| seen.insert(variable)));
                }
            }
            next += 1;
        }
        chosen.sort_unstable();
        chosen
    }

    fn about(&self, variable: Term, now: usize) -> impl Iterator<Item = Environment> {
        let history = self.histories.get(&variable).map_or(&[][..], Vec::as_slice);
        let latest = history[..history.partition_point(|&(time, _)| time <= now)].last().and_then(|change| change.1);
        let back_from = |start: Option<usize>| std::iter::successors(start, |&mention| self.mentions[mention].previous);
        let earliest = back_from(latest.map(|mention| self.mentions[mention].early));
        back_from(latest).take(LATEST).chain(earliest).map(|mention| self.mentions[mention].assumption)
    }

    /// The values that a join gives are named by the last assumptions of each branch.
    fn summarise_join(&self, parent: Environment, branches: &[Environment]) -> Summary {
        let inside = |&branch: &Environment| {
            std::iter::successors(Some(branch), |later| Some(self.links[later.0].parent))
                .take_while(move |&assumption| assumption != parent)
        };
        let mut summary = Summary { weight: 1, ..Summary::default() };
        for inner in branches.iter().flat_map(inside).take(HEAVY).map(|assumption| &self.summaries[assumption.0]) {
            summary.weight = (summary.weight + inner.weight).min(HEAVY + 1);
            summary.subjects.extend(inner.subjects.iter().rev().take(HEAVY));
        }
        summary.subjects.sort_unstable();
        summary.subjects.dedup();
        summary
    }

    fn walk(&mut self) {
        let mut extensions = vec![Vec::new(); self.links.len()];
        self.links.iter().enumerate().skip(1).for_each(|(index, link)| extensions[link.parent.0].push(index));
        let (mut pending, mut now) = (vec![(0, true)], 0);
        while let Some((index, is_entering)) = pending.pop() {
            let summary = &mut self.summaries[index];
            if is_entering {
                summary.visit.start = now;
                pending.push((index, false));
                pending.extend(extensions[index].iter().map(|&extension| (extension, true)));
            }
            summary.visit.end = now;
            for &variable in &summary.subjects {
                let history = self.histories.entry(variable).or_default();
                let latest = history.last().and_then(|change| change.1);
                let latest = match is_entering {
                    true => Some(Mention::add(&mut self.mentions, Environment(index), latest)),
                    false => latest.and_then(|own| self.mentions[own].previous),
                };
                history.push((now, latest));
            }
            now += 1;
        }
    }
}

impl Mention {
    fn add(mentions: &mut Vec<Mention>, assumption: Environment, previous: Option<usize>) -> usize {
        let (own, before) = (mentions.len(), previous.map(|previous| &mentions[previous]));
        let depth = before.map_or(0, |before| before.depth + 1);
        let early = before.filter(|_| depth >= EARLIEST).map_or(own, |before| before.early);
        mentions.push(Mention { assumption, previous, depth, early });
        own
    }
}
