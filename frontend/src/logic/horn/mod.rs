//! Horn constraints: flat clauses over environments that share their beginnings.
//!
//! Every variable of a clause is universally quantified, so there are no binders: give each value a fresh variable.

mod candidates;
mod effort;
mod hypotheses;
mod lemmas;
mod nearby;
mod progress;
mod qualifiers;
mod relevance;
mod report;
mod solutions;
mod solve;
mod strides;

use rustc_hash::FxHashSet;

pub(crate) use self::effort::WORK_LIMIT;
pub use self::report::{Failure, Outcome, Recorded};
use super::prover::Query;
use super::term::{Term, Terms};

/// A list of assumptions. Extending one leaves it as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Environment(usize);

impl Environment {
    /// Assumes nothing.
    pub const EMPTY: Environment = Environment(0);
}

/// A predicate that is to be inferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unknown(usize);

#[derive(Default)]
struct Signature {
    values: Vec<Term>,
    scope: Vec<Term>,
    /// Integer values, each with the term that it starts as.
    origins: Vec<(Term, Term)>,
    suggestions: Vec<Term>,
    /// All the variables of the above, in that order. They are found when solving begins.
    parameters: Vec<Term>,
}

struct Application {
    unknown: Unknown,
    arguments: Vec<Term>,
    /// How many were made before it.
    number: usize,
}

enum Assumption {
    Formula(Term),
    Unknown(Application),
    /// One of these extensions of the parent holds.
    Either(Vec<Environment>),
}

/// The last assumption of an environment. A parent is always less than its extensions.
struct Link {
    parent: Environment,
    assumption: Assumption,
}

/// The constraints of one function. A `Tag` tells the caller which obligation failed.
pub struct Constraints<Tag> {
    links: Vec<Link>,
    signatures: Vec<Signature>,
    /// How many applications have been made.
    applications: usize,
    clauses: Vec<(Environment, Application)>,
    obligations: Vec<(Environment, Term, Tag)>,
    wishes: Vec<(Environment, Query)>,
    /// The environments that end in a formula from which no qualifier is taken.
    background: FxHashSet<Environment>,
}

impl<Tag> Default for Constraints<Tag> {
    fn default() -> Self {
        Constraints {
            links: vec![Link { parent: Environment::EMPTY, assumption: Assumption::Formula(Term::TRUE) }],
            signatures: Vec::new(),
            applications: 0,
            clauses: Vec::new(),
            obligations: Vec::new(),
            wishes: Vec::new(),
            background: FxHashSet::default(),
        }
    }
}

impl<Tag> Constraints<Tag> {
    /// The goals, and then what is assumed other than as background.
    fn formulas(&self) -> Vec<Term> {
        let assumed = self.links.iter().enumerate().filter_map(|(index, link)| match link.assumption {
            Assumption::Formula(formula) if !self.background.contains(&Environment(index)) => Some(formula),
            _ => None,
        });
        self.obligations.iter().map(|&(_, goal, _)| goal).chain(assumed).collect()
    }
}

impl<Tag: Clone> Constraints<Tag> {
    /// Declares a predicate of the distinct variables `values`, which may compare them with the terms of `scope`.
    /// Its parameters are the values, and then the other variables of the scope as they first occur.
    ///
    /// Each inferred fact mentions one of `values`: what is known of the scope alone belongs in the environment.
    pub fn unknown(&mut self, values: &[Term], scope: &[Term]) -> Unknown {
        self.signatures.push(Signature { values: values.to_vec(), scope: scope.to_vec(), ..Signature::default() });
        Unknown(self.signatures.len() - 1)
    }

    /// Offers the conjuncts of `formula` as parts of the solution of `unknown`.
    pub fn suggest(&mut self, unknown: Unknown, formula: Term) {
        self.signatures[unknown.0].suggestions.push(formula);
    }

    /// Notes that the integer `value` of `unknown` starts as `origin`, so that the distances moved can be related.
    pub fn set_origin(&mut self, unknown: Unknown, value: Term, origin: Term) {
        self.signatures[unknown.0].origins.push((value, origin));
    }

    /// `environment`, and `formula` too.
    pub fn assume(&mut self, environment: Environment, formula: Term) -> Environment {
        self.extend(environment, Assumption::Formula(formula))
    }

    /// As [`Self::assume`], for a fact such as the range of a machine word, which is no model for an invariant.
    pub fn assume_background(&mut self, environment: Environment, formula: Term) -> Environment {
        let extended = self.assume(environment, formula);
        self.background.insert(extended);
        extended
    }

    /// `environment`, and `unknown` of `arguments` too. Parameters past the last argument stand for themselves.
    pub fn assume_unknown(&mut self, environment: Environment, unknown: Unknown, arguments: &[Term]) -> Environment {
        let application = self.apply(unknown, arguments);
        self.extend(environment, Assumption::Unknown(application))
    }

    /// The environment in which one of `branches` holds: an exact join, which needs no unknown.
    ///
    /// To join values, let each branch assume that the same fresh variable equals its own value.
    pub fn join(&mut self, branches: &[Environment]) -> Environment {
        if let [only] = branches {
            return *only;
        }
        let mut frontier: std::collections::BTreeSet<Environment> = branches.iter().copied().collect();
        while frontier.len() > 1 {
            let parent = frontier.pop_last().map(|latest| self.links[latest.0].parent);
            frontier.extend(parent);
        }
        self.extend(frontier.pop_last().unwrap_or(Environment::EMPTY), Assumption::Either(branches.to_vec()))
    }

    /// Demands that `goal` follows from `environment`.
    pub fn require(&mut self, environment: Environment, goal: Term, tag: Tag) {
        self.obligations.push((environment, goal, tag));
    }

    /// Asks whether `query`, with `environment` among its hypotheses, is easy to prove. It is no failure if it is not.
    pub fn wish(&mut self, environment: Environment, query: Query) {
        self.wishes.push((environment, query));
    }

    /// Demands that `unknown` holds of `arguments`, which are read as in [`Self::assume_unknown`].
    pub fn require_unknown(&mut self, environment: Environment, unknown: Unknown, arguments: &[Term]) {
        let application = self.apply(unknown, arguments);
        self.clauses.push((environment, application));
    }

    /// Infers the strongest solution that the qualifiers can express, and proves the obligations under it.
    pub fn solve(self, terms: &mut Terms) -> Outcome<Tag> {
        effort::solve(self, terms, None)
    }

    /// As [`Self::solve`], and adds to `queries` every clause, obligation and granted wish under the solution.
    pub fn solve_and_record(self, terms: &mut Terms, queries: &mut Vec<Recorded<Tag>>) -> Outcome<Tag> {
        effort::solve(self, terms, Some(queries))
    }

    fn apply(&mut self, unknown: Unknown, arguments: &[Term]) -> Application {
        self.applications += 1;
        Application { unknown, arguments: arguments.to_vec(), number: self.applications - 1 }
    }

    fn extend(&mut self, parent: Environment, assumption: Assumption) -> Environment {
        self.links.push(Link { parent, assumption });
        Environment(self.links.len() - 1)
    }
}
