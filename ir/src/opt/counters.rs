//! Gives an innermost loop one counter and the usual test, so that later passes recognise it.
//!
//! An iterator ends a round with "leave if `i >= n`", which becomes "go round if `i < n`". A second index that moves by
//! one in each round, as that of a `zip` does, becomes the counter's distance from an invariant.

use super::Context;
use super::support::evaluate::negated;
use super::support::{Flow, Incoming, add_preheader, append, has_cycle, replace_parameter};
use crate::counted::{CountedLoop, Counter, Literals, counted_loops, literals, step_of};
use crate::{Block, Function, Operation, Terminator, Type, Wrapping};

pub fn run(function: &mut Function, _: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let turned = function.blocks.keys().filter(|&block| turn_test(function, block)).count();
    let (flow, literals) = (Flow::new(function), literals(function));
    let loops = counted_loops(function, &flow.graph, &flow.loops()).into_iter();
    let loops: Vec<_> = loops
        .map(|counted| (counted.blocks[0], counted.counter, followers(function, &counted, &literals)))
        .filter(|(header, _, followers)| !followers.is_empty() && !flow.has_side_entry(*header))
        .collect();
    if !loops.is_empty() {
        let incoming = Incoming::new(function);
        for (header, counter, followers) in &loops {
            let preheader = add_preheader(function, &incoming, *header);
            followers.iter().for_each(|&follower| derive(function, preheader, *header, *counter, follower));
        }
    }
    turned + loops.len() > 0
}

/// Makes the backward edge the first of a branch on two integers, and says whether it was not.
fn turn_test(function: &mut Function, block: Block) -> bool {
    let data = &function.blocks[block];
    let Terminator::Branch(condition, [leaves, stays]) = data.terminator.clone() else { return false };
    let is_turned = stays.block <= block && block < leaves.block;
    let Some(test) = data.instructions.last().filter(|step| is_turned && step.result == condition).cloned() else {
        return false;
    };
    let Operation::Compare(relation) = test.operation else { return false };
    if function.values[test.arguments[0]] != Type::INT {
        return false;
    }
    let opposite = append(function, block, Type::BOOL, Operation::Compare(negated(relation)), &test.arguments);
    function.blocks[block].terminator = Terminator::Branch(opposite, [stays, leaves]);
    true
}

/// A parameter of the header that moves as fast as the counter.
#[derive(Clone, Copy)]
struct Follower {
    position: usize,
    is_opposite: bool,
}

/// Those that are indices. The others are as well off as sums.
fn followers(function: &Function, counted: &CountedLoop, literals: &Literals) -> Vec<Follower> {
    use Operation::{ArrayGet, ArraySet, BytesSet, StringByte};
    let header = counted.blocks[0];
    let edges = function.blocks[counted.latch].terminator.edges();
    let back = edges.iter().find(|edge| edge.block == header).expect("a latch leads to its header");
    let pairs = function.blocks[header].parameters.iter().zip(&back.arguments).enumerate();
    let follower = |(position, (&value, &next))| {
        let step = step_of(counted.definition(next)?, value, literals).filter(|step| matches!(step, 1 | -1))?;
        let mut steps = counted.blocks.iter().flat_map(|&block| &function.blocks[block].instructions);
        let is_index = steps.any(|step| {
            matches!(step.operation, ArrayGet(_) | ArraySet(_) | StringByte(_) | BytesSet)
                && [value, next].contains(&step.arguments[1])
        });
        is_index.then_some(Follower { position, is_opposite: step != counted.counter.step })
    };
    pairs.filter(|&(position, _)| position != counted.counter.position).filter_map(follower).collect()
}

/// Computes the follower from the counter, which leaves its parameter unused.
fn derive(function: &mut Function, preheader: Block, header: Block, counter: Counter, follower: Follower) {
    let firsts = [follower.position, counter.position].map(|position| function.blocks[preheader].parameters[position]);
    let [apart, together] =
        if follower.is_opposite { [Wrapping::Add, Wrapping::Subtract] } else { [Wrapping::Subtract, Wrapping::Add] };
    let origin = append(function, preheader, Type::INT, Operation::Wrapping(apart), &firsts);
    let step =
        replace_parameter(function, header, follower.position, Operation::Wrapping(together), [origin, counter.value]);
    function.blocks[header].instructions.insert(0, step);
}
