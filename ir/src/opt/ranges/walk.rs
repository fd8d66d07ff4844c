//! One walk down the dominator tree, which is right if what it assumes about backward edges is right.

use rustc_hash::FxHashMap;

use super::facts::{Bound, Facts, Mark};
use super::interval::Interval;
use super::{Lengths, transfer};
use crate::opt::support::evaluate::negated;
use crate::opt::support::{Definitions, Flow, Incoming, instructions};
use crate::{Block, Comparison, Edge, Function, Operation, Terminator, Types, Value};

/// How many bounds are carried across an edge for each argument.
const MOST_BOUNDS: usize = 6;
/// How many of the edges to a block are looked at for the least argument.
const MOST_RIVALS: usize = 3;

/// What holds of the values that some edges give to a parameter. The limits are defined above its block.
#[derive(Clone)]
pub struct Supply {
    pub interval: Interval,
    bounds: Vec<Bound>,
    /// Values that none is less than.
    floors: Vec<Value>,
}

/// What holds of the values that backward edges give to a parameter.
#[derive(Clone)]
pub struct Carried {
    pub supply: Supply,
    /// Whether none is less than the parameter's previous value.
    rises: bool,
    /// Whether none is greater.
    falls: bool,
}

pub type Invariants = FxHashMap<Value, Carried>;

/// What a walk finds.
#[derive(Default)]
pub struct Findings {
    /// A cheaper operation for the instruction at a block and an index.
    pub improvements: Vec<(Block, usize, Operation)>,
    pub invariants: Invariants,
}

pub struct Walker<'a> {
    function: &'a Function,
    flow: Flow,
    order: Vec<Block>,
    incoming: Incoming,
    definitions: Definitions,
    facts: Facts,
    /// What each forward edge so far gives to a parameter.
    supplies: FxHashMap<Value, Vec<Supply>>,
}

impl<'a> Walker<'a> {
    pub fn new(function: &'a Function, types: &Types, lengths: &Lengths) -> Self {
        let (flow, mut facts) = (Flow::new(function), Facts::new(function, types));
        for instruction in instructions(function) {
            if let Operation::GlobalGet(global) = instruction.operation
                && let Some(length) = lengths[global]
            {
                facts.confine(instruction.result, Interval::exactly(length));
            }
        }
        Walker {
            function,
            order: flow.preorder(),
            flow,
            incoming: Incoming::new(function),
            definitions: Definitions::new(function),
            facts,
            supplies: FxHashMap::default(),
        }
    }

    /// The guess that no backward edge carries a negative number.
    pub fn guess(&self) -> Invariants {
        let headers = self.function.blocks.iter().filter(|(block, _)| self.flow.latches(*block).next().is_some());
        let parameters = headers.flat_map(|(_, data)| &data.parameters).copied();
        let supply = Supply { interval: Interval::NATURAL, bounds: Vec::new(), floors: Vec::new() };
        let carried = Carried { supply, rises: false, falls: false };
        parameters.filter(|&value| self.is_int(value)).map(|value| (value, carried.clone())).collect()
    }

    pub fn walk(&mut self, assumed: &Invariants) -> Findings {
        let mut findings = Findings::default();
        let start = self.facts.mark();
        let mut scopes: Vec<(Block, Mark)> = Vec::new();
        for position in 0..self.order.len() {
            let block = self.order[position];
            while let Some((_, mark)) = scopes.pop_if(|(open, _)| !self.flow.dominators.dominates(*open, block)) {
                self.facts.rewind(mark);
            }
            scopes.push((block, self.facts.mark()));
            if !self.flow.has_side_entry(block) {
                self.enter(block, assumed);
            }
            for (index, instruction) in self.function.blocks[block].instructions.iter().enumerate() {
                let operation = transfer::step(&mut self.facts, instruction, self.function);
                if operation != instruction.operation {
                    findings.improvements.push((block, index, operation));
                }
            }
            self.leave(block, &mut findings.invariants);
        }
        self.facts.rewind(start);
        self.supplies.clear();
        findings
    }

    fn enter(&mut self, block: Block, assumed: &Invariants) {
        let edges = self.incoming.to(block);
        let (forward, backward) = edges.split_at(edges.partition_point(|&(source, _)| source < block));
        let is_header = !backward.is_empty();
        if let [(source, index)] = *forward {
            self.assume_edge(source, index);
        }
        for &parameter in &self.function.blocks[block].parameters {
            let supplies = self.supplies.remove(&parameter).into_iter().flatten();
            let Some(first) = supplies.reduce(|one, another| self.join(&one, &another)) else { continue };
            match assumed.get(&parameter) {
                Some(carried) => self.enter_loop(parameter, &first, carried),
                None if is_header => {}
                None => self.learn(parameter, &first),
            }
        }
    }

    fn enter_loop(&mut self, parameter: Value, first: &Supply, carried: &Carried) {
        if carried.rises {
            self.facts.confine(parameter, Interval::new(first.interval.low, Interval::INT.high));
        }
        if carried.falls {
            let interval = Interval::new(Interval::INT.low, first.interval.high);
            self.learn(parameter, &Supply { interval, bounds: first.bounds.clone(), floors: Vec::new() });
        }
        self.learn(parameter, &self.join(first, &carried.supply));
    }

    fn learn(&mut self, parameter: Value, supply: &Supply) {
        self.facts.confine(parameter, supply.interval);
        for bound in supply.bounds.iter().rev() {
            self.facts.bound(parameter, bound.limit, bound.offset);
        }
        supply.floors.iter().for_each(|&floor| self.facts.bound(floor, parameter, 0));
    }

    /// What holds of both supplies. The current facts must be those of the block that they are given to.
    fn join(&self, one: &Supply, another: &Supply) -> Supply {
        let excess = |supply: &Supply, limit| {
            let by_interval = supply.interval.high - self.facts.interval(limit).low;
            supply.offset(limit).map_or(by_interval, |offset| offset.min(by_interval))
        };
        let unshared = another.bounds.iter().filter(|bound| one.offset(bound.limit).is_none());
        let bounds = (one.bounds.iter().chain(unshared))
            .map(|&Bound { limit, .. }| Bound { limit, offset: excess(one, limit).max(excess(another, limit)) });
        let mut bounds: Vec<Bound> = bounds.collect();
        bounds.sort_by_key(|bound| bound.offset);
        bounds.truncate(MOST_BOUNDS);
        let floors = one.floors.iter().copied().filter(|floor| another.floors.contains(floor)).collect();
        Supply { interval: one.interval.hull(another.interval), bounds, floors }
    }

    fn leave(&mut self, block: Block, invariants: &mut Invariants) {
        for (index, edge) in self.function.blocks[block].terminator.edges().iter().enumerate() {
            if edge.arguments.iter().any(|&value| self.is_int(value)) {
                let mark = self.facts.mark();
                self.assume_edge(block, index);
                self.follow(block, edge, invariants);
                self.facts.rewind(mark);
            }
        }
    }

    fn follow(&mut self, source: Block, edge: &Edge, invariants: &mut Invariants) {
        for (at, (&parameter, &argument)) in
            self.function.blocks[edge.block].parameters.iter().zip(&edge.arguments).enumerate()
        {
            if !self.is_int(argument) {
                continue;
            }
            let is_above =
                |bound: &Bound| self.flow.strictly_dominates(self.definitions.block(bound.limit), edge.block);
            let bounds = self.facts.bounds_of(argument).into_iter().filter(is_above).take(MOST_BOUNDS).collect();
            let floors = if source < edge.block { self.floors(edge, at) } else { Vec::new() };
            let supply = Supply { interval: self.facts.tight_interval(argument), bounds, floors };
            if source < edge.block {
                self.supplies.entry(parameter).or_default().push(supply);
            } else {
                let (rises, falls) =
                    (self.facts.proves(parameter, argument, 0), self.facts.proves(argument, parameter, 0));
                let carried = Carried { supply, rises, falls };
                invariants.entry(parameter).and_modify(|known| known.include(&carried)).or_insert(carried);
            }
        }
    }

    /// What other edges give in place of the argument `at` of `edge`, and is no greater. So a counter that only some
    /// paths raise is seen to rise.
    fn floors(&self, edge: &Edge, at: usize) -> Vec<Value> {
        let rivals = self.incoming.edges(self.function, edge.block).take(MOST_RIVALS).map(|other| other.arguments[at]);
        let is_above = |&rival: &Value| self.flow.strictly_dominates(self.definitions.block(rival), edge.block);
        rivals.filter(is_above).filter(|&rival| self.facts.proves(rival, edge.arguments[at], 0)).collect()
    }

    fn assume_edge(&mut self, source: Block, index: usize) {
        match &self.function.blocks[source].terminator {
            Terminator::Branch(condition, _) => {
                let Some(test) = self.definitions.instruction(self.function, *condition) else { return };
                match (test.operation, &test.arguments[..]) {
                    (Operation::Compare(relation), &[left, right]) if self.is_int(left) => {
                        self.facts.assume(if index == 0 { relation } else { negated(relation) }, left, right);
                        [left, right].into_iter().for_each(|operand| self.tell_sequence(operand));
                    }
                    (Operation::LessUnsigned, &[left, right]) if index == 0 && self.facts.interval(right).low >= 0 => {
                        self.facts.confine(left, Interval::NATURAL);
                        self.facts.assume(Comparison::Less, left, right);
                    }
                    _ => {}
                }
            }
            Terminator::Switch { value, keys, .. } if self.is_int(*value) => {
                let interval = match keys.get(index) {
                    Some(&key) => Interval::exactly(key),
                    None => keys.iter().fold(self.facts.interval(*value), |rest, &key| {
                        if rest.low == key.into() { rest.clamp(rest.low + 1, rest.high) } else { rest }
                    }),
                };
                self.facts.confine(*value, interval);
            }
            _ => {}
        }
    }

    /// Passes what is known of `length` on to the array or string that it measures, if any.
    fn tell_sequence(&mut self, length: Value) {
        if let Some(measure) = self.definitions.instruction(self.function, length)
            && matches!(measure.operation, Operation::ArrayLength | Operation::StringLength)
        {
            self.facts.confine(measure.arguments[0], self.facts.interval(length));
        }
    }

    fn is_int(&self, value: Value) -> bool {
        Interval::of_type(self.function.values[value]).is_some()
    }
}

impl Supply {
    fn offset(&self, limit: Value) -> Option<i128> {
        self.bounds.iter().find(|bound| bound.limit == limit).map(|bound| bound.offset)
    }
}

impl Carried {
    /// Weakens `self` so that it also holds of another edge.
    fn include(&mut self, other: &Carried) {
        self.rises &= other.rises;
        self.falls &= other.falls;
        self.supply.interval = self.supply.interval.hull(other.supply.interval);
        self.supply.bounds.retain_mut(|bound| {
            other.supply.offset(bound.limit).map(|offset| bound.offset = bound.offset.max(offset)).is_some()
        });
    }
}
