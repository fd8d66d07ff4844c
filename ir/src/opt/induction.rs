//! Induction variable canonicalisation: gives a loop that counts in some other way a counter that goes up by one.
//!
//! An *induction variable* is a parameter of the header to which each round adds a literal. If the loop's test orders
//! two of them, or one and an invariant, the number of rounds is known on entry:
//!
//! ```text
//! do { … i += 2 } while i + 1 < n           t = 0; do { i = i0 + 2 * t; … t += 1 } while t < rounds
//! do { … i += 1; j -= 1 } while i < j       t = 0; do { i = i0 + t; j = j0 - t; … t += 1 } while t < rounds
//! ```
//!
//! The loop can then be versioned and vectorised. The sums that lead to the test must be checked or proved, so that
//! none wraps. Those that are checked stay, and fail where they did.

use super::Context;
use super::support::{
    Duplicator, Flow, Incoming, Survey, add_forwarder, add_preheader, append, compact, has_cycle, is_call, make,
    replace_parameter,
};
use crate::counted::{innermost_loops, step_of};
use crate::{Arithmetic, Block, Check, Comparison, Edge, Function, Operation, Terminator, Type, Value, Wrapping};

/// No vector loop takes longer steps, and a scalar one would only gain an instruction.
const LONGEST_STEP: u64 = 4;
/// A loop of fewer rounds is better left as it is.
const FEWEST_ROUNDS: i64 = 12;
/// The most sums between a variable and its test.
const LONGEST_CHAIN: usize = 4;
/// A longer way is taken to be this long. Neither would be finished in decades.
const FARTHEST: i64 = 1 << 62;

pub fn run(function: &mut Function, _: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let (incoming, first) = (Incoming::new(function), plans(function, &Flow::new(function)));
    if first.is_empty() {
        return false;
    }
    first.iter().for_each(|plan| _ = add_preheader(function, &incoming, plan.header));
    compact(function);
    let (flow, incoming, mut duplicator) = (Flow::new(function), Incoming::new(function), Duplicator::default());
    let plans = plans(function, &flow);
    let entries: Vec<_> =
        plans.iter().map(|plan| spare_short_loops(function, &incoming, &mut duplicator, plan)).collect();
    duplicator.finish(function, &flow);
    for (plan, entry) in plans.iter().zip(entries) {
        entry.into_iter().for_each(|entry| count_rounds(function, entry, plan));
    }
    true
}

fn plans(function: &Function, flow: &Flow) -> Vec<Plan> {
    let incoming = Incoming::new(function);
    let survey = Survey::new(function, flow, &incoming);
    innermost_loops(&flow.graph, &flow.loops()).values().filter_map(|body| survey.plan(body)).collect()
}

/// Sends a loop of few rounds to a copy that stays as it is, since counting them and a guard would cost more than they
/// save. Gives the block by which the original is then entered.
fn spare_short_loops(
    function: &mut Function,
    incoming: &Incoming,
    duplicator: &mut Duplicator,
    plan: &Plan,
) -> Option<Block> {
    let (preheader, _) = incoming.to(plan.header)[0];
    let Terminator::Jump(entry) = function.blocks[preheader].terminator.clone() else { return None };
    incoming.to(plan.header)[1..].iter().all(|&(source, _)| source == plan.latch).then_some(())?;
    let [low, high] = plan.ends(function, &entry.arguments);
    let least = integer(function, preheader, FEWEST_ROUNDS * plan.pace);
    let distance = append(function, preheader, Type::INT, Operation::Wrapping(Wrapping::Subtract), &[high, low]);
    let is_short = append(function, preheader, Type::BOOL, Operation::Compare(Comparison::Less), &[distance, least]);
    let (copy, long) = (duplicator.copy_all(function, &plan.body)[&plan.header], add_forwarder(function, plan.header));
    function.blocks[preheader].terminator =
        Terminator::Branch(is_short, [copy, long].map(|block| Edge { block, ..entry.clone() }));
    Some(long)
}

/// A loop that goes round while `low + margin < high`, where those are the values at the start of the round.
struct Plan {
    body: Vec<Block>,
    header: Block,
    latch: Block,
    low: Value,
    high: Value,
    /// Never negative.
    margin: i64,
    /// By how much the two come closer in each round: at least 1.
    pace: i64,
    /// The parameters to compute from the counter, by position, each with its step.
    variables: Vec<(usize, i64)>,
    /// Those that are an induction variable plus a literal, as rotation leaves `i + 1`.
    shadows: Vec<(usize, Value, i64)>,
}

impl Plan {
    /// `low` and `high`, if the header is entered with these arguments.
    fn ends(&self, function: &Function, arguments: &[Value]) -> [Value; 2] {
        let position = |value| function.blocks[self.header].parameters.iter().position(|&it| it == value);
        [self.low, self.high].map(|value| position(value).map_or(value, |position| arguments[position]))
    }
}

impl Survey<'_> {
    fn plan(&self, body: &[Block]) -> Option<Plan> {
        let (header, blocks) = (body[0], &self.function.blocks);
        let latch = self.only_latch(header)?;
        let Terminator::Branch(condition, [back, exit]) = &blocks[latch].terminator else { return None };
        (back.block == header && exit.block != header && !self.flow.has_side_entry(header)).then_some(())?;
        let (low, high, is_strict) = self.order(*condition)?;

        let parameters = &blocks[header].parameters;
        let step = |value: Value| match parameters.iter().position(|&parameter| parameter == value) {
            Some(position) => Some(self.split(back.arguments[position], body))
                .filter(|&(base, step)| base == value && step.unsigned_abs() <= LONGEST_STEP)
                .map(|(_, step)| step),
            None => (!body.contains(&self.definitions.block(value))).then_some(0),
        };
        let [(low, above), (high, below)] = [low, high].map(|value| self.split(value, body));
        let (pace, margin) = (step(low)? - step(high)?, above - below - i64::from(!is_strict));
        // The others are counted already.
        let is_new = pace > 1 || pace == 1 && above - below > 1;
        (is_new && margin >= 0 && self.is_simple(body, latch)).then_some(())?;

        let (mut variables, mut shadows) = (Vec::new(), Vec::new());
        for (position, (&parameter, &next)) in parameters.iter().zip(&back.arguments).enumerate() {
            let (base, sum) = self.split(next, body);
            let Some(step) = step(base).filter(|&step| step != 0) else { continue };
            if base == parameter {
                variables.push((position, step));
            } else if self.starts_apart(header, position, base, sum - step) {
                shadows.push((position, base, sum - step));
            }
        }
        Some(Plan { body: body.to_vec(), header, latch, low, high, margin, pace, variables, shadows })
    }

    /// The lesser and the greater integer if `condition` holds, and whether they then differ.
    fn order(&self, condition: Value) -> Option<(Value, Value, bool)> {
        let test = self.definitions.instruction(self.function, condition)?;
        let (Operation::Compare(relation), &[left, right]) = (test.operation, &test.arguments[..]) else { return None };
        (self.function.values[left] == Type::INT).then_some(())?;
        match relation {
            Comparison::Less | Comparison::LessOrEqual => Some((left, right, relation == Comparison::Less)),
            Comparison::Greater | Comparison::GreaterOrEqual => Some((right, left, relation == Comparison::Greater)),
            Comparison::Equal | Comparison::NotEqual => None,
        }
    }

    /// `value` as another plus the small literals that `body` adds to that without wrapping.
    fn split(&self, mut value: Value, body: &[Block]) -> (Value, i64) {
        let mut sum = 0;
        for _ in 0..LONGEST_CHAIN {
            let Some((base, addend)) = self.sum(value).filter(|_| body.contains(&self.definitions.block(value))) else {
                break;
            };
            (value, sum) = (base, sum + addend);
        }
        (value, sum)
    }

    fn sum(&self, value: Value) -> Option<(Value, i64)> {
        let step = self.definitions.instruction(self.function, value)?;
        matches!(step.operation, Operation::Arithmetic(..)).then_some(())?;
        let (base, addend) = step.arguments.iter().find_map(|&it| Some((it, step_of(step, it, &self.literals)?)))?;
        i16::try_from(addend).is_ok().then_some((base, addend))
    }

    /// Whether the parameter at `position` enters the loop as the parameter `base` plus `distance`.
    fn starts_apart(&self, header: Block, position: usize, base: Value, distance: i64) -> bool {
        let blocks = &self.function.blocks;
        let Some(other) = blocks[header].parameters.iter().position(|&it| it == base) else { return false };
        // A preheader only passes on what it is given.
        let (first, index) = self.incoming.to(header)[0];
        let is_preheader = first != Block::ENTRY
            && self.incoming.to(header).len() == 2
            && blocks[first].terminator.edges()[index].arguments == blocks[first].parameters
            && self.flow.latches(first).next().is_none();
        let entry = if is_preheader { first } else { header };
        self.incoming.to(entry).iter().filter(|(source, _)| *source < entry).all(|&(source, index)| {
            let arguments = &blocks[source].terminator.edges()[index].arguments;
            let (first, origin) = (arguments[position], arguments[other]);
            match (self.literals.get(&first), self.literals.get(&origin)) {
                (Some(&first), Some(origin)) => first == origin.wrapping_add(distance),
                _ => self.sum(first) == Some((origin, distance)),
            }
        })
    }

    /// Whether the loop touches elements, makes no call, and is left early only to fail. No other would gain.
    fn is_simple(&self, body: &[Block], latch: Block) -> bool {
        use Operation::{ArrayGet, ArraySet, BytesSet, StringByte};
        let blocks = &self.function.blocks;
        let steps = || body.iter().flat_map(|&block| &blocks[block].instructions);
        let mut edges = body.iter().filter(|&&block| block != latch).flat_map(|&it| blocks[it].terminator.edges());
        steps().any(|step| matches!(step.operation, ArrayGet(_) | ArraySet(_) | StringByte(_) | BytesSet))
            && !steps().any(is_call)
            && edges
                .all(|it| body.contains(&it.block) || matches!(blocks[it.block].terminator, Terminator::Fail { .. }))
    }
}

/// Adds the counter, tests that instead, and computes the variables from it. Their parameters are left unused.
fn count_rounds(function: &mut Function, preheader: Block, plan: &Plan) {
    let rounds = rounds(function, preheader, plan);
    let (counter, add) = (function.values.push(Type::INT), Operation::Wrapping(Wrapping::Add));
    let mut head = Vec::new();
    for &(position, step) in &plan.variables {
        let (first, length) =
            (function.blocks[preheader].parameters[position], integer(function, preheader, step.abs()));
        let way = make(function, Type::INT, Operation::Wrapping(Wrapping::Multiply), &[counter, length]);
        let direction = Operation::Wrapping(if step > 0 { Wrapping::Add } else { Wrapping::Subtract });
        let value = replace_parameter(function, plan.header, position, direction, [first, way.result]);
        head.extend([way, value]);
    }
    for &(position, base, distance) in &plan.shadows {
        let distance = integer(function, preheader, distance);
        head.push(replace_parameter(function, plan.header, position, add, [base, distance]));
    }
    function.blocks[plan.header].instructions.splice(0..0, head);
    function.blocks[plan.header].parameters.push(counter);

    let [zero, one] = [0, 1].map(|value| integer(function, preheader, value));
    function.blocks[preheader].terminator.edges_mut()[0].arguments.push(zero);
    let next = append(function, plan.latch, Type::INT, add, &[counter, one]);
    let goes_on = append(function, plan.latch, Type::BOOL, Operation::Compare(Comparison::Less), &[next, rounds]);
    let Terminator::Branch(condition, [back, _]) = &mut function.blocks[plan.latch].terminator else {
        unreachable!("the latch ends in the test")
    };
    *condition = goes_on;
    back.arguments.push(next);
}

/// How often the loop runs, or less than 1 if that is once: `1 + ceil((high - low - margin) / pace)` on entry.
fn rounds(function: &mut Function, preheader: Block, plan: &Plan) -> Value {
    let [low, high] = plan.ends(function, &function.blocks[preheader].parameters);
    let [zero, farthest, excess, pace] =
        [0, FARTHEST, 2 * plan.pace - 1 - plan.margin, plan.pace].map(|value| integer(function, preheader, value));
    let mut push = |ty, operation, arguments: &[Value]| append(function, preheader, ty, operation, arguments);
    // Without a sign, the difference is exact if the two are in order.
    let distance = push(Type::INT, Operation::Wrapping(Wrapping::Subtract), &[high, low]);
    let is_near = push(Type::BOOL, Operation::LessUnsigned, &[distance, farthest]);
    let distance = push(Type::INT, Operation::Select, &[is_near, distance, farthest]);
    let is_ordered = push(Type::BOOL, Operation::Compare(Comparison::Less), &[low, high]);
    let distance = push(Type::INT, Operation::Select, &[is_ordered, distance, zero]);
    let padded = push(Type::INT, Operation::Wrapping(Wrapping::Add), &[distance, excess]);
    push(Type::INT, Operation::Arithmetic(Arithmetic::Divide, Check::Proved), &[padded, pace])
}

fn integer(function: &mut Function, block: Block, value: i64) -> Value {
    append(function, block, Type::INT, Operation::Int(value), &[])
}
