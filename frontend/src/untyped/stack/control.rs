//! Sequences, branches, `shift` and `reset`.
//!
//! `getlocs` must find the locations that a continuation holds, so a continuation is made of ordinary thunks. A
//! `shift` sets a flag in the machine and returns. Each sequence that it comes out of adds the thunk of its remaining
//! instructions, until a `reset` joins those and calls the body of the `shift`. Only a call that is given the machine,
//! in a file that shifts, tests the flag.

use tenon_ir::Block;

use super::{Instruction, Operands};
use crate::stack::with_stack;
use crate::untyped::Body;
use crate::untyped::lower::{Arm, Code, Flow, Head, Known, Shape, Stop};

impl Operands<'_, '_, '_> {
    /// Emits the instructions of `code`, one segment after another.
    pub(super) fn sequence(&mut self, code: Code, tail: bool) -> Flow<()> {
        let sequence = &self.tree.sequences[code.body];
        let (resets, length) = (if code.start == 0 { &sequence.resets[..] } else { &[] }, sequence.instructions.len());
        let (outer_shifting, outer_resets) = (std::mem::take(&mut self.shifting), self.resets);
        self.resets += resets.len();
        let mut flow = with_stack(|| self.segment(code, tail && resets.is_empty()));
        for (index, &reset) in resets.iter().enumerate() {
            self.resets -= 1;
            self.emitter.at(sequence.instructions[reset].1);
            let (rest, is_last) = (Code { start: reset + 1, ..code }, index + 1 == resets.len());
            flow = self.reset(flow, tail && rest.start == length);
            flow = self.go_on(flow, rest, |operands| operands.segment(rest, tail && is_last));
        }
        self.resets = outer_resets;
        self.shifting.extend(outer_shifting);
        flow
    }

    /// Emits the instructions from the start of `code` up to the next `reset`.
    fn segment(&mut self, code: Code, tail: bool) -> Flow<()> {
        let sequence = &self.tree.sequences[code.body];
        let (end, mut passed) = (sequence.segment_end(code.start), Vec::new());
        let mut flow = Ok(());
        for position in code.start..end {
            let (instruction, span) = sequence.instructions[position];
            let rest = Code { start: position + 1, ..code };
            self.emitter.at(span);
            flow = self.control(instruction, tail && rest.start == end);
            let may_shift = !self.shifting.is_empty() && rest.start < end;
            self.capture(flow, rest)?;
            passed.append(&mut self.shifting);
            if flow.is_err() {
                break;
            } else if may_shift && self.is_resumed {
                // The rest is a function already. Copying it into each frame before it would be quadratic.
                let rest = self.closure(rest);
                flow = self.call(rest, tail);
                break;
            }
        }
        self.shifting.append(&mut passed);
        flow
    }

    /// Runs `rest` by `emit` unless the path has ended. A `shift` that is under way captures it instead.
    fn go_on(&mut self, flow: Flow<()>, rest: Code, emit: impl FnOnce(&mut Self) -> Flow<()>) -> Flow<()> {
        self.capture(flow, rest)?;
        let mut passed = std::mem::take(&mut self.shifting);
        let flow = flow.and_then(|()| emit(self));
        self.shifting.append(&mut passed);
        flow
    }

    /// Adds `rest` to the continuation, on the paths that are shifting.
    fn capture(&mut self, flow: Flow<()>, rest: Code) -> Flow<()> {
        if let Err(Stop::Needs(_)) = flow {
            return flow;
        } else if self.shifting.is_empty() || self.tree.sequences[rest.body].segment_end(rest.start) == rest.start {
            return Ok(());
        }
        let (current, block) = (self.emitter.builder.current_block(), self.gather_shifts());
        let frame = self.closure(rest);
        let operands = [self.emitter.require_machine()?, self.emitter.dynamic(&frame)];
        self.emitter.support("capture", &operands);
        self.shifting.push(block);
        if flow.is_ok() {
            self.emitter.builder.switch_to(current);
        }
        Ok(())
    }

    /// Goes on in a block where all the paths that are shifting meet.
    fn gather_shifts(&mut self) -> Block {
        let builder = &mut self.emitter.builder;
        let meeting = builder.block();
        for block in self.shifting.drain(..) {
            builder.switch_to(block);
            builder.jump(meeting, &[]);
        }
        builder.switch_to(meeting);
        meeting
    }

    /// Ends each `shift` that is under way, and runs its body.
    fn reset(&mut self, flow: Flow<()>, tail: bool) -> Flow<()> {
        if self.shifting.is_empty() {
            return flow;
        }
        let passed = self.arm(flow)?;
        self.gather_shifts();
        let body = self.emitter.support("finish_shift", &[self.emitter.require_machine()?]);
        let flow = self.call(Known::leaf(Shape::DYNAMIC, body), tail);
        let caught = self.arm(flow)?;
        self.window = self.emitter.merge(passed.into_iter().chain(caught).collect())?;
        Ok(())
    }

    fn arm(&mut self, flow: Flow<()>) -> Flow<Option<Arm>> {
        let window = std::mem::take(&mut self.window);
        self.emitter.arm(flow.map(|()| window))
    }

    fn control(&mut self, instruction: Instruction, tail: bool) -> Flow<()> {
        match instruction {
            Instruction::IfZero(branches) => self.if_zero(branches, tail),
            Instruction::Lam(variable, body) => {
                let value = self.pop()?;
                self.emitter.variables.extend(variable.map(|variable| (variable, value)));
                self.sequence(Code { body, start: 0 }, tail)
            }
            Instruction::Shift(body) => self.shift(body),
            _ => self.instruction(instruction, tail),
        }
    }

    fn if_zero(&mut self, branches: [Body; 2], tail: bool) -> Flow<()> {
        let test = self.pop()?;
        let test = self.emitter.integer(&test, "`if0`");
        let (window, mut arms) = (std::mem::take(&mut self.window), Vec::new());
        for (block, body) in self.emitter.branch_on_zero(test).into_iter().zip(branches) {
            let Some(block) = block else { continue };
            self.emitter.builder.switch_to(block);
            self.window.clone_from(&window);
            let flow = self.sequence(Code { body, start: 0 }, tail);
            arms.extend(self.arm(flow)?);
        }
        self.window = self.emitter.merge(arms)?;
        Ok(())
    }

    fn shift(&mut self, body: Body) -> Flow<()> {
        let machine = self.emitter.require_machine()?;
        if self.resets == 0 {
            self.emitter.support("require_reset", &[machine]);
        }
        self.flush()?;
        let body = self.closure(Code { body, start: 0 });
        let body = self.emitter.dynamic(&body);
        self.emitter.support("start_shift", &[machine, body]);
        self.shifting.push(self.emitter.builder.current_block());
        Err(Stop::Ended)
    }

    /// Tells the machine, around a call, of the `reset`s that are ahead in this function.
    pub(super) fn announce_resets(&mut self, sign: i64) -> Flow<()> {
        if self.resets > 0 {
            let operands = [self.emitter.require_machine()?, self.emitter.builder.int(sign * self.resets as i64)];
            self.emitter.support("add_resets", &operands);
        }
        Ok(())
    }

    /// Tests whether the call just made came back because of a `shift`.
    pub(super) fn watch_for_shift(&mut self) -> Flow<()> {
        if self.tree.shifts {
            let is_shifting = self.emitter.support("is_shifting", &[self.emitter.require_machine()?]);
            let (shifting, returned) = (self.emitter.builder.block(), self.emitter.builder.block());
            self.emitter.builder.branch(is_shifting, shifting, returned);
            self.emitter.builder.switch_to(returned);
            self.shifting.push(shifting);
        }
        Ok(())
    }

    /// The thunk of `code`.
    pub(super) fn closure(&mut self, code: Code) -> Known {
        let free = self.tree.sequences[code.body].free_from(code.start);
        let captures = free.iter().map(|variable| self.emitter.variables[variable].clone()).collect();
        self.emitter.node(Head::Closure(code), captures)
    }
}
