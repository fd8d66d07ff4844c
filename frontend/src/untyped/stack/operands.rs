//! The operand stack while a function is built.
//!
//! Its top is a *window* of values whose shapes are known. A function that is *open* has the machine, which holds all
//! that is under the window. Any other has only the window, and is given up if that turns out not to be enough.

use tenon_ir::{Block, FailureCode};

use super::Tree;
use crate::untyped::lower::{Code, Emitter, Flow, Known, Need, Shape, Stop};

/// A larger window would not stay in registers, and would make each branch slow to compile.
const LARGEST_WINDOW: usize = 32;

/// A StackLang function under construction.
pub struct Operands<'e, 'u, 'a> {
    pub(super) emitter: &'e mut Emitter<'u, 'a>,
    pub(super) tree: &'a Tree,
    pub(super) window: Vec<Known>,
    /// How many of this function's own `reset`s are ahead.
    pub(super) resets: usize,
    /// The open blocks in which a `shift` is under way, and has come out of the last instruction.
    pub(super) shifting: Vec<Block>,
    /// Whether the function is a frame of a continuation.
    pub(super) is_resumed: bool,
}

impl<'e, 'u, 'a> Operands<'e, 'u, 'a> {
    pub fn new(emitter: &'e mut Emitter<'u, 'a>, tree: &'a Tree, window: Vec<Known>) -> Self {
        Self { emitter, tree, window, resets: 0, shifting: Vec::new(), is_resumed: false }
    }

    /// Emits the whole function for `code`.
    pub fn lower(mut self, code: Code, captures: Vec<Known>) -> Flow<()> {
        let sequence = &self.tree.sequences[code.body];
        self.emitter.name(&sequence.owner);
        self.emitter.variables.extend(sequence.free_from(code.start).into_iter().zip(captures));
        self.is_resumed = code.start > 0;
        let flow = self.sequence(code, true);
        self.finish(flow)
    }

    /// Returns from each path that is still open.
    pub fn finish(self, flow: Flow<()>) -> Flow<()> {
        match flow {
            Ok(()) => self.emitter.leave(self.window),
            Err(Stop::Ended) => {}
            Err(stop) => return Err(stop),
        }
        for block in self.shifting {
            self.emitter.builder.switch_to(block);
            self.emitter.leave(Vec::new());
        }
        Ok(())
    }

    pub(super) fn push(&mut self, value: Known) -> Flow<()> {
        self.window.push(value);
        self.keep(LARGEST_WINDOW)
    }

    pub(super) fn pop(&mut self) -> Flow<Known> {
        if let Some(value) = self.window.pop() {
            return Ok(value);
        }
        let machine = self.emitter.machine.ok_or(Stop::Needs(Need::Operand))?;
        Ok(Known::leaf(Shape::DYNAMIC, self.emitter.support("pop", &[machine])))
    }

    /// The top operand and the one under it.
    pub(super) fn pop_two(&mut self) -> Flow<(Known, Known)> {
        Ok((self.pop()?, self.pop()?))
    }

    /// The one operand that a call from typed code must leave.
    pub fn pop_only(mut self) -> Flow<Known> {
        if let Some(machine) = self.emitter.machine {
            self.flush()?;
            return Ok(Known::leaf(Shape::DYNAMIC, self.emitter.support("pop_only", &[machine])));
        } else if self.window.len() == 1 {
            return self.pop();
        }
        let height = self.emitter.builder.int(self.window.len() as i64);
        let message = self.emitter.support("describe_height", &[height]);
        self.emitter.builder.fail(FailureCode::Conversion, message);
        Err(Stop::Ended)
    }

    /// Moves all but the top `count` operands to memory.
    pub(super) fn keep(&mut self, count: usize) -> Flow<()> {
        let deepest: Vec<Known> = self.window.drain(..self.window.len().saturating_sub(count)).collect();
        self.emitter.spill(&deepest)
    }

    /// Moves all the operands to memory.
    pub fn flush(&mut self) -> Flow<()> {
        self.keep(0)
    }
}
