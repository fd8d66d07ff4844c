//! Cuts a function into the pieces that can run without its frame being captured.
//!
//! A piece starts at the entry, after a *suspension* (a step during which the frame can be captured), or where the
//! paths from several pieces meet. So no code is copied. Each piece becomes a function.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::cfg::{Dominators, Graph};
use crate::control::analyse::Place;
use crate::{Block, BlockData, Edge, Function, Instruction, Operation, Site, Terminator, Type, Value, Values};

/// How many blocks are followed to find that a result is only returned.
const LONGEST_RETURN: usize = 8;

/// A call of any kind, a reset or a shift.
#[derive(Clone)]
pub struct Step {
    pub place: Place,
    pub operation: Operation,
    pub arguments: Values,
    pub site: Site,
}

/// A step that ends a block in place of its terminator.
#[derive(Clone)]
pub struct Suspension {
    pub step: Step,
    /// The block whose parameter is the result, unless the step is in tail position.
    pub next: Option<Block>,
}

pub struct Pieces {
    /// The function, with its blocks cut after each suspension.
    pub function: Function,
    pub suspensions: FxHashMap<Block, Suspension>,
    /// The first block of each piece, starting with the entry.
    pub heads: Vec<Block>,
    /// By its head: the blocks of a piece, each after those that dominate it.
    pub blocks: SecondaryMap<Block, Vec<Block>>,
    /// By its head: the values from earlier pieces that a piece or a later one needs.
    pub held: SecondaryMap<Block, Vec<Value>>,
    /// For the `next` of a suspension: the block that it was cut from.
    pub origins: SecondaryMap<Block, Option<Block>>,
}

impl Step {
    /// The tail call that ends `block`, if one does.
    pub fn tail_call(block: Block, terminator: &Terminator) -> Option<Step> {
        let Terminator::TailCall { callee, arguments, site } = terminator else { return None };
        Some(Step {
            place: Place::End(block),
            operation: Operation::Call(*callee),
            arguments: arguments.clone(),
            site: *site,
        })
    }
}

impl From<&Instruction> for Step {
    fn from(instruction: &Instruction) -> Self {
        let &Instruction { result, operation, ref arguments, site } = instruction;
        Step { place: Place::Instruction(result), operation, arguments: arguments.clone(), site }
    }
}

impl Pieces {
    pub fn new(original: &Function, suspends: impl Fn(&Step) -> bool) -> Self {
        let mut pieces = Pieces {
            function: original.clone(),
            suspensions: FxHashMap::default(),
            heads: Vec::new(),
            blocks: SecondaryMap::new(),
            held: SecondaryMap::new(),
            origins: SecondaryMap::new(),
        };
        Graph::new(original).order().iter().for_each(|&block| pieces.cut(original, block, &suspends));
        let owners = pieces.group();
        pieces.find_held(&owners);
        pieces
    }

    fn cut(&mut self, original: &Function, block: Block, suspends: &impl Fn(&Step) -> bool) {
        let (data, mut current) = (&original.blocks[block], block);
        self.function.blocks[block] = BlockData { parameters: data.parameters.clone(), ..BlockData::default() };
        for (index, instruction) in data.instructions.iter().enumerate() {
            let step = Step::from(instruction);
            if !suspends(&step) {
                self.function.blocks[current].instructions.push(instruction.clone());
            } else if matches!(step.operation, Operation::Reset | Operation::Shift(_))
                && is_returned(original, block, index)
            {
                self.suspensions.insert(current, Suspension { step, next: None });
                return;
            } else {
                let parameters = Values::from_slice(&[instruction.result]);
                let next = self.function.blocks.push(BlockData { parameters, ..BlockData::default() });
                self.suspensions.insert(current, Suspension { step, next: Some(next) });
                self.origins[next] = Some(block);
                current = next;
            }
        }
        match Step::tail_call(block, &data.terminator).filter(suspends) {
            Some(step) => _ = self.suspensions.insert(current, Suspension { step, next: None }),
            None => self.function.blocks[current].terminator = data.terminator.clone(),
        }
    }

    /// Gives the head of each block's piece. If a new entry leads to the old one and to all resumed blocks, the heads
    /// are the blocks that only it dominates.
    fn group(&mut self) -> SecondaryMap<Block, Block> {
        let (raise, lower) =
            (|block: Block| Block::new(block.index() + 1), |block: Block| Block::new(block.index() - 1));
        let leading_to = |targets: &mut dyn Iterator<Item = Block>| {
            let edges = targets.map(|block| Edge::new(raise(block), &[])).collect();
            BlockData {
                terminator: Terminator::Switch { value: Value::new(0), keys: Vec::new(), edges },
                ..BlockData::default()
            }
        };
        let mut outline = Function::new("", &[], Type::UNIT);
        let mut starts =
            self.function.blocks.keys().filter(|&block| block == Block::ENTRY || self.origins[block].is_some());
        outline.blocks[Block::ENTRY] = leading_to(&mut starts);
        for data in self.function.blocks.values() {
            outline.blocks.push(leading_to(&mut data.terminator.edges().iter().map(|edge| edge.block)));
        }
        let graph = Graph::new(&outline);
        let dominators = Dominators::new(&graph);
        let mut owners = SecondaryMap::with_default(Block::ENTRY);
        for &raised in &graph.order()[1..] {
            let (block, parent) = (lower(raised), dominators.parent(raised).filter(|&parent| parent != Block::ENTRY));
            owners[block] = parent.map_or(block, |parent| owners[lower(parent)]);
            self.heads.extend(parent.is_none().then_some(block));
            self.blocks[owners[block]].push(block);
        }
        owners
    }

    /// Liveness between pieces. A piece never needs an earlier instance of a value that it defines, since every path
    /// to that definition would then go through its head.
    fn find_held(&mut self, owners: &SecondaryMap<Block, Block>) {
        let mut homes = SecondaryMap::with_default(Block::ENTRY);
        let mut users: SecondaryMap<Value, Vec<Block>> = SecondaryMap::new();
        let mut sources: SecondaryMap<Block, Vec<Block>> = SecondaryMap::new();
        for &block in self.heads.iter().flat_map(|&head| &self.blocks[head]) {
            let (data, suspension, head) = (&self.function.blocks[block], self.suspensions.get(&block), owners[block]);
            let results = data.instructions.iter().map(|instruction| &instruction.result);
            data.parameters.iter().chain(results).for_each(|&value| homes[value] = head);
            let operands = data.instructions.iter().map(|instruction| &instruction.arguments);
            let operands = operands.chain(suspension.map(|suspension| &suspension.step.arguments)).flatten();
            operands.copied().chain(data.terminator.uses()).for_each(|value| users[value].push(head));
            let targets = data.terminator.edges().iter().map(|edge| edge.block);
            targets
                .chain(suspension.and_then(|suspension| suspension.next))
                .for_each(|target| sources[target].push(head));
        }
        for (value, pending) in users.iter_mut() {
            while let Some(head) = pending.pop() {
                if head != homes[value] && self.held[head].last() != Some(&value) {
                    self.held[head].push(value);
                    pending.extend(&sources[head]);
                }
            }
        }
    }
}

/// Whether all that follows an instruction is to return its result.
pub fn is_returned(function: &Function, block: Block, index: usize) -> bool {
    let mut data = &function.blocks[block];
    let (mut result, mut rest) = (Some(data.instructions[index].result), &data.instructions[index + 1..]);
    // Every unit is the same.
    let is_unit = function.result == Type::UNIT && result.is_some_and(|result| function.values[result] == Type::UNIT);
    for _ in 0..LONGEST_RETURN {
        if !rest
            .iter()
            .all(|instruction| instruction.operation == Operation::Construct(0) && instruction.arguments.is_empty())
        {
            break;
        }
        match &data.terminator {
            Terminator::Return(value) => return is_unit || result == Some(*value),
            Terminator::Jump(edge) => {
                data = &function.blocks[edge.block];
                let position = edge.arguments.iter().position(|&argument| Some(argument) == result);
                (result, rest) = (position.map(|position| data.parameters[position]).or(result), &data.instructions);
            }
            _ => break,
        }
    }
    false
}
