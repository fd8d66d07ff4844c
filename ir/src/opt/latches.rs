//! Closes a loop over an inclusive range in one branch.
//!
//! Such a loop tests `i < end` and only then steps, since `end + 1` may not exist: a branch and a jump in each round.
//! It stops at the greater of its first counter and `end`, so it can step first, wrapping, and test that it has not
//! gone one past that.

use super::Context;
use super::support::{Flow, Incoming, add_forwarder, append, has_cycle};
use crate::counted::{Counter, counted_loops};
use crate::{Block, Comparison, Function, Operation, Terminator, Type, Wrapping};

pub fn run(function: &mut Function, _: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let (flow, incoming) = (Flow::new(function), Incoming::new(function));
    let loops = counted_loops(function, &flow.graph, &flow.loops()).into_iter();
    let loops: Vec<_> = loops
        .filter(|counted| {
            only_steps(function, counted.latch, counted.counter) && !flow.has_side_entry(counted.blocks[0])
        })
        .map(|counted| (counted.blocks[0], counted.tester, counted.latch, counted.counter))
        .collect();
    for &(header, tester, latch, counter) in &loops {
        let preheader = add_forwarder(function, header);
        for &(source, index) in incoming.to(header).iter().filter(|(source, _)| *source < header) {
            function.blocks[source].terminator.edges_mut()[index].block = preheader;
        }
        let (start, step) = (function.blocks[preheader].parameters[counter.position], Operation::Int(counter.step));
        let before = if counter.step > 0 { Comparison::Less } else { Comparison::Greater };
        let step = append(function, preheader, Type::INT, step, &[]);
        let runs = append(function, preheader, Type::BOOL, Operation::Compare(before), &[start, counter.end]);
        let last = append(function, preheader, Type::INT, Operation::Select, &[runs, counter.end, start]);
        let past = append(function, preheader, Type::INT, Operation::Wrapping(Wrapping::Add), &[last, step]);

        let next = append(function, tester, Type::INT, Operation::Wrapping(Wrapping::Add), &[counter.value, step]);
        let goes_on = append(function, tester, Type::BOOL, Operation::Compare(Comparison::NotEqual), &[next, past]);
        let mut back = function.blocks[latch].terminator.edges()[0].clone();
        back.arguments[counter.position] = next;
        let exit = function.blocks[tester].terminator.edges()[1].clone();
        function.blocks[tester].terminator = Terminator::Branch(goes_on, [back, exit]);
    }
    !loops.is_empty()
}

/// Whether `latch` makes the next counter, for no other use, and nothing else.
fn only_steps(function: &Function, latch: Block, counter: Counter) -> bool {
    let data = &function.blocks[latch];
    let (Terminator::Jump(back), [step], []) = (&data.terminator, &data.instructions[..], &data.parameters[..]) else {
        return false;
    };
    back.arguments.iter().enumerate().all(|(at, &value)| (value == step.result) == (at == counter.position))
}
