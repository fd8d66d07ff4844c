//! The blocks of a function, in order, and the edges between them.

use std::mem::{replace, take};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::join::End;
use super::loops::Loop;
use super::values::Value;
use super::{Pass, State};
use crate::core::{Block, BlockData, Case, Code, Local, Operand, Statement, Terminator};
use crate::logic::{Environment, Term};
use crate::typed::Type;

/// The progress through one function.
#[derive(Default)]
struct Flow {
    /// The paths that have reached each block.
    arrivals: SecondaryMap<Block, Vec<End>>,
    forks: FxHashMap<Block, Fork>,
    /// The loops around the current block, innermost last.
    loops: Vec<Loop>,
}

/// How things stood at the end of a block.
#[derive(Clone, Copy)]
struct Fork {
    environment: Environment,
    /// [`Counts::stores`](super::Counts::stores) and `exits`.
    counts: (usize, usize),
    /// If it branches, the condition, and the environments in which that is true and false.
    branch: Option<(Term, [Environment; 2])>,
}

impl<'a> Pass<'a> {
    /// Follows every path through `code`, whose inputs have been given their values. None goes on from here.
    pub(super) fn run(&mut self, code: &'a Code) {
        let mut flow = Flow::default();
        self.declare_cells(code);
        flow.arrivals[Block::ENTRY].push((self.suspend(), Value::ANY));
        for (block, data) in &code.blocks {
            self.enter(&mut flow, block, data);
            if let Some(extent) = data.head_of.filter(|_| self.state.is_live) {
                flow.loops.push(self.enter_loop(code, block, extent));
            }
            // A function's `&strg` parameters are looked at when it returns.
            let statements = match (&data.statements[..], &data.terminator) {
                ([others @ .., Statement::Leave { .. }], Terminator::Return(_)) => others,
                (all, _) => all,
            };
            for statement in statements {
                if self.state.is_live {
                    self.statement(statement);
                }
            }
            if self.state.is_live {
                self.terminator(&mut flow, block, &data.terminator);
            }
            while let Some(done) = flow.loops.pop_if(|open| open.extent.last == block) {
                self.leave_loop(done);
            }
        }
    }

    /// Goes on from where the paths to `block` meet.
    fn enter(&mut self, flow: &mut Flow, block: Block, data: &BlockData) {
        let mut ends = take(&mut flow.arrivals[block]);
        ends.retain(|(state, _)| state.is_live);
        let fork = data.fork.and_then(|fork| flow.forks.get(&fork)).copied();
        // Branches that change nothing and all come back would only burden the prover.
        let inert = fork
            .filter(|fork| ends.len() > 1 && fork.counts == (self.counts.stores, self.counts.exits))
            .filter(|fork| data.parameters.is_empty() || self.merge_short_circuit(fork, &mut ends));
        let depth = ends.iter().map(|(state, _)| state.variables.len()).min().unwrap_or(0);
        let types: Vec<Type> = data.parameters.iter().map(|&local| self.ty(local)).collect();
        let ty = if let [only] = types[..] { only } else { self.program.types.tuple(&types) };
        let value = self.join(depth, ends, ty);
        if !self.state.is_live {
            return;
        }
        inert.into_iter().for_each(|fork| self.state.environment = fork.environment);
        match data.parameters[..] {
            [only] => self.define(only, value),
            _ => {
                for (position, &parameter) in data.parameters.iter().enumerate() {
                    let (part, _) = self.field(value.clone(), ty, position);
                    self.define(parameter, part);
                }
            }
        }
    }

    /// If `ends` are those of a `&&` or a `||` that has learnt nothing on the way, gives both the formula for its value.
    fn merge_short_circuit(&mut self, fork: &Fork, ends: &mut [End]) -> bool {
        let Some((condition, sides)) = fork.branch.filter(|_| ends.len() == 2) else { return false };
        let value = |side| ends.iter().find(|(state, _)| state.environment == side).map(|end| &end.1);
        let formula = match sides.map(value) {
            [Some(&Value::Scalar(right)), Some(Value::Scalar(Term::FALSE))] => self.terms.all([condition, right]),
            [Some(Value::Scalar(Term::TRUE)), Some(&Value::Scalar(right))] => self.terms.any([condition, right]),
            _ => return false,
        };
        ends.iter_mut().for_each(|end| end.1 = Value::Scalar(formula));
        true
    }

    fn terminator(&mut self, flow: &mut Flow, block: Block, terminator: &Terminator) {
        let counts = (self.counts.stores, self.counts.exits);
        let mut fork = Fork { environment: self.state.environment, counts, branch: None };
        match *terminator {
            Terminator::Goto { target, ref arguments, .. } if target <= block => {
                let repeated = flow.loops.iter().rfind(|open| open.block == target);
                self.repeat(repeated.expect("only a loop leads back"), arguments);
            }
            Terminator::Goto { target, ref arguments, way } => {
                let value = self.arguments_of_edge(arguments);
                flow.arrivals[target].push((if way.is_jump() { self.exit() } else { self.suspend() }, value));
            }
            Terminator::Branch(condition, targets) => {
                let holds = self.scalar(condition);
                let other = self.split(holds);
                fork.branch = Some((holds, [self.state.environment, other.environment]));
                self.go(flow, targets, other);
            }
            Terminator::Switch { value, ref cases, otherwise } => {
                for (case, target) in cases {
                    let rest = self.take_case(value, case);
                    self.reveal_case(value, case);
                    flow.arrivals[*target].push((replace(&mut self.state, rest), Value::ANY));
                }
                self.reveal_others(value, cases.iter().map(|(case, _)| case));
                flow.arrivals[otherwise].push((self.suspend(), Value::ANY));
            }
            Terminator::Count(ref count) => {
                let finished = self.count(flow.loops.last().expect("it ends a head"), count.counter);
                self.go(flow, [count.body, count.exit], finished);
            }
            Terminator::Return(value) => self.return_value(value),
            Terminator::Throw(_) | Terminator::NoMatch(_) | Terminator::Unreachable => drop(self.exit()),
        }
        flow.forks.insert(block, fork);
    }

    /// Sends the present state to the first of `targets`, and `other` to the second.
    fn go(&mut self, flow: &mut Flow, targets: [Block; 2], other: State) {
        flow.arrivals[targets[0]].push((self.suspend(), Value::ANY));
        flow.arrivals[targets[1]].push((other, Value::ANY));
    }

    fn arguments_of_edge(&mut self, arguments: &[Operand]) -> Value {
        match *arguments {
            [] => Value::ANY,
            [only] => self.value(only),
            _ => Value::record(arguments.iter().map(|&argument| self.value(argument)).collect()),
        }
    }

    /// Goes on where `value` fits `case`, and gives the state in which it does not.
    fn take_case(&mut self, value: Local, case: &Case) -> State {
        let &Case::Int(word) = case else { return self.fork() };
        let number = self.ty(value).integer().map_or(word.into(), |ty| ty.integer(word));
        let (actual, wanted) = (self.scalar(Operand::new(value, self.span(value))), self.terms.int(number));
        let fits = self.terms.equal(actual, wanted);
        self.split(fits)
    }

    /// Goes on where `formula` holds, and gives the state in which it does not.
    pub(super) fn split(&mut self, formula: Term) -> State {
        match formula {
            Term::TRUE => self.nowhere(),
            Term::FALSE => self.suspend(),
            _ => {
                let mut other = self.fork();
                other.environment = self.constraints.assume(other.environment, self.terms.not(formula));
                self.assume(formula);
                other
            }
        }
    }
}
