//! The order in which constants are evaluated.
//!
//! A constant comes after every constant that it mentions: itself, in a closure, or through any function that it
//! mentions. So no global is read before it is set, since whatever code can run, a stored closure included, was
//! mentioned by a constant whose turn has come.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{Constant, ConstantId, ExpressionKind, FunctionId, PatternKind, Program};
use tenon_ir::graph;

/// How many steps of a cycle its error shows.
const MAX_STEPS_SHOWN: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Constant(ConstantId),
    Function(FunctionId),
}

/// Every constant, after those that it needs and otherwise in source order, with the library and imported files first.
pub fn order(program: &Program) -> Result<Vec<ConstantId>, Vec<Diagnostic>> {
    let root_file = program.tests.first().or(program.main.as_ref()).map(|&entry| program.functions[entry].span.file);
    let mut roots: Vec<_> = program.constants.iter().collect();
    roots.sort_by_key(|(_, constant)| (!constant.in_library, Some(constant.span.file) == root_file, constant.span));
    let roots = roots.into_iter().map(|(id, _)| Node::Constant(id));
    let (mut order, mut errors) = (Vec::new(), Vec::new());
    for component in graph::components(roots, |node| node.mentions(program).map(|(next, _)| next).collect()) {
        let constants = component.iter().filter_map(|node| node.constant());
        let Some(first) = constants.min_by_key(|&id| program.constants[id].span) else { continue };
        match cycle(program, Node::Constant(first), &component.into_iter().collect()) {
            Some(steps) => errors.push(cycle_error(program, &program.constants[first], &steps)),
            None => order.push(first),
        }
    }
    if errors.is_empty() { Ok(order) } else { Err(errors) }
}

/// One item's mention of another.
#[derive(Clone, Copy)]
struct Step {
    from: Node,
    to: Node,
    span: Span,
}

/// A shortest way from `start` back to itself, within its component.
fn cycle(program: &Program, start: Node, component: &FxHashSet<Node>) -> Option<Vec<Step>> {
    let mut arrivals: FxHashMap<Node, Step> = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(from) = queue.pop_front() {
        for (to, span) in from.mentions(program).filter(|(to, _)| component.contains(to)) {
            arrivals.entry(to).or_insert_with(|| {
                queue.push_back(to);
                Step { from, to, span }
            });
        }
    }
    let earlier = |step: &Step| (step.from != start).then(|| arrivals[&step.from]);
    let mut steps: Vec<_> = std::iter::successors(Some(*arrivals.get(&start)?), earlier).collect();
    steps.reverse();
    Some(steps)
}

fn cycle_error(program: &Program, constant: &Constant, steps: &[Step]) -> Diagnostic {
    let message = format!("the constant `{}` depends on itself", constant.name);
    let error = Diagnostic::error("constant-cycle", message, constant.span)
        .note("a constant is evaluated after all that it mentions, also in functions and closures")
        .hint("make one of the constants a function, or pass its value as an argument");
    steps.iter().take(MAX_STEPS_SHOWN).fold(error, |error, step| {
        error.secondary(step.span, format!("`{}` uses `{}`", step.from.name(program), step.to.name(program)))
    })
}

impl Node {
    fn constant(self) -> Option<ConstantId> {
        match self {
            Node::Constant(id) => Some(id),
            Node::Function(_) => None,
        }
    }

    fn name(self, program: &Program) -> &str {
        match self {
            Node::Constant(id) => &program.constants[id].name,
            Node::Function(id) => &program.functions[id].name,
        }
    }

    fn mentions(self, program: &Program) -> impl Iterator<Item = (Node, Span)> {
        let body = match self {
            Node::Constant(id) => &program.constants[id].body,
            Node::Function(id) => &program.functions[id].body,
        };
        body.iter().flat_map(|body| {
            let expressions = body.expressions.values().filter_map(|expression| match expression.kind {
                ExpressionKind::Constant(id) => Some((Node::Constant(id), expression.span)),
                ExpressionKind::Function(id, _) => Some((Node::Function(id), expression.span)),
                _ => None,
            });
            expressions.chain(body.patterns.values().filter_map(|pattern| match pattern.kind {
                PatternKind::Constant(id) => Some((Node::Constant(id), pattern.span)),
                _ => None,
            }))
        })
    }
}
