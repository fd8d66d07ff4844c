//! Turns the blocks of a loop into operations on lanes of one size, or finds that it cannot.
//!
//! Every block runs in every lane, under a mask of the rounds that really reach it. What other lanes compute means
//! nothing, and is kept from stores, reductions and checks by that mask.

mod accesses;
mod floats;
mod integers;
mod reductions;
mod strides;
mod totals;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tenon_ir::counted::CountedLoop;
use tenon_ir::{Bits, Block, Comparison, Edge, Effect, Instruction, Number, Operation, Terminator, Type, Value};

use super::{Bound, COUNTER_RANGE, Graph, Input, Interval, Memory, Node, Op, Surroundings, VectorLoop};
use floats::Float;
use integers::Int;
use reductions::{Partial, Sums};
use totals::Total;

/// What a value of the IR has become.
#[derive(Clone, Copy, PartialEq)]
enum Lanes {
    /// Also a `bool` that is 0 or 1.
    Int(Int),
    Float(Float),
    Mask(Node),
    Partial(Partial),
    Total(Total),
}

/// The rounds that take a path, where `None` is all of them.
type Path = Option<Node>;

struct Lowering<'a> {
    around: &'a Surroundings<'a>,
    counted: &'a CountedLoop<'a>,
    plan: VectorLoop,
    /// One that is missing cannot be computed in these lanes, which matters only if it is needed.
    values: FxHashMap<Value, Lanes>,
    /// The edges to each block that have been seen so far.
    arrivals: FxHashMap<Block, Vec<(Path, &'a Edge)>>,
    /// Of the current block.
    path: Path,
    /// Whether a branch out of the loop has been passed.
    may_have_left: bool,
    /// Whether some access is to an array that may have been freed, if no round makes it.
    may_touch_freed: bool,
    /// The arrays that a round touches whichever way it branches, and which therefore have not been freed.
    alive: Vec<Value>,
    /// For each number that is one less than a power of two, the bits of all the lanes that must not exceed it.
    spreads: BTreeMap<i64, Node>,
    /// By the position of the variable.
    sums: FxHashMap<usize, Sums>,
}

pub fn lower(
    around: &Surroundings,
    counted: &CountedLoop,
    memory: &Memory,
    lane_bytes: u32,
    has_avx512: bool,
) -> Option<VectorLoop> {
    let plan = VectorLoop {
        counter: counted.counter,
        lane_bytes,
        graph: Graph::default(),
        memory: memory.clone(),
        inputs: Vec::new(),
        tables: Vec::new(),
        assumptions: Vec::new(),
        bounds: Vec::new(),
        danger: None,
        stores: Vec::new(),
        reductions: Vec::new(),
        is_speculative: false,
        needs_masks: false,
        kernel: None,
    };
    let (values, arrivals, spreads, sums, may_have_left, may_touch_freed) = Default::default();
    let alive = arrays_always_touched(around, counted, memory);
    let mut lowering = Lowering {
        around,
        counted,
        plan,
        values,
        arrivals,
        path: None,
        may_have_left,
        may_touch_freed,
        alive,
        spreads,
        sums,
    };
    lowering.body()?;
    lowering.test_spreads();
    // It needs the counter in lanes, which Cranelift's vectors do not have.
    if has_avx512 && lane_bytes >= 4 {
        lowering.watch_fixed_elements();
    }
    let Lowering { plan, may_have_left, may_touch_freed, .. } = lowering;
    let is_useful = !plan.stores.is_empty() || !plan.reductions.is_empty();
    (is_useful && !(may_have_left && may_touch_freed)).then_some(plan)
}

/// The position of `item`, which is added if it is new.
fn intern<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// The arrays that a round touches whichever way it branches, before it can leave for a failure.
fn arrays_always_touched(around: &Surroundings, counted: &CountedLoop, memory: &Memory) -> Vec<Value> {
    // At the start of each block, and under `None` at the ends of a round.
    let mut touched: FxHashMap<Option<Block>, Vec<Value>> = FxHashMap::default();
    for &block in &counted.blocks {
        let (data, mut arrays) = (&around.function.blocks[block], touched.remove(&Some(block)).unwrap_or_default());
        let accesses =
            data.instructions.iter().filter(|it| memory.accesses.iter().any(|access| access.name == it.result));
        arrays.extend(accesses.map(|step| step.arguments[0]));
        for edge in data.terminator.edges() {
            let goes_on = edge.block != counted.blocks[0] && !around.cold.contains(edge.block);
            let common = touched.entry(goes_on.then_some(edge.block)).or_insert_with(|| arrays.clone());
            common.retain(|array| arrays.contains(array));
        }
    }
    touched.remove(&None).unwrap_or_default()
}

impl<'a> Lowering<'a> {
    fn body(&mut self) -> Option<()> {
        let (function, counted) = (self.around.function, self.counted);
        let header = counted.blocks[0];
        for (position, &parameter) in function.blocks[header].parameters.iter().enumerate() {
            let lanes = if position == counted.counter.position {
                Lanes::Int(Int { node: self.node(Op::Counter, &[]), range: COUNTER_RANGE })
            } else if self.number(parameter) == Some(Number::Float) {
                Lanes::Total(Total { position, term: None })
            } else {
                Lanes::Partial(Partial::new(position, self.number(parameter)?)?)
            };
            self.values.insert(parameter, lanes);
        }
        for &block in &counted.blocks {
            if block != header {
                self.enter(block)?;
            }
            function.blocks[block].instructions.iter().try_for_each(|step| self.instruction(step))?;
            self.leave(block)?;
        }
        // An edge that came after its target is part of a cycle with several entries.
        let (_, back) = self.arrivals.remove(&header).filter(|_| self.arrivals.is_empty())?[0];
        let mut carried = back.arguments.iter().enumerate().filter(|&(at, _)| at != counted.counter.position);
        carried.try_for_each(|(position, &next)| match self.lanes(next)? {
            Lanes::Partial(partial) => self.close_reduction(position, partial),
            Lanes::Total(total) => self.close_total(position, total),
            _ => None,
        })
    }

    fn enter(&mut self, block: Block) -> Option<()> {
        let arrivals = self.arrivals.remove(&block)?;
        let (&(first_path, first), others) = arrivals.split_first()?;
        self.path = None;
        if !self.around.dominators.dominates(block, self.counted.latch) {
            let either = |all, &(path, _): &(Path, _)| Some(self.node(Op::Either, &[all, path?]));
            self.path = Some(others.iter().try_fold(first_path?, either)?);
        }
        for (position, &parameter) in self.around.function.blocks[block].parameters.iter().enumerate() {
            let lanes = self.lanes(first.arguments[position]).and_then(|otherwise| {
                others.iter().try_fold(otherwise, |otherwise, &(path, edge)| {
                    let taken = self.lanes(edge.arguments[position])?;
                    self.choose(path?, taken, otherwise)
                })
            });
            self.values.extend(lanes.map(|lanes| (parameter, lanes)));
        }
        Some(())
    }

    fn leave(&mut self, block: Block) -> Option<()> {
        match &self.around.function.blocks[block].terminator {
            Terminator::Jump(edge) => self.follow(edge, self.path),
            Terminator::Branch(_, [onward, _]) if block == self.counted.tester => self.follow(onward, None),
            Terminator::Branch(condition, edges) => {
                let exit = edges.iter().position(|edge| !self.counted.blocks.contains(&edge.block));
                if let Some(exit) = exit
                    && let Some(bound) = self.bound(*condition, exit == 1)
                {
                    self.plan.bounds.push(bound);
                    return self.follow(&edges[1 - exit], self.path);
                }
                let holds = self.mask(*condition)?;
                let masks = [holds, self.node(Op::Not, &[holds])];
                let Some(exit) = exit else {
                    let paths = masks.map(|mask| self.on_path(mask));
                    return edges.iter().zip(paths).try_for_each(|(edge, path)| self.follow(edge, Some(path)));
                };
                // A loop that may well be left early would pay for vectors that it does not use.
                self.around.cold.contains(edges[exit].block).then_some(())?;
                self.give_up_if(masks[exit]);
                self.may_have_left = true;
                self.follow(&edges[1 - exit], self.path)
            }
            _ => None,
        }
    }

    /// That `condition` is as `holds` says, if it only orders the counter and an invariant.
    fn bound(&self, condition: Value, holds: bool) -> Option<Bound> {
        let step = self.counted.definition(condition)?;
        let (Operation::Compare(relation), &[left, right]) = (step.operation, &step.arguments[..]) else { return None };
        let is_bound = |counter, other| counter == self.counted.counter.value && self.counted.is_invariant(other);
        let is_order = !matches!(relation, Comparison::Equal | Comparison::NotEqual);
        (is_order && (is_bound(left, right) || is_bound(right, left))).then_some(Bound {
            relation,
            operands: [left, right],
            holds,
        })
    }

    fn follow(&mut self, edge: &'a Edge, path: Path) -> Option<()> {
        self.counted
            .blocks
            .contains(&edge.block)
            .then(|| self.arrivals.entry(edge.block).or_default().push((path, edge)))
    }

    fn instruction(&mut self, step: &Instruction) -> Option<()> {
        if let Some(access) = self.plan.memory.accesses.iter().position(|access| access.name == step.result) {
            return self.access(step, access);
        }
        let effect = step.effect(self.around.function, self.around.types);
        self.plan.is_speculative |= effect == Effect::Fails;
        match (effect, self.compute(step)) {
            (Effect::None | Effect::Fails, Some(lanes)) => _ = self.values.insert(step.result, lanes),
            (Effect::None, None) => {}
            _ => return None,
        }
        Some(())
    }

    fn compute(&mut self, step: &Instruction) -> Option<Lanes> {
        if step.operation == Operation::Select {
            return self.select(step.arguments[0], step.arguments[1], step.arguments[2]);
        }
        let operands: Vec<Lanes> = step.arguments.iter().map(|&value| self.lanes(value)).collect::<Option<_>>()?;
        let makes_float = self.number(step.result).is_some_and(Number::is_float);
        match (step.operation, &operands[..]) {
            (Operation::Not, &[operand]) => {
                let mask = self.as_mask(operand)?;
                Some(Lanes::Mask(self.node(Op::Not, &[mask])))
            }
            (_, [Lanes::Total(_), ..] | [_, Lanes::Total(_)]) => self.add_to_total(step, &operands).map(Lanes::Total),
            (_, [Lanes::Partial(_), ..] | [_, Lanes::Partial(_)]) => self.gather(step, &operands).map(Lanes::Partial),
            (_, [Lanes::Float(_), ..]) => self.on_floats(step, &operands),
            (Operation::Cast | Operation::IntToFloat, &[Lanes::Int(x)]) if makes_float => self.float_of(step, x),
            (Operation::Bits(Bits::CountOnes), &[Lanes::Int(x)]) => self.count_ones(x).map(Lanes::Int),
            (_, &[operand]) => {
                let x = self.as_int(operand)?;
                self.convert(step, x).map(Lanes::Int)
            }
            (operation, &[left, right]) => {
                let (x, y) = (self.as_int(left)?, self.as_int(right)?);
                self.on_integers(operation, x, y)
            }
            _ => None,
        }
    }

    fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Option<Lanes> {
        let choices = [self.lanes(then)?, self.lanes(otherwise)?];
        match (self.is_maximum(condition, choices), choices) {
            (Some(is_maximum), [Lanes::Int(x), Lanes::Int(y)]) => self.extremum(is_maximum, x, y).map(Lanes::Int),
            (Some(is_maximum), [Lanes::Partial(partial), Lanes::Int(x)] | [Lanes::Int(x), Lanes::Partial(partial)]) => {
                self.gather_extremum(is_maximum, partial, x).map(Lanes::Partial)
            }
            _ => {
                let mask = self.mask(condition)?;
                self.choose(mask, choices[0], choices[1])
            }
        }
    }

    /// Whether `condition` picks the greater of the `choices` or the lesser, if it compares them.
    fn is_maximum(&mut self, condition: Value, [then, otherwise]: [Lanes; 2]) -> Option<bool> {
        let step = self.counted.definition(condition)?;
        let left_is_greater = match step.operation {
            Operation::Compare(Comparison::Greater | Comparison::GreaterOrEqual) => true,
            Operation::Compare(Comparison::Less | Comparison::LessOrEqual) => false,
            _ => return None,
        };
        let compared = [self.lanes(step.arguments[0])?, self.lanes(step.arguments[1])?];
        let takes_left = compared == [then, otherwise];
        (takes_left || compared == [otherwise, then]).then_some(takes_left == left_is_greater)
    }

    fn choose(&mut self, mask: Node, then: Lanes, otherwise: Lanes) -> Option<Lanes> {
        Some(match (then, otherwise) {
            _ if then == otherwise => then,
            (Lanes::Partial(x), Lanes::Partial(y)) => Lanes::Partial(self.choose_partial(mask, x, y)?),
            (Lanes::Total(x), Lanes::Total(y)) => Lanes::Total(self.choose_total(mask, x, y)?),
            (Lanes::Float(x), Lanes::Float(y)) => Lanes::Float(Float {
                node: self.node(Op::Select, &[mask, x.node, y.node]),
                is_rounded: x.is_rounded || y.is_rounded,
            }),
            _ => {
                let (x, y) = (self.as_int(then)?, self.as_int(otherwise)?);
                Lanes::Int(self.choose_int(mask, x, y))
            }
        })
    }

    fn lanes(&mut self, value: Value) -> Option<Lanes> {
        if !self.counted.is_invariant(value) {
            return self.values.get(&value).copied();
        }
        let number = if self.around.function.values[value] == Type::BOOL { Number::U8 } else { self.number(value)? };
        match self.around.origins.get(&value).copied() {
            Some((Operation::Int(literal), _)) => return Some(Lanes::Int(self.constant(literal))),
            Some((Operation::Bool(literal), _)) => return Some(Lanes::Int(self.constant(literal.into()))),
            Some((Operation::Float(bits), _)) => return self.float_constant(f64::from_bits(bits)).map(Lanes::Float),
            // A cast that has been hoisted still tells how small its result is.
            Some((_, Some(source))) if self.number(source)?.is_float() == number.is_float() => {
                let is_single = self.number(source) == Some(Number::F32) && self.plan.lane_bytes == 4;
                let is_literal = matches!(self.around.origins.get(&source), Some((Operation::Int(_), _)));
                if is_single || !number.is_float() && (is_literal || self.number(source)?.bits() < number.bits()) {
                    return match self.lanes(source)? {
                        Lanes::Int(x) => self.wrap(x, number).map(Lanes::Int),
                        float => Some(float),
                    };
                }
            }
            _ => {}
        }
        let node = self.input(Input::Invariant(value));
        self.of_number(node, number)
    }

    fn of_number(&self, node: Node, number: Number) -> Option<Lanes> {
        if !number.is_float() {
            return Some(Lanes::Int(Int { node, range: Interval::of(number) }));
        }
        (number.bits() <= self.lane_bits()).then_some(Lanes::Float(Float { node, is_rounded: false }))
    }

    fn mask(&mut self, condition: Value) -> Option<Node> {
        let lanes = self.lanes(condition)?;
        self.as_mask(lanes)
    }

    fn as_mask(&mut self, lanes: Lanes) -> Option<Node> {
        if let Lanes::Mask(mask) = lanes {
            return Some(mask);
        }
        let operands = [self.as_int(lanes)?.node, self.constant(0).node];
        Some(self.node(Op::Compare { relation: Comparison::NotEqual, is_signed: false }, &operands))
    }

    fn as_int(&mut self, lanes: Lanes) -> Option<Int> {
        match lanes {
            Lanes::Int(int) => Some(int),
            Lanes::Mask(mask) => {
                let (one, zero) = (self.constant(1), self.constant(0));
                Some(self.choose_int(mask, one, zero))
            }
            Lanes::Float(_) | Lanes::Partial(_) | Lanes::Total(_) => None,
        }
    }

    /// Leaves the rest to the ordinary loop if `mask` holds in a round that gets here.
    fn give_up_if(&mut self, mask: Node) {
        let mask = self.on_path(mask);
        self.plan.danger = Some(self.plan.danger.map_or(mask, |danger| self.node(Op::Either, &[danger, mask])));
        self.plan.is_speculative = true;
    }

    fn on_path(&mut self, mask: Node) -> Node {
        self.path.map_or(mask, |path| self.node(Op::Both, &[path, mask]))
    }

    fn input(&mut self, input: Input) -> Node {
        let position = intern(&mut self.plan.inputs, input);
        self.node(Op::Input(position), &[])
    }

    fn node(&mut self, op: Op, operands: &[Node]) -> Node {
        self.plan.graph.add(op, operands, self.plan.lane_bytes)
    }

    fn number(&self, value: Value) -> Option<Number> {
        self.around.function.values[value].number()
    }

    fn lane_bits(&self) -> u32 {
        8 * self.plan.lane_bytes
    }
}
