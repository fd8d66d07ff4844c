//! Loop versioning: one test, the *guard*, chooses a copy of a counted loop without the checks that it makes needless.
//!
//! An index is *affine* if it is made from the counter and invariants by sums, differences and products with
//! invariants, as `(i + 1) * w + j` is. It then lies between its values in the first round and the last, and so does
//! each of its parts. The guard tests those, and the copy checks neither the access nor the arithmetic.
//!
//! A loop may also repeat a load or a check that gives the same in every round, such as `rows[i]` in `rows[i][j]`, and
//! that could not be hoisted because a failure would come too early. Then the original runs the first round, the guard
//! stands on its backward edge, and the copy takes those values from it.
//!
//! If the guard fails, the original runs, and fails where it always would have.

mod guard;
mod plan;

use rustc_hash::FxHashMap;

use super::Context;
use super::support::{Duplicator, Flow, Incoming, add_forwarder, add_preheader, append, compact, has_cycle};
use crate::counted::{counted_loops, literals};
use crate::{Block, Check, Comparison, Edge, Function, Operation, Terminator, Type, Value, Values};
use guard::Guard;
use plan::Plan;

/// The most loops of one function that are copied.
const MOST_LOOPS: usize = 16;

pub fn run(function: &mut Function, context: &Context) -> bool {
    if !has_cycle(function) || !add_preheaders(function, context) {
        return false;
    }
    let (flow, incoming, literals) = (Flow::new(function), Incoming::new(function), literals(function));
    let mut duplicator = Duplicator::default();
    for plan in plans(function, &flow, context) {
        let (header, (preheader, _)) = (plan.blocks[0], incoming.to(plan.blocks[0])[0]);
        let Terminator::Jump(entry) = function.blocks[preheader].terminator.clone() else { continue };
        let copies = duplicator.copy_all(function, &plan.blocks);
        let (block, slow) = if plan.repeated.is_empty() {
            (preheader, entry)
        } else {
            leave_after_first_round(function, &plan, entry.arguments[plan.counter.position])
        };
        let mut guard = Guard::new(function, block, &plan, &literals);
        let is_safe = guard.test(slow.arguments[plan.counter.position]);
        let invariants = guard.invariants();
        remove_checks(function, &plan, &copies, &invariants, is_safe);
        let fast = Edge { block: copies[&header], ..slow.clone() };
        function.blocks[block].terminator = Terminator::Branch(is_safe, [fast, slow]);
    }
    duplicator.finish(function, &flow);
    true
}

/// Gives each loop that will be copied a block of its own to be entered from, and says whether there is such a loop.
fn add_preheaders(function: &mut Function, context: &Context) -> bool {
    let plans = plans(function, &Flow::new(function), context);
    let incoming = Incoming::new(function);
    plans.iter().for_each(|plan| _ = add_preheader(function, &incoming, plan.blocks[0]));
    if !plans.is_empty() {
        compact(function);
    }
    !plans.is_empty()
}

fn plans(function: &Function, flow: &Flow, context: &Context) -> Vec<Plan> {
    let loops = counted_loops(function, &flow.graph, &flow.loops());
    let loops = loops.into_iter().filter(|counted| !flow.has_side_entry(counted.blocks[0]));
    loops.filter_map(|counted| Plan::new(function, flow, counted, context)).take(MOST_LOOPS).collect()
}

/// Sends the backward edge to a new block if the counter is still `start`. That block's parameters are the repeated
/// values. Gives it, and the edge by which it can return to the loop.
fn leave_after_first_round(function: &mut Function, plan: &Plan, start: Value) -> (Block, Edge) {
    let header = plan.blocks[0];
    let between = add_forwarder(function, header);
    let edges = function.blocks[plan.latch].terminator.edges_mut().iter_mut();
    edges.filter(|edge| edge.block == header).for_each(|edge| edge.block = between);

    let types: Vec<Type> = plan.repeated.iter().map(|&value| function.values[value]).collect();
    let (block, back) = (function.add_block(&types), Edge::new(header, &function.blocks[between].parameters));
    let is_first =
        append(function, between, Type::BOOL, Operation::Compare(Comparison::Equal), &[plan.counter.value, start]);
    function.blocks[between].terminator =
        Terminator::Branch(is_first, [Edge::new(block, &plan.repeated), back.clone()]);
    (block, back)
}

/// Makes the copy trust what the guard has tested, and use the `invariants` that the guard has.
fn remove_checks(
    function: &mut Function,
    plan: &Plan,
    copies: &FxHashMap<Block, Block>,
    invariants: &FxHashMap<Value, Value>,
    is_safe: Value,
) {
    use Operation::{Arithmetic, ArrayGet, ArraySet, Select, StringByte};
    for (&original, &copy) in copies {
        for index in 0..function.blocks[copy].instructions.len() {
            let name = function.blocks[original].instructions[index].result;
            let step = &mut function.blocks[copy].instructions[index];
            if let Some(&known) = invariants.get(&name) {
                // Only a new name for it, which `simplify` removes.
                (step.operation, step.arguments) = (Select, Values::from_slice(&[is_safe, known, known]));
            } else if let Arithmetic(_, check) | ArrayGet(check) | ArraySet(check) | StringByte(check) =
                &mut step.operation
                && plan.proves(name)
            {
                *check = Check::Proved;
            }
        }
    }
}
