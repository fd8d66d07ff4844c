//! Horn constraints: flat clauses over environments that share their beginnings.
//!
//! Every variable of a clause is universally quantified, so there are no binders: give each value a fresh variable.

mod candidates;
mod qualifiers;
mod report;
mod solve;

pub use self::report::{Failure, Outcome};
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

struct Signature {
    /// The values, then the scope.
    parameters: Vec<Term>,
    values: usize,
}

struct Application {
    unknown: Unknown,
    arguments: Vec<Term>,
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
    clauses: Vec<(Environment, Application)>,
    obligations: Vec<(Environment, Term, Tag)>,
    qualifiers: Vec<Term>,
}

impl<Tag> Default for Constraints<Tag> {
    fn default() -> Self {
        Constraints {
            links: vec![Link { parent: Environment::EMPTY, assumption: Assumption::Formula(Term::TRUE) }],
            signatures: Vec::new(),
            clauses: Vec::new(),
            obligations: Vec::new(),
            qualifiers: Vec::new(),
        }
    }
}

impl<Tag> Constraints<Tag> {
    /// Declares a predicate whose parameters are the distinct variables `values` and then `scope`.
    ///
    /// Each inferred fact mentions one of `values`: what is known of the scope alone belongs in the environment.
    pub fn unknown(&mut self, values: &[Term], scope: &[Term]) -> Unknown {
        self.signatures.push(Signature { parameters: [values, scope].concat(), values: values.len() });
        Unknown(self.signatures.len() - 1)
    }

    /// `environment`, and `formula` too.
    pub fn assume(&mut self, environment: Environment, formula: Term) -> Environment {
        self.extend(environment, Assumption::Formula(formula))
    }

    /// `environment`, and `unknown` of `arguments` too. Parameters past the last argument stand for themselves.
    pub fn assume_unknown(&mut self, environment: Environment, unknown: Unknown, arguments: &[Term]) -> Environment {
        self.extend(environment, Assumption::Unknown(self.apply(unknown, arguments)))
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

    /// Demands that `unknown` holds of `arguments`, which are read as in [`Self::assume_unknown`].
    pub fn require_unknown(&mut self, environment: Environment, unknown: Unknown, arguments: &[Term]) {
        self.clauses.push((environment, self.apply(unknown, arguments)));
    }

    /// Offers the comparisons within `formula` as patterns, whose variables (three at most) match any parameters.
    pub fn add_qualifier(&mut self, formula: Term) {
        self.qualifiers.push(formula);
    }

    /// Infers the strongest solution that the qualifiers can express, and proves the obligations under it.
    pub fn solve(self, terms: &mut Terms) -> Outcome<Tag> {
        solve::solve(self, terms)
    }

    fn apply(&self, unknown: Unknown, arguments: &[Term]) -> Application {
        let rest = &self.signatures[unknown.0].parameters[arguments.len()..];
        Application { unknown, arguments: [arguments, rest].concat() }
    }

    fn extend(&mut self, parent: Environment, assumption: Assumption) -> Environment {
        self.links.push(Link { parent, assumption });
        Environment(self.links.len() - 1)
    }
}
