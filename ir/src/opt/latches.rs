//! Closes a loop over an inclusive range in one branch.
//!
//! Such a loop tests `i < end` and only then steps, since `end + 1` may not exist: a branch and a jump in each round.
//! It stops at the greater of its first counter and `end`, so it can step first, wrapping, and test that it has not
//! gone one past that.

use super::Context;
use super::support::{Flow, Incoming, Survey, add_preheader, append, has_cycle};
use crate::counted::{Counter, step_of};
use crate::{Block, Comparison, Function, Operation, Terminator, Type, Value, Wrapping};

/// A loop whose only latch does nothing but step the counter that has just been tested.
struct Inclusive {
    header: Block,
    tester: Block,
    latch: Block,
    counter: Counter,
    /// Whether it runs between two small literals.
    cannot_wrap: bool,
}

pub fn run(function: &mut Function, _: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let (flow, incoming) = (Flow::new(function), Incoming::new(function));
    let survey = Survey::new(function, &flow, &incoming);
    let loops: Vec<Inclusive> = function.blocks.keys().filter_map(|header| survey.recognise(header)).collect();
    loops.iter().for_each(|found| step_first(function, &incoming, found));
    !loops.is_empty()
}

impl Survey<'_> {
    fn recognise(&self, header: Block) -> Option<Inclusive> {
        let (blocks, latch) = (&self.function.blocks, self.only_latch(header)?);
        let (Terminator::Jump(back), [next], [], &[(tester, 0)]) = (
            &blocks[latch].terminator,
            &blocks[latch].instructions[..],
            &blocks[latch].parameters[..],
            self.incoming.to(latch),
        ) else {
            return None;
        };
        let mut uses = back.arguments.iter().enumerate().filter(|&(_, &value)| value == next.result);
        let (Some((position, _)), None) = (uses.next(), uses.next()) else { return None };
        let value = blocks[header].parameters[position];
        let step = step_of(next, value, &self.literals).filter(|step| matches!(step, 1 | -1))?;
        let Terminator::Branch(condition, _) = blocks[tester].terminator else { return None };
        let test = self.definitions.instruction(self.function, condition)?;
        let end = match (test.operation, &test.arguments[..]) {
            (Operation::Compare(relation), &[left, end]) if relation == before(step) && left == value => end,
            (Operation::Compare(relation), &[end, right]) if relation == before(-step) && right == value => end,
            _ => return None,
        };
        let is_small = |value: Value| self.literals.get(&value).is_some_and(|&literal| i32::try_from(literal).is_ok());
        let mut starts = self.incoming.edges(self.function, header).map(|edge| edge.arguments[position]);
        let cannot_wrap = is_small(end) && starts.all(|start| start == next.result || is_small(start));
        let counter = Counter { value, position, step, end, is_inclusive: true };
        let is_invariant = self.flow.strictly_dominates(self.definitions.block(end), header);
        (is_invariant && !self.flow.has_side_entry(header)).then_some(Inclusive {
            header,
            tester,
            latch,
            counter,
            cannot_wrap,
        })
    }
}

/// How a counter that moves by `step` stands to its end while there is a round to come.
fn before(step: i64) -> Comparison {
    if step > 0 { Comparison::Less } else { Comparison::Greater }
}

fn step_first(function: &mut Function, incoming: &Incoming, found: &Inclusive) {
    let &Inclusive { header, tester, latch, counter, cannot_wrap } = found;
    let (preheader, add) = (add_preheader(function, incoming, header), Operation::Wrapping(Wrapping::Add));
    let step = append(function, preheader, Type::INT, Operation::Int(counter.step), &[]);
    let ends = [function.blocks[preheader].parameters[counter.position], counter.end];
    let [second, mut past] = ends.map(|end| append(function, preheader, Type::INT, add, &[end, step]));
    // Cranelift would turn `i + 1 != last + 1` back into `i != last`, so the bound is neither a sum nor a literal.
    let mut relation = before(counter.step);
    if !cannot_wrap {
        let runs = append(function, preheader, Type::BOOL, Operation::Compare(relation), &ends);
        past = append(function, preheader, Type::INT, Operation::Select, &[runs, past, second]);
        relation = Comparison::NotEqual;
    }
    let next = append(function, tester, Type::INT, add, &[counter.value, step]);
    let goes_on = append(function, tester, Type::BOOL, Operation::Compare(relation), &[next, past]);
    let mut back = function.blocks[latch].terminator.edges()[0].clone();
    back.arguments[counter.position] = next;
    let exit = function.blocks[tester].terminator.edges()[1].clone();
    function.blocks[tester].terminator = Terminator::Branch(goes_on, [back, exit]);
}
