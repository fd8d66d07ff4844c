//! The builder's variables and its treatment of dead code.

use proptest::prelude::*;
use tenon_ir::builder::{Builder, Variable};
use tenon_ir::text::{Positions, print};
use tenon_ir::verify::{Problem, Role, verify};
use tenon_ir::{Block, Comparison, Program, Type, Wrapping};

use crate::support::{Instance, ROOMY, seeded};

fn start() -> Builder {
    Builder::new("f", &[Type::INT], Type::INT)
}

fn finish(builder: Builder) -> Program {
    let mut program = Program::default();
    program.functions.push(builder.finish());
    program
}

fn variable(builder: &mut Builder, initial: i64) -> Variable {
    let (variable, value) = (builder.declare(Type::INT), builder.int(initial));
    builder.assign(variable, value);
    variable
}

/// `target = source + step`.
fn assign_sum(builder: &mut Builder, target: Variable, source: Variable, step: i64) {
    let (old, step) = (builder.read(source), builder.int(step));
    let new = builder.wrapping(Wrapping::Add, old, step);
    builder.assign(target, new);
}

fn branch_if_below_parameter(builder: &mut Builder, variable: Variable, then: Block, otherwise: Block) {
    let value = builder.read(variable);
    let below = builder.compare(Comparison::Less, value, builder.parameter(0));
    builder.branch(below, then, otherwise);
}

fn return_variable(builder: &mut Builder, variable: Variable) {
    let result = builder.read(variable);
    builder.ret(result);
}

#[test]
fn only_a_variable_that_changes_and_is_read_becomes_a_parameter() {
    let mut builder = start();
    let [counter, constant, unread] = [0, 7, 8].map(|initial| variable(&mut builder, initial));
    let [header, body, exit] = [(); 3].map(|()| builder.block());
    builder.jump(header, &[]);
    builder.switch_to(exit);
    return_variable(&mut builder, constant);
    builder.switch_to(body);
    let same = builder.read(constant);
    builder.assign(constant, same);
    builder.assign(unread, same);
    assign_sum(&mut builder, counter, counter, 1);
    builder.jump(header, &[]);
    builder.switch_to(header);
    branch_if_below_parameter(&mut builder, counter, body, exit);
    insta::assert_snapshot!(print(&finish(builder), Positions::Omit));
}

#[test]
fn code_after_a_terminator_is_dropped() {
    let mut builder = start();
    let (result, exit) = (variable(&mut builder, 1), builder.block());
    builder.jump(exit, &[]);
    let conjured = builder.conjure(Type::INT);
    builder.assign(result, conjured);
    let dead = builder.block();
    builder.jump(dead, &[]);
    builder.switch_to(dead);
    assign_sum(&mut builder, result, result, 1);
    builder.jump(exit, &[]);
    builder.switch_to(exit);
    return_variable(&mut builder, result);
    let program = finish(builder);
    assert_eq!(program.functions.values().next().unwrap().blocks.len(), 2);
    assert_eq!(
        print(&program, Positions::Omit),
        "tir 1\n\nfn f(v0: int) -> int {\n    v1 = 1\n    jump b1\nb1:\n    return v1\n}\n"
    );
}

#[test]
fn a_read_that_no_assignment_reaches_is_left_to_the_verifier() {
    let mut builder = start();
    let unassigned = builder.declare(Type::INT);
    return_variable(&mut builder, unassigned);
    assert_eq!(verify(&finish(builder)).unwrap_err()[0].problem, Problem::Undefined(Role::Operand(0)));
}

#[test]
fn deeply_nested_branches_take_one_parameter_each() {
    const DEPTH: usize = 20_000;
    let mut builder = start();
    let total = variable(&mut builder, 0);
    let joins: Vec<Block> = (0..DEPTH).map(|_| builder.block()).collect();
    for &join in &joins {
        let (local, inner) = (variable(&mut builder, 0), builder.block());
        branch_if_below_parameter(&mut builder, total, inner, join);
        builder.switch_to(inner);
        assign_sum(&mut builder, local, local, 1);
        assign_sum(&mut builder, total, total, 1);
    }
    for &join in joins.iter().rev() {
        builder.jump(join, &[]);
        builder.switch_to(join);
    }
    return_variable(&mut builder, total);
    let program = finish(builder);
    verify(&program).unwrap();
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    assert_eq!(blocks.map(|block| block.parameters.len()).sum::<usize>(), 1 + DEPTH);
    assert_eq!(Instance::new(program, ROOMY).int("f", 12_345), 12_345);
}

const BLOCKS: usize = 6;
const VARIABLES: usize = 3;

/// A block's assignments, as target, source and step, the variable that it tests, and where it may go.
type Plan = (Vec<(usize, usize, i64)>, usize, [usize; 2]);

/// Follows the plans for `limit` blocks, and returns the variable that the last one tests.
fn simulate(plans: &[Plan], limit: i64) -> i64 {
    let (mut variables, mut block) = ([0; VARIABLES], 0);
    for _ in 1..limit {
        let (assignments, tested, targets) = &plans[block];
        assignments.iter().for_each(|&(target, source, step)| variables[target] = variables[source] + step);
        block = targets[usize::from(variables[*tested] >= limit)];
    }
    variables[plans[block].1]
}

fn build(plans: &[Plan]) -> Program {
    let mut builder = start();
    let variables = [(); VARIABLES].map(|()| variable(&mut builder, 0));
    let visits = variable(&mut builder, 0);
    let blocks = [(); BLOCKS].map(|()| builder.block());
    builder.jump(blocks[0], &[]);
    for ((assignments, tested, targets), block) in plans.iter().zip(blocks) {
        let (body, exit) = (builder.block(), builder.block());
        builder.switch_to(block);
        assign_sum(&mut builder, visits, visits, 1);
        branch_if_below_parameter(&mut builder, visits, body, exit);
        builder.switch_to(exit);
        return_variable(&mut builder, variables[*tested]);
        builder.switch_to(body);
        for &(target, source, step) in assignments {
            if step == 0 {
                let copied = builder.read(variables[source]);
                builder.assign(variables[target], copied);
            } else {
                assign_sum(&mut builder, variables[target], variables[source], step);
            }
        }
        branch_if_below_parameter(&mut builder, variables[*tested], blocks[targets[0]], blocks[targets[1]]);
    }
    finish(builder)
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn variables_keep_their_meaning_in_any_graph(
        plans in prop::collection::vec(
            (prop::collection::vec((0..VARIABLES, 0..VARIABLES, 0..12i64), 0..3), 0..VARIABLES, [0..BLOCKS, 0..BLOCKS]),
            BLOCKS,
        ),
        limit in 1..40i64,
    ) {
        let program = build(&plans);
        prop_assert_eq!(verify(&program), Ok(()));
        prop_assert_eq!(Instance::new(program, ROOMY).int("f", limit), simulate(&plans, limit));
    }
}
