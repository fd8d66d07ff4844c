//! Tail recursion modulo constructors: a function that returns a new node around its own result becomes a loop.
//!
//! The node is made before the recursive call, with a placeholder, and is filled in by the next round. The function
//! itself makes the first node, so that the loop, which is a second function, always has a hole to fill. Each round
//! counts as a frame, so runaway recursion still ends in `STACK`.

use super::pipeline::Runner;
use super::support::{append, detach_entry, instructions, is_literal, is_total, make};
use crate::{
    Block, BlockData, Callee, Cause, Comparison, Edge, Effect, Function, FunctionId, Instruction, Operation, Program,
    Site, Terminator, Type, Types, Value, Values, Wrapping,
};

/// The largest function that is copied.
const LARGEST: usize = 400;

/// The field of a new node that takes the result of the recursive call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hole {
    Record { variant: u32, index: u32 },
    Cell { contents: Type, index: u32 },
}

/// A block that ends by calling the function, putting the result in a new node and returning that.
struct Growth {
    block: Block,
    /// The positions of the call, and of the instruction that uses its result.
    call: usize,
    user: usize,
    hole: Hole,
    /// The record or the pointer that has the hole.
    node: Value,
    result: Value,
}

pub fn run(program: &mut Program, runner: Runner) -> bool {
    program.functions.keys().filter(|&id| rewrite(program, id, runner)).count() > 0
}

fn rewrite(program: &mut Program, id: FunctionId, runner: Runner) -> bool {
    let (function, types) = (&program.functions[id], &program.types);
    let calls = instructions(function).filter(|step| step.operation == Operation::Call(Callee::Direct(id))).count();
    if calls == 0 || super::support::cost::function_size(function) > LARGEST {
        return false;
    }
    let growths: Vec<Growth> = function.blocks.keys().filter_map(|block| growth(function, types, id, block)).collect();
    // Other recursion branches, so it is shallow, and inlining serves it better.
    if growths.len() < calls || growths.iter().any(|growth| is_cell(growth.hole) != is_cell(growths[0].hole)) {
        return false;
    }
    let variants = 0..types.variant_count(function.result) as u32;
    let Some(empty) = variants.into_iter().find(|&variant| types.fields(function.result, variant).next().is_none())
    else {
        return false;
    };
    let mut holes: Vec<Hole> = Vec::new();
    for growth in &growths {
        holes.extend((!holes.contains(&growth.hole)).then_some(growth.hole));
    }
    let rewriter = Rewriter { growths: &growths, holes: &holes, empty };
    let message = program.strings.intern(&Cause::Stack.describe().1);
    let filler = rewriter.filler(function.clone(), Operation::String(message), runner.deepest_recursion);
    let filler = program.functions.push(filler);
    rewriter.start(&mut program.functions[id], filler);
    for id in [id, filler] {
        super::support::compact(&mut program.functions[id]);
        runner.simplify(program, id);
    }
    true
}

fn is_cell(hole: Hole) -> bool {
    matches!(hole, Hole::Cell { .. })
}

fn growth(function: &Function, types: &Types, id: FunctionId, block: Block) -> Option<Growth> {
    let steps = &function.blocks[block].instructions;
    let result = returned(function, block)?;
    let call = steps.iter().rposition(|step| step.operation == Operation::Call(Callee::Direct(id)))?;
    let uses_of = |value| {
        (call + 1..steps.len()).flat_map(move |at| {
            steps[at]
                .arguments
                .iter()
                .enumerate()
                .filter(move |&(_, &used)| used == value)
                .map(move |(index, _)| (at, index as u32))
        })
    };
    let only_use = |value| Some(uses_of(value).collect::<Vec<_>>()).filter(|uses| uses.len() == 1).map(|uses| uses[0]);
    let (user, index) = only_use(steps[call].result).filter(|_| result != steps[call].result)?;
    let (Operation::Construct(variant), made) = (steps[user].operation, steps[user].result) else { return None };
    let (hole, node, maker) = if made == result && uses_of(made).next().is_none() && !types.is_object(function.result) {
        (Hole::Record { variant, index }, made, user)
    } else {
        let (at, _) = only_use(made).filter(|&(at, _)| steps[at].operation == Operation::CellNew)?;
        let contents = function.values[made];
        (types.variant_count(contents) == 1 && !types.is_object(contents)).then_some(())?;
        (Hole::Cell { contents, index }, steps[at].result, at)
    };
    // All this now runs before the recursion, so it must not fail or depend on anything that the recursion does.
    let can_move = |at: usize| {
        let step = &steps[at];
        let is_data = matches!(step.operation, Operation::Construct(_) | Operation::Field { .. });
        at == maker
            || is_literal(step)
            || is_total(step.operation)
            || is_data && step.effect(function, types) == Effect::None
    };
    (call + 1..steps.len()).all(can_move).then_some(Growth { block, call, user, hole, node, result })
}

/// What the function returns right after `block`.
fn returned(function: &Function, block: Block) -> Option<Value> {
    match &function.blocks[block].terminator {
        &Terminator::Return(value) => Some(value),
        Terminator::Jump(edge) => {
            let next = &function.blocks[edge.block];
            let Terminator::Return(value) = next.terminator else { return None };
            (next.instructions.is_empty() && next.parameters[..] == [value]).then(|| edge.arguments[0])
        }
        _ => None,
    }
}

struct Rewriter<'a> {
    growths: &'a [Growth],
    holes: &'a [Hole],
    /// A variant without fields, for placeholders.
    empty: u32,
}

/// The loop's own parameters.
#[derive(Clone, Copy)]
struct State {
    node: Value,
    /// The position of the node's hole among all the kinds.
    kind: Value,
    depth: Value,
}

impl Rewriter<'_> {
    /// Makes each growth build its node, and call `filler` for the rest.
    fn start(&self, function: &mut Function, filler: FunctionId) {
        for growth in self.growths {
            let (mut call, kind) = self.open(function, growth);
            let depth = append(function, growth.block, Type::INT, Operation::Int(0), &[]);
            call.arguments.extend([growth.node, kind, depth]);
            let (result, operation) = (function.values.push(Type::UNIT), Operation::Call(Callee::Direct(filler)));
            function.blocks[growth.block].instructions.push(Instruction { result, operation, ..call });
        }
    }

    /// The loop that puts what `function` would return in the hole of a node.
    fn filler(&self, mut function: Function, message: Operation, deepest: i64) -> Function {
        let types = [function.values[self.growths[0].node], Type::INT, Type::INT];
        let [node, kind, depth] = types.map(|ty| function.values.push(ty));
        let state = State { node, kind, depth };
        function.blocks[Block::ENTRY].parameters.extend([node, kind, depth]);
        let mut growing: Vec<Option<&Growth>> = vec![None; function.blocks.len()];
        self.growths.iter().for_each(|growth| growing[growth.block.as_u32() as usize] = Some(growth));
        let mut rounds = Vec::new();
        for (block, growth) in function.blocks.keys().zip(growing) {
            match growth {
                Some(growth) => rounds.push(self.round(&mut function, growth, state, message, deepest)),
                None => self.finish(&mut function, block, state),
            }
        }
        let header = detach_entry(&mut function);
        for (block, arguments) in rounds {
            function.blocks[block].terminator = Terminator::Jump(Edge { block: header, arguments });
        }
        function.result = Type::UNIT;
        function
    }

    /// Links the node of `growth` in. Gives the block that goes on to the next round, and its arguments for that.
    fn round(
        &self,
        function: &mut Function,
        growth: &Growth,
        state: State,
        message: Operation,
        deepest: i64,
    ) -> (Block, Values) {
        let (mut call, kind) = self.open(function, growth);
        let block = self.fill(function, growth.block, state, growth.result);
        let [one, limit] = [1, deepest].map(|value| append(function, block, Type::INT, Operation::Int(value), &[]));
        let depth = append(function, block, Type::INT, Operation::Wrapping(Wrapping::Add), &[state.depth, one]);
        let fits = append(function, block, Type::BOOL, Operation::Compare(Comparison::Less), &[depth, limit]);
        let [next, failing] = [(); 2].map(|()| function.add_block(&[]));
        function.blocks[block].terminator =
            Terminator::Branch(fits, [next, failing].map(|block| Edge::new(block, &[])));
        let message = append(function, failing, Type::STRING, message, &[]);
        function.blocks[failing].terminator =
            Terminator::Fail { code: Cause::Stack.describe().0, message, site: call.site };
        call.arguments.extend([growth.node, kind, depth]);
        (next, call.arguments)
    }

    /// Makes `block` fill the hole with what it would return, if it leaves the function.
    fn finish(&self, function: &mut Function, block: Block, state: State) {
        let value = match function.blocks[block].terminator.clone() {
            Terminator::Return(value) => value,
            Terminator::TailCall { callee, arguments, site } => {
                let result = function.values.push(function.result);
                function.blocks[block].instructions.push(Instruction {
                    result,
                    operation: Operation::Call(callee),
                    arguments,
                    site,
                });
                result
            }
            _ => return,
        };
        let last = self.fill(function, block, state, value);
        let unit = append(function, last, Type::UNIT, Operation::Construct(0), &[]);
        function.blocks[last].terminator = Terminator::Return(unit);
    }

    /// Takes the call out of `growth`, and leaves a placeholder for its result. Gives it, and the kind of the hole.
    fn open(&self, function: &mut Function, growth: &Growth) -> (Instruction, Value) {
        let mut steps = std::mem::take(&mut function.blocks[growth.block].instructions);
        let call = steps[growth.call].clone();
        steps[growth.call] = Instruction {
            operation: Operation::Construct(self.empty),
            arguments: Values::new(),
            site: Site::NONE,
            ..call
        };
        let user = &mut steps[growth.user];
        match growth.hole {
            Hole::Record { variant, .. } => user.operation = Operation::ConstructOpen(variant),
            // What is passed down was usually in this very field, which then need not be stored if the cell is reused.
            Hole::Cell { index, .. } => {
                let like =
                    call.arguments.iter().find(|&&argument| function.values[argument] == function.values[call.result]);
                user.arguments[index as usize] = like.copied().unwrap_or(call.result);
            }
        }
        function.blocks[growth.block].instructions = steps;
        let kind = self.holes.iter().position(|&hole| hole == growth.hole).expect("every hole is listed");
        (call, append(function, growth.block, Type::INT, Operation::Int(kind as i64), &[]))
    }

    /// Ends `block` by storing `value` in the current hole, and gives the block that follows.
    fn fill(&self, function: &mut Function, block: Block, state: State, value: Value) -> Block {
        let next = function.add_block(&[]);
        let edges = self.holes.iter().map(|&hole| {
            let operation = match hole {
                Hole::Record { variant, index } => Operation::Fill { variant, index },
                Hole::Cell { contents, index } => Operation::CellUpdate { contents, index },
            };
            let instructions = vec![make(function, Type::UNIT, operation, &[state.node, value])];
            let terminator = Terminator::Jump(Edge::new(next, &[]));
            Edge::new(function.blocks.push(BlockData { instructions, terminator, ..BlockData::default() }), &[])
        });
        let edges: Vec<Edge> = edges.collect();
        function.blocks[block].terminator =
            Terminator::Switch { value: state.kind, keys: (0..edges.len() as i64 - 1).collect(), edges };
        next
    }
}
