//! The blocks of one function, while they are made.
//!
//! A block is named before it is started, and the finished graph has them in the order in which they were started. One
//! that nothing leads to by then is never started, so there is no dead code.

use std::mem::take;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::core::{Block, BlockData, Local, Loop, Operand, Rvalue, Statement, Terminator, Way};
use crate::source::Span;

pub(super) struct Graph {
    blocks: PrimaryMap<Block, BlockData>,
    order: Vec<Block>,
    /// How many edges lead to each block.
    edges: SecondaryMap<Block, u32>,
    /// Absent after a terminator.
    current: Option<Block>,
    /// The last block of the loop that ended last. What follows the loop cannot be appended to it.
    closed: Option<Block>,
    /// See [`BlockData::handler`]. It applies to the blocks that are started from now on, as `guard` does.
    pub handler: Option<Block>,
    pub guard: Option<Local>,
}

impl Graph {
    /// A graph whose entry is current.
    pub fn new() -> Self {
        let mut blocks = PrimaryMap::new();
        let entry = blocks.push(BlockData::default());
        let (order, edges) = (vec![entry], SecondaryMap::new());
        Self { blocks, order, edges, current: Some(entry), closed: None, handler: None, guard: None }
    }

    pub fn block(&mut self) -> Block {
        self.block_with(Vec::new())
    }

    pub fn block_with(&mut self, parameters: Vec<Local>) -> Block {
        self.blocks.push(BlockData { parameters, ..BlockData::default() })
    }

    /// A block at which the branches that begin in the current one will meet.
    pub fn join(&mut self, parameters: Vec<Local>) -> Block {
        self.blocks.push(BlockData { parameters, fork: self.current, ..BlockData::default() })
    }

    /// A block that exceptions lead to.
    pub fn landing_pad(&mut self, exception: Local) -> Block {
        let block = self.block_with(vec![exception]);
        self.edges[block] += 1;
        block
    }

    /// Makes `block` current, unless nothing leads to it.
    pub fn start(&mut self, block: Block) -> Option<()> {
        debug_assert!(self.current.is_none(), "the block before has no terminator");
        (self.edges[block] > 0).then_some(())?;
        if !self.append_to_last(block) {
            self.begin(block);
        }
        Some(())
    }

    /// Goes on in a new block, so that a new `handler` or `guard` applies.
    pub fn advance(&mut self, way: Way) {
        let block = self.block();
        self.goto(block, Vec::new(), way);
        self.begin(block);
    }

    /// Goes on in the head of a new loop, whose parameters have these first values.
    pub fn enter_loop(&mut self, carried: Option<(Local, Operand)>, first: Local, way: Way, span: Span) -> Block {
        let (parameters, arguments) = carried.into_iter().unzip();
        let head = self.block_with(parameters);
        self.blocks[head].head_of = Some(Loop { last: head, first, span });
        self.goto(head, arguments, way);
        self.begin(head);
        head
    }

    pub fn close_loop(&mut self, head: Block) {
        let last = self.last();
        self.closed = Some(last);
        self.blocks[head].head_of.iter_mut().for_each(|it| it.last = last);
    }

    pub fn push(&mut self, statement: Statement) {
        let current = self.current.expect("no code follows a terminator");
        self.blocks[current].statements.push(statement);
    }

    pub fn goto(&mut self, target: Block, arguments: Vec<Operand>, way: Way) {
        self.terminate(Terminator::Goto { target, arguments, way });
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        let current = self.current.take().expect("a block has one terminator");
        terminator.targets().into_iter().for_each(|target| self.edges[target] += 1);
        self.blocks[current].terminator = terminator;
    }

    pub fn finish(mut self) -> PrimaryMap<Block, BlockData> {
        let mut blocks = PrimaryMap::with_capacity(self.order.len());
        let mut renamed = SecondaryMap::with_default(Block::ENTRY);
        for &block in &self.order {
            renamed[block] = blocks.push(take(&mut self.blocks[block]));
        }
        for BlockData { statements, terminator, handler, fork, head_of, .. } in blocks.values_mut() {
            // The core of the whole program is kept until it is lowered.
            statements.shrink_to_fit();
            let others = handler.iter_mut().chain(fork).chain(head_of.as_mut().map(|it| &mut it.last));
            terminator.targets_mut().into_iter().chain(others).for_each(|block| *block = renamed[*block]);
        }
        blocks
    }

    fn last(&self) -> Block {
        self.order[self.order.len() - 1]
    }

    fn begin(&mut self, block: Block) {
        (self.blocks[block].handler, self.blocks[block].guard) = (self.handler, self.guard);
        self.order.push(block);
        self.current = Some(block);
    }

    /// If only the last block leads to `block`, goes on in that one instead.
    fn append_to_last(&mut self, block: Block) -> bool {
        let last = self.last();
        let BlockData { terminator, handler, guard, .. } = &mut self.blocks[last];
        let is_alike = (*handler, *guard) == (self.handler, self.guard) && self.closed != Some(last);
        let arguments = match terminator {
            Terminator::Goto { target, arguments, .. } if *target == block && self.edges[block] == 1 && is_alike => {
                take(arguments)
            }
            _ => return false,
        };
        self.current = Some(last);
        for (parameter, argument) in take(&mut self.blocks[block].parameters).into_iter().zip(arguments) {
            self.push(Statement::Define(parameter, Rvalue::Use(argument)));
        }
        true
    }
}
