//! Words for what could not be proved, in the user's own variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pass::Demand;
use crate::diagnostic::Diagnostic;
use crate::logic::{Failure, Model, Node, Term, Terms};
use crate::source::{SourceMap, Span};

/// The longest source text that is used as a name, and the longest fact that is listed.
const NAME_LIMIT: usize = 32;
const FACT_LIMIT: usize = 120;

/// Why something must be proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Index,
    Divisor,
    Assertion,
    Argument,
    Precondition,
    Result,
    Ensures,
    Field,
    /// A field whose type names others, in a struct that is used whole after a write.
    Fold,
    /// The same after a write that must keep it.
    Relation,
    /// The type of the result of a measure.
    Measure,
    Promise,
    Element,
    Borrow,
    Annotation,
    InvariantAtEntry,
    InvariantKept,
    /// A type that inference keeps across a loop or a join.
    Flow,
}

impl Reason {
    pub fn claim(self) -> &'static str {
        match self {
            Reason::Index => "this index is in range",
            Reason::Divisor => "this divisor is not zero",
            Reason::Assertion => "this assertion holds",
            Reason::Argument => "this argument has its parameter's type",
            Reason::Precondition => "this call meets the precondition",
            Reason::Result => "this result has the declared type",
            Reason::Ensures => "the lent value has the promised type on return",
            Reason::Field => "this field has its declared type",
            Reason::Fold => "the fields of this struct agree again where it is used whole",
            Reason::Relation => "the fields of the struct still agree after this write",
            Reason::Measure => "this measure has its type for every constructor",
            Reason::Promise => "what `ensures` states holds on return",
            Reason::Element => "the elements keep their declared type",
            Reason::Borrow => "the lent value keeps its type",
            Reason::Annotation => "this value has the written type",
            Reason::InvariantAtEntry => "this invariant holds before the loop",
            Reason::InvariantKept => "each round keeps this invariant",
            Reason::Flow => "the variables keep their types here",
        }
    }

    fn code(self) -> &'static str {
        match self {
            Reason::Index => "unproved-index",
            Reason::Divisor => "unproved-divisor",
            Reason::Assertion => "unproved-assertion",
            Reason::Argument | Reason::Precondition => "unproved-precondition",
            Reason::InvariantAtEntry | Reason::InvariantKept => "unproved-invariant",
            _ => "unproved-refinement",
        }
    }

    fn hint(self) -> Option<&'static str> {
        Some(match self {
            Reason::Index | Reason::Divisor | Reason::Argument | Reason::Precondition => {
                "test it first, or state it in a signature or a loop's `invariant`"
            }
            Reason::Assertion => "`assert` is proved in Flux; to test at run time, write `if !… { panic(…); }`",
            Reason::Fold => "before this, write the other fields too, so that each has its declared type",
            Reason::Relation => {
                "assign the whole struct; or take it as `&strg` or by value, and it can break its type until it is used whole"
            }
            Reason::Borrow => "only a `&strg` parameter can change its type, as `ensures` then states",
            _ => return None,
        })
    }
}

/// What a term is called.
#[derive(Clone)]
pub(super) enum Name {
    /// After the variable that holds it.
    Variable(String),
    /// After the expression that gave it, with a suffix.
    Source(Span, &'static str),
}

/// The names of terms, each with the time at which it was given.
#[derive(Default)]
pub(super) struct Names {
    names: FxHashMap<Term, (Name, usize)>,
    pub clock: usize,
}

impl Names {
    /// Names `term`, unless it has as good a name already.
    pub fn offer(&mut self, term: Term, name: Name) {
        self.clock += 1;
        if matches!((self.names.get(&term), &name), (None, _) | (Some((Name::Source(..), _)), Name::Variable(_))) {
            self.names.insert(term, (name, self.clock));
        }
    }

    pub fn text(&self, sources: &SourceMap, term: Term) -> Option<String> {
        match &self.names.get(&term)?.0 {
            Name::Variable(name) => Some(name.clone()),
            Name::Source(span, suffix) => {
                let text = sources.text(*span);
                let is_brief = text.len() <= NAME_LIMIT && !text.contains(['\n', '\r']);
                let start =
                    || text.split(|next: char| !next.is_alphanumeric() && next != '_').next().unwrap_or_default();
                Some(if is_brief { format!("{text}{suffix}") } else { format!("({}…){suffix}", start()) })
            }
        }
    }

    fn time(&self, term: Term) -> usize {
        self.names.get(&term).map_or(usize::MAX, |&(_, time)| time)
    }
}

pub(super) fn position(sources: &SourceMap, span: Span) -> String {
    let place = sources.position(span);
    format!("{}:{}", place.line, place.column)
}

pub(super) fn too_large(span: Span, limit: usize, unit: &str) -> Diagnostic {
    Diagnostic::error("too-large-to-prove", "this Flux code is too large to prove", span)
        .label(format!("this item needs more than the limit of {limit} {unit}"))
        .hint("split it into smaller functions")
}

/// One error for each place and for each fact, however often it failed.
pub(super) fn failures(
    terms: &mut Terms,
    names: &Names,
    sources: &SourceMap,
    mut all: Vec<Failure<Demand>>,
) -> Vec<Diagnostic> {
    all.sort_by_key(|failure| failure.tag.span.start);
    let (mut goals, mut places) = (FxHashSet::default(), FxHashSet::default());
    all.retain(|failure| goals.insert(failure.goal) && places.insert(failure.tag.span));
    all.into_iter().map(|failure| explain(terms, names, sources, failure)).collect()
}

fn explain(terms: &mut Terms, names: &Names, sources: &SourceMap, failure: Failure<Demand>) -> Diagnostic {
    let Failure { tag: demand, goal, known, counterexample } = failure;
    // What a variable of the program holds is shown as that variable, and its definition as one more fact.
    let mut held = terms.subterms(&[goal]);
    held.retain(|&term| !terms.node(term).operands().is_empty() && term != goal && names.time(term) <= demand.time);
    let pairs: Vec<(Term, Term)> = held.iter().map(|&term| (term, terms.variable(terms.sort(term)))).collect();
    let original = |variable| pairs.iter().find(|pair| pair.1 == variable).map_or(variable, |pair| pair.0);
    let goal = terms.substitute(goal, pairs.iter().copied());
    let mut facts: Vec<Term> = known.iter().map(|&fact| terms.substitute(fact, pairs.iter().copied())).collect();
    for &(term, variable) in &pairs {
        let definition = terms.substitute(term, pairs.iter().copied().filter(|pair| pair.0 != term));
        facts.push(terms.equal(variable, definition));
    }
    facts.retain(|&fact| terms.variables(&[fact]).iter().all(|&part| names.time(original(part)) != usize::MAX));

    let mut variables = terms.variables(&[&facts[..], &[goal]].concat());
    variables.sort_by_key(|&variable| names.time(original(variable)));
    let mut uses: FxHashMap<String, usize> = FxHashMap::default();
    let mut spelling = FxHashMap::default();
    for &variable in variables.iter().rev() {
        let name = names.text(sources, original(variable)).unwrap_or_else(|| "_".to_owned());
        let later = uses.entry(name.clone()).or_default();
        spelling.insert(variable, name + &"'".repeat(*later));
        *later += 1;
    }
    let show = |term| terms.display(term, &|variable| spelling[&variable].clone());

    let mut error =
        Diagnostic::error(demand.reason.code(), format!("cannot prove that {}", demand.reason.claim()), demand.span)
            .label(format!("needs `{}`{}", show(goal), if variables.is_empty() { ", which is false" } else { "" }));
    if let Some(declared) = demand.declared.filter(|&declared| declared != demand.span) {
        error = error.secondary(declared, "required here");
    }
    let mut shown: Vec<String> = facts.iter().map(|&fact| format!("`{}`", show(fact))).collect();
    shown.retain(|fact| fact.len() <= FACT_LIMIT);
    if !shown.is_empty() {
        error = error.note(format!("known: {}", shown.join(", ")));
    } else if !variables.is_empty() && known.is_empty() {
        error = error.note("nothing is known that bears on it");
    }
    if let Some(model) = counterexample.filter(|_| !variables.is_empty()).map(Model::from_iter) {
        let value = |&variable: &Term| {
            Some(format!("{} = {}", spelling[&variable], model.evaluate(terms, original(variable))?))
        };
        error =
            error.note(format!("it fails if {}", variables.iter().filter_map(value).collect::<Vec<_>>().join(", ")));
    } else if is_nonlinear(terms, goal) {
        error = error.note("little is known of products and quotients of two variables");
    }
    if uses.values().any(|&count| count > 1) {
        error = error.note("a name with `'` stands for an earlier value");
    }
    demand.reason.hint().into_iter().fold(error, Diagnostic::hint)
}

fn is_nonlinear(terms: &Terms, goal: Term) -> bool {
    use crate::logic::Operator::{Divide, Multiply, Remainder};
    terms.subterms(&[goal]).into_iter().any(|term| match terms.node(term) {
        Node::Binary(Multiply, factor, _) | Node::Binary(Divide | Remainder, _, factor) => {
            terms.literal(factor).is_none()
        }
        _ => false,
    })
}
