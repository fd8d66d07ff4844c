//! Turns recursion that is tied through a reference into functions that name each other.
//!
//! ```text
//! let r = ref 0 in let _ = r := fun n { … !r … } in …
//! ```
//!
//! A *run* is a series of `let`s that only make functions and store them. None of them calls anything, so a reference
//! that is assigned only there, and is otherwise only read from there on, always holds its function when it is read.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, Expression, ExpressionId, Statement, Tree, Unary};
use crate::untyped::{Body, Variable};

/// How a variable is used.
#[derive(Clone, Default)]
struct Uses {
    count: usize,
    reads: Vec<ExpressionId>,
    /// The offset of the first of the reads.
    first_read: Option<u32>,
}

/// What the statements of a run come to.
#[derive(Default)]
struct Run {
    length: usize,
    functions: Vec<Body>,
    /// The function that each variable is or holds.
    named: FxHashMap<Variable, Body>,
    references: Vec<Variable>,
    /// The variables that are bound to the results of the assignments.
    units: Vec<Variable>,
}

struct Untier<'a> {
    tree: &'a mut Tree,
    uses: SecondaryMap<Variable, Uses>,
}

pub fn untie(tree: &mut Tree) {
    let mut untier = Untier { uses: uses(tree), tree };
    for id in untier.tree.expressions.keys() {
        if let Expression::Block(statements, result) = untier.tree.expression(id) {
            let (statements, result) = (statements.clone(), *result);
            untier.tree.expressions[id].0 = Expression::Block(untier.block(&statements), result);
        }
    }
}

fn uses(tree: &Tree) -> SecondaryMap<Variable, Uses> {
    let mut uses = SecondaryMap::<Variable, Uses>::new();
    for (id, (expression, span)) in &tree.expressions {
        if let Expression::Variable(variable) = *expression {
            uses[variable].count += 1;
        } else if let Expression::Unary(Unary::Read, operand) = *expression
            && let Expression::Variable(variable) = *tree.expression(operand)
        {
            uses[variable].reads.push(id);
            uses[variable].first_read.get_or_insert(span.start);
        }
    }
    uses
}

impl Untier<'_> {
    fn block(&mut self, mut statements: &[Statement]) -> Vec<Statement> {
        // Only a reference that this block makes is fresh each time that the run is evaluated.
        let (mut output, mut fresh) = (Vec::new(), FxHashSet::default());
        while let [Statement::Let(variable, value), ..] = *statements {
            if matches!(self.tree.expression(value), Expression::Unary(Unary::Reference, _)) {
                fresh.extend(variable);
            }
            let run = self.run(statements, &fresh, self.tree.expressions[value].1.start);
            let (taken, rest) = statements.split_at(run.length.max(1));
            if run.references.is_empty() {
                output.extend_from_slice(taken);
            } else {
                self.tie(run, value, &mut output);
            }
            statements = rest;
        }
        output
    }

    /// The run that `statements` begin with, at the offset `start`.
    fn run(&self, statements: &[Statement], fresh: &FxHashSet<Variable>, start: u32) -> Run {
        let mut run = Run::default();
        while let Some(&Statement::Let(variable, value)) = statements.get(run.length) {
            match *self.tree.expression(value) {
                Expression::Function(function) => {
                    run.functions.push(function);
                    run.named.extend(variable.map(|variable| (variable, function)));
                }
                Expression::Binary(Binary::Assign, [target, stored]) => {
                    let Expression::Variable(reference) = *self.tree.expression(target) else { break };
                    let Uses { count, reads, first_read } = &self.uses[reference];
                    let is_read_later = *count == reads.len() + 1 && first_read.is_some_and(|first| first >= start);
                    if !fresh.contains(&reference) || !is_read_later {
                        break;
                    }
                    let function = match *self.tree.expression(stored) {
                        Expression::Function(function) => *run.functions.push_mut(function),
                        Expression::Variable(name) if run.named.contains_key(&name) => run.named[&name],
                        _ => break,
                    };
                    run.named.insert(reference, function);
                    run.references.push(reference);
                    run.units.extend(variable);
                }
                _ => break,
            }
            run.length += 1;
        }
        run
    }

    /// From here on, each reference of the run is another name for its function.
    fn tie(&mut self, run: Run, first: ExpressionId, output: &mut Vec<Statement>) {
        for &reference in &run.references {
            for &read in &self.uses[reference].reads {
                self.tree.expressions[read].0 = Expression::Variable(reference);
            }
        }
        let unit = self.tree.expressions.push((Expression::Unit, self.tree.expressions[first].1));
        output.extend(run.units.iter().map(|&variable| Statement::Let(Some(variable), unit)));
        output.push(Statement::Recursive { functions: run.functions, variables: run.named.keys().copied().collect() });
        self.tree.recursive.extend(run.named);
    }
}
