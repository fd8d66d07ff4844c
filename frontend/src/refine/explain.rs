//! Words for what could not be proved, in the user's own variables.

use rustc_hash::FxHashSet;

use super::names::{NAME_LIMIT, Viewpoint};
pub(super) use super::names::{Name, Names};
use super::pass::Demand;
use super::wording::{Spelt, Wording, split_element, upper_bound};
use crate::diagnostic::Diagnostic;
use crate::logic::{Failure, Model, Node, Operator, Term, Terms};
use crate::source::{SourceMap, Span};

/// The longest fact that is listed.
const FACT_LIMIT: usize = 120;

/// Why something must be proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Index,
    Divisor,
    /// In a `#[no_overflow]` function: an operator, the count of a shift, a function of the library, and one of those
    /// for which nothing would be enough.
    Overflow,
    Count,
    Success,
    Unbounded,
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
    /// The bounds of a slice.
    Range,
    /// What is asked of a function that is a value.
    Function,
    /// A type that inference keeps across a loop or a join.
    Flow,
}

impl Reason {
    pub fn claim(self) -> &'static str {
        match self {
            Reason::Index => "this index is in range",
            Reason::Range => "this range lies within what is sliced",
            Reason::Function => "this function can be called as its type says",
            Reason::Divisor => "this divisor is not zero",
            Reason::Overflow | Reason::Unbounded => "this does not overflow",
            Reason::Count => "the count of this shift is in range",
            Reason::Success => "this call does not fail",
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
            Reason::Index | Reason::Range => "unproved-index",
            Reason::Divisor => "unproved-divisor",
            Reason::Overflow | Reason::Count | Reason::Success | Reason::Unbounded => "unproved-overflow",
            Reason::Assertion => "unproved-assertion",
            Reason::Argument | Reason::Precondition => "unproved-precondition",
            Reason::InvariantAtEntry | Reason::InvariantKept => "unproved-invariant",
            _ => "unproved-refinement",
        }
    }

    fn hint(self) -> Option<&'static str> {
        Some(match self {
            Reason::Function => "write its type, with its refinements, where it is stored or passed",
            Reason::Overflow => {
                "bound the operands by a test or in the signature, or use a wrapping or `checked_` operation"
            }
            Reason::Unbounded => {
                "use `checked_pow` or `wrapping_pow` for a power, `as int` for a float, and a loop for a sum"
            }
            Reason::Index
            | Reason::Range
            | Reason::Divisor
            | Reason::Argument
            | Reason::Precondition
            | Reason::Count
            | Reason::Success => "test it first, or state it in a signature or a loop's `invariant`",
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
    let (demand, viewpoint) =
        (failure.tag, Viewpoint { sources, text: sources.text(failure.tag.span), time: failure.tag.time });
    let wording = Wording::new(terms, names, viewpoint, &failure);
    let show = |term| terms.display(term, &|variable| wording.name(variable).to_owned());
    let is_constant = wording.variables.is_empty();

    let label = match demand.reason {
        Reason::Unbounded => "no bound on its result can be proved".to_owned(),
        _ => format!("needs `{}`{}", show(wording.goal), if is_constant { ", which is false" } else { "" }),
    };
    let message = format!("cannot prove that {}", demand.reason.claim());
    let mut error = Diagnostic::error(demand.reason.code(), message, demand.span).label(label);
    if let Some(declared) = demand.declared.filter(|&declared| declared != demand.span) {
        error = error.secondary(declared, "required here");
    }
    let mut shown: Vec<String> = wording.facts.iter().map(|&fact| format!("`{}`", show(fact))).collect();
    shown.retain(|fact| fact.len() <= FACT_LIMIT);
    if !shown.is_empty() {
        error = error.note(format!("known: {}", shown.join(", ")));
    } else if !is_constant && failure.known.is_empty() {
        error = error.note("nothing is known that bears on it");
    }
    let approximation = failure.related.iter().rfind(|variable| names.approximations.contains(variable));
    match (approximation, failure.counterexample.map(Model::from_iter)) {
        _ if is_constant => {}
        (Some(&variable), _) => {
            let name = names.seen_from(viewpoint, variable).unwrap_or_else(|| "_".to_owned());
            error = error.note(format!("little more is known of `{name}` than its range"));
        }
        (None, Some(model)) => {
            let value = |spelt: &Spelt| Some(format!("{} = {}", spelt.name, model.evaluate(terms, spelt.original)?));
            let values: Vec<String> = wording.variables.iter().filter_map(value).collect();
            error = error.note(format!("it fails if {}", values.join(", ")));
        }
        (None, None) if terms.subterms(&[failure.goal]).into_iter().any(|term| terms.is_nonlinear(term)) => {
            error = error.note("it may be true: not every fact about products, quotients and bits can be proved");
        }
        (None, None) => {}
    }
    if terms.subterms(&[failure.goal]).into_iter().any(|term| is_machine_shift(terms, term)) {
        error = error.note("in code, `<<` loses the bits that do not fit in its type");
    }
    if wording.variables.iter().any(|spelt| spelt.name.ends_with('\'')) {
        error = error.note("a name with `'` stands for an earlier value");
    }
    let mut needed = terms.variables(&[wording.goal]).into_iter().map(|it| wording.name(it).trim_end_matches('\''));
    if let Some((name, span)) = needed.find_map(|name| Some((name, names.forgotten_at(sources, name)?))) {
        error = error.secondary(span, format!("this call may change `{name}`")).hint(
            "say in that function's signature what stays, as in `g: &mut Grid[@rows]` or `ensures g.rows == old(g.rows)`",
        );
    }
    help(terms, names, viewpoint, demand.reason, failure.goal).into_iter().fold(error, Diagnostic::hint)
}

fn is_machine_shift(terms: &Terms, term: Term) -> bool {
    matches!(terms.node(term), Node::Cast(exact, _) if matches!(terms.node(exact), Node::Binary(Operator::ShiftLeft, ..)))
}

/// Where a test would supply the missing `goal`, it shows that test.
fn help(terms: &Terms, names: &Names, viewpoint: Viewpoint, reason: Reason, goal: Term) -> Option<String> {
    let test = match reason {
        Reason::Index => index_test(terms, viewpoint.text, goal),
        Reason::Divisor | Reason::Argument | Reason::Precondition | Reason::Count | Reason::Success => {
            let variables = terms.variables(&[goal]);
            let name = |variable| names.in_code(viewpoint, variable);
            let is_nameable = !variables.is_empty() && variables.iter().all(|&variable| name(variable).is_some());
            let condition = is_nameable.then(|| terms.display(goal, &|it| name(it).unwrap_or_default().to_owned()));
            condition.filter(|it| it.len() <= FACT_LIMIT && !it.contains("=>")).map(|it| format!("if {it} {{ … }}"))
        }
        _ => None,
    };
    let general = reason.hint()?;
    Some(test.map_or(general.to_owned(), |test| general.replacen(',', &format!(", as in `{test}`,"), 1)))
}

/// The test that puts the index of `element` in range. If `goal` is the upper bound, the lower one has been proved.
fn index_test(terms: &Terms, element: &str, goal: Term) -> Option<String> {
    let (vector, index) = split_element(element).filter(|(vector, _)| vector.len() <= NAME_LIMIT)?;
    let rest = index.replace(".len()", "");
    let calls = rest.match_indices('(').any(|(at, _)| rest[..at].ends_with(char::is_alphanumeric));
    // Nothing is remembered of the elements of a constant.
    let reads_table = index.contains('[') && index.contains(char::is_uppercase);
    let is_repeatable = index.len() <= NAME_LIMIT && !calls && !reads_table && !index.contains(['{', '\n']);
    let (start, index) = if is_repeatable { ("", index) } else { ("let at = …; ", "at") };
    let lower = if upper_bound(terms, goal).is_some() { String::new() } else { format!("0 <= {index} && ") };
    Some(format!("{start}if {lower}{index} < {vector}.len() {{ … }}"))
}
