//! The walk down the dominator tree that propagates copies, numbers values and follows only the edges that can run.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::knowledge::{Expression, Knowledge};
use super::parameters::{self, Source};
use super::{branches, identities};
use crate::opt::Context;
use crate::opt::support::{Flow, is_literal};
use crate::{Block, BlockData, Effect, Function, Instruction, Operation, Type, Value};

/// Returns whether an edge was removed.
pub fn run(function: &mut Function, context: &mut Context, flow: &Flow) -> bool {
    let (block_count, value_count) = (function.blocks.len(), function.values.len());
    let mut walk = Walk {
        flow,
        invariant: parameters::sources(function, flow),
        supplied: SecondaryMap::with_default(Source::Unseen),
        arrivals: SecondaryMap::new(),
        visited: EntitySet::with_capacity(block_count),
        removed_edge: false,
        buffer: Vec::new(),
        knowledge: Knowledge::new(function, context.types, context.strings, &flow.dominators),
    };
    walk.supplied.resize(value_count);
    walk.arrivals.resize(block_count);
    for block in flow.preorder() {
        if walk.can_run(block) {
            walk.visit(block);
        } else {
            walk.knowledge.function.blocks[block] = BlockData::default();
        }
    }
    walk.knowledge.finish();
    walk.removed_edge
}

struct Walk<'a> {
    flow: &'a Flow,
    knowledge: Knowledge<'a>,
    /// What each parameter holds, judged by all the original edges.
    invariant: SecondaryMap<Value, Source>,
    /// What each parameter holds, judged by the edges that have been followed.
    supplied: SecondaryMap<Value, Source>,
    arrivals: SecondaryMap<Block, Arrivals>,
    visited: EntitySet<Block>,
    removed_edge: bool,
    /// Empty between blocks. It spares an allocation for each.
    buffer: Vec<Instruction>,
}

/// The edges to a block that have been followed.
#[derive(Clone, Copy, Default, PartialEq)]
enum Arrivals {
    #[default]
    None,
    /// Its source and its index there.
    One(Block, usize),
    Several,
}

impl Walk<'_> {
    fn can_run(&self, block: Block) -> bool {
        self.flow.dominators.parent(block).is_none_or(|parent| {
            self.visited.contains(parent) && (self.arrivals[block] != Arrivals::None || self.flow.has_side_entry(block))
        })
    }

    fn visit(&mut self, block: Block) {
        self.visited.insert(block);
        self.knowledge.block = block;
        if let Arrivals::One(source, index) = self.arrivals[block]
            && !self.flow.has_side_entry(block)
        {
            branches::learn(&mut self.knowledge, source, index);
        }
        self.replace_parameters(block);
        let mut unseen = std::mem::take(&mut self.buffer);
        unseen.append(&mut self.knowledge.function.blocks[block].instructions);
        unseen.drain(..).for_each(|instruction| self.visit_instruction(instruction));
        self.buffer = unseen;
        self.visit_terminator(block);
    }

    /// The parameters stay, unused, until dead code is removed.
    fn replace_parameters(&mut self, block: Block) {
        let has_all_edges = self.flow.latches(block).next().is_none();
        for index in 0..self.knowledge.function.blocks[block].parameters.len() {
            let parameter = self.knowledge.function.blocks[block].parameters[index];
            match (self.invariant[parameter], self.supplied[parameter]) {
                (_, Source::Only(value)) if has_all_edges => self.knowledge.replace(parameter, value),
                (Source::Only(value), _) => self.knowledge.replace(parameter, self.knowledge.resolve(value)),
                _ => self.replace_unit(parameter),
            }
        }
    }

    fn replace_unit(&mut self, value: Value) {
        if self.knowledge.type_of(value) == Type::UNIT {
            let unit = self.knowledge.literal(Operation::Construct(0), Type::UNIT);
            self.knowledge.replace(value, unit);
        }
    }

    fn visit_instruction(&mut self, mut instruction: Instruction) {
        let result = instruction.result;
        instruction.arguments.iter_mut().for_each(|value| *value = self.knowledge.resolve(*value));
        let value = self.value_of(&mut instruction);
        if value == result {
            self.knowledge.keep(instruction);
            self.replace_unit(result);
        } else {
            self.knowledge.replace(result, value);
        }
    }

    /// An existing value that makes the instruction needless, or else its own result.
    fn value_of(&mut self, instruction: &mut Instruction) -> Value {
        let knowledge = &mut self.knowledge;
        let ty = knowledge.type_of(instruction.result);
        if is_literal(instruction) {
            return knowledge.literal(instruction.operation, ty);
        }
        if let Some(value) = identities::rewrite(knowledge, instruction) {
            return value;
        }
        if let (Operation::GlobalSet(global), &[contents]) = (instruction.operation, &instruction.arguments[..]) {
            knowledge.number(Expression::new(Operation::GlobalGet(global), knowledge.type_of(contents), &[]), contents);
        }
        match instruction.effect(knowledge.function, knowledge.types) {
            Effect::None | Effect::Fails => {
                knowledge.number(Expression::new(instruction.operation, ty, &instruction.arguments), instruction.result)
            }
            Effect::Observes | Effect::Acts => instruction.result,
        }
    }

    fn visit_terminator(&mut self, block: Block) {
        let mut terminator = std::mem::take(&mut self.knowledge.function.blocks[block].terminator);
        terminator.map_uses(|value| self.knowledge.resolve(value));
        let edge_count = terminator.edges().len();
        branches::rewrite(&self.knowledge, &mut terminator);
        self.removed_edge |= terminator.edges().len() != edge_count;
        for (index, edge) in terminator.edges().iter().enumerate() {
            let arrivals = &mut self.arrivals[edge.block];
            *arrivals = if *arrivals == Arrivals::None { Arrivals::One(block, index) } else { Arrivals::Several };
            let parameters = &self.knowledge.function.blocks[edge.block].parameters;
            for (&parameter, &argument) in parameters.iter().zip(&edge.arguments) {
                self.supplied[parameter] = self.supplied[parameter].and(argument);
            }
        }
        self.knowledge.function.blocks[block].terminator = terminator;
    }
}
