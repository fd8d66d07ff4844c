//! Marks the functions that are sure to run only a few times, loops included, so that less is spent on compiling them.
//!
//! `main` and the initialiser run once. A block runs as often as its function, times the rounds of each loop around it,
//! and a function as often as all its calls. A loop has a bound only if it counts up from a literal to a literal, or to a
//! parameter that is only ever given such. Recursion, closures and the host's entries have none.

use cranelift_entity::SecondaryMap;

use super::pipeline::Runner;
use super::support::calls::{Reachable, applications, closures};
use super::support::cost::program_size;
use super::support::{Definition, Definitions, Flow, Incoming, has_cycle};
use crate::{Arithmetic, Block, Comparison, Function, FunctionId, Operation, Program, Terminator, Value};

/// Compiling an instruction well takes longer than running it badly this many times.
const MOST_RUNS: u64 = 256;
/// A smaller program compiles quickly anyway, and so is treated alike throughout.
const SMALLEST_PROGRAM: usize = 1000;
const UNBOUNDED: u64 = u64::MAX;

/// What the calls of a function that have been seen add up to.
#[derive(Clone, Default)]
struct Calls {
    count: u64,
    /// The greatest number that each parameter is given. It is `i64::MAX` if that is not known.
    greatest: Vec<i64>,
}

/// Changes no code.
pub fn run(program: &mut Program, runner: Runner) -> bool {
    if !runner.as_large && program_size(program) < SMALLEST_PROGRAM {
        return false;
    }
    let reachable = Reachable::new(program);
    let mut calls: SecondaryMap<FunctionId, Calls> = SecondaryMap::new();
    for root in program.initialiser.into_iter().chain(program.main) {
        calls[root] = Calls { count: 1, greatest: vec![i64::MAX; program.functions[root].parameters().len()] };
    }
    program.entries.iter().chain(&reachable.recursive).for_each(|&id| calls[id].count = UNBOUNDED);
    for &id in reachable.bottom_up.iter().rev() {
        let (function, own) = (&mut program.functions[id], std::mem::take(&mut calls[id]));
        function.rare = if own.count <= MOST_RUNS {
            Bounds { function, definitions: Definitions::new(function), calls: own }.pass_on(&mut calls)
        } else {
            function.blocks.values().flat_map(applications).for_each(|(target, _)| calls[target].count = UNBOUNDED);
            false
        };
    }
    false
}

/// A function that is called only a few times.
struct Bounds<'a> {
    function: &'a Function,
    definitions: Definitions,
    calls: Calls,
}

impl Bounds<'_> {
    /// Adds its calls to those of its callees, and says whether it is rare.
    fn pass_on(&self, calls: &mut SecondaryMap<FunctionId, Calls>) -> bool {
        let runs = self.runs();
        for (block, data) in &self.function.blocks {
            for (target, arguments) in applications(data) {
                let Calls { count, greatest } = &mut calls[target];
                *count = count.saturating_add(runs[block]);
                greatest.resize(greatest.len().max(arguments.len()), i64::MIN);
                greatest.iter_mut().zip(arguments).for_each(|(most, &value)| *most = self.greatest(value).max(*most));
            }
            closures(data).for_each(|target| calls[target].count = UNBOUNDED);
        }
        self.function.blocks.keys().all(|block| runs[block] <= MOST_RUNS)
    }

    /// How often each block can run in all.
    fn runs(&self) -> SecondaryMap<Block, u64> {
        let mut runs = SecondaryMap::with_default(self.calls.count);
        if !has_cycle(self.function) {
            return runs;
        }
        let flow = Flow::new(self.function);
        if self.function.blocks.keys().any(|block| flow.has_side_entry(block)) {
            return SecondaryMap::with_default(UNBOUNDED);
        }
        let (loops, incoming) = (flow.loops(), Incoming::new(self.function));
        for block in self.function.blocks.keys() {
            let mut around = loops.enclosing(block);
            runs[block] = match around.next() {
                Some(header) if header == block => {
                    let rounds = self.rounds(header, &incoming, |exit| !loops.contains(header, exit));
                    around
                        .next()
                        .map_or(self.calls.count, |outer| runs[outer])
                        .saturating_mul(rounds.unwrap_or(UNBOUNDED))
                }
                Some(header) => runs[header],
                None => continue,
            };
        }
        runs
    }

    /// How often `header` can run each time that its loop is entered.
    fn rounds(&self, header: Block, incoming: &Incoming, is_outside: impl Fn(Block) -> bool) -> Option<u64> {
        let data = &self.function.blocks[header];
        let Terminator::Branch(condition, [_, exit]) = &data.terminator else { return None };
        let (Operation::Compare(Comparison::Less | Comparison::LessOrEqual), &[counter, end]) =
            self.source(*condition)?
        else {
            return None;
        };
        let position = data.parameters.iter().position(|&it| it == counter).filter(|_| is_outside(exit.block))?;
        let mut start = i64::MAX;
        for (&(source, _), edge) in incoming.to(header).iter().zip(incoming.edges(self.function, header)) {
            if source < header {
                start = start.min(self.literal(edge.arguments[position])?);
            } else if !self.is_successor(edge.arguments[position], counter) {
                return None;
            }
        }
        Some(self.greatest(end).max(start).abs_diff(start).saturating_add(2))
    }

    fn is_successor(&self, next: Value, counter: Value) -> bool {
        matches!(self.source(next), Some((Operation::Arithmetic(Arithmetic::Add, _), &[left, right]))
            if left == counter && self.literal(right).is_some_and(|step| step > 0))
    }

    fn greatest(&self, value: Value) -> i64 {
        match self.definitions.place(value) {
            (Block::ENTRY, Definition::Parameter(index)) => self.calls.greatest[index as usize],
            _ => self.literal(value).unwrap_or(i64::MAX),
        }
    }

    fn literal(&self, value: Value) -> Option<i64> {
        if let (Operation::Int(number), _) = self.source(value)? { Some(number) } else { None }
    }

    fn source(&self, value: Value) -> Option<(Operation, &[Value])> {
        self.definitions.instruction(self.function, value).map(|step| (step.operation, &step.arguments[..]))
    }
}
