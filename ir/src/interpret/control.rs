//! Returns, handlers, barriers and prompts.
//!
//! Each of the last three starts a *segment* of the stack. A shift moves the frames of its segments to the heap, where
//! they never change. Resuming only links them back in, and a frame is copied when it is returned to. So neither takes
//! time for the frames that an earlier shift has moved.

use super::heap::{Datum, Object, ill_typed};
use super::machine::{Frame, Machine};
use super::stop::Step;
use crate::{Block, Cause, Prompting};

/// What a segment starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    /// Nothing: a continuation was resumed here without its prompt.
    Seam,
    Handler,
    Barrier,
    Prompt(i64),
}

pub(super) struct Segment {
    mark: Mark,
    /// How many waiting frames, and how many slots, lie below it.
    callers: usize,
    slots: usize,
    /// The innermost of its frames on the heap, if it has any. They are older than those on the stack.
    pub captured: Datum,
}

/// The marks and the innermost frames of some segments, from the innermost segment outwards.
#[derive(Default)]
pub(super) struct Continuation {
    marks: Vec<Mark>,
    pub frames: Vec<Datum>,
}

impl Machine<'_> {
    pub(super) fn open(&mut self, mark: Mark, captured: Datum) {
        self.segments.push(Segment { mark, callers: self.callers.len(), slots: self.slots.len(), captured });
    }

    /// Hands `result` to the innermost frame that is waiting, or gives it back if there is none.
    pub(super) fn deliver(&mut self, mut result: Datum) -> Option<Datum> {
        while let Some(segment) = self.segments.last_mut() {
            if self.callers.len() > segment.callers {
                let caller = self.callers.pop().expect("there is one");
                self.return_to(caller, result);
                return None;
            }
            if let Some(captured) = segment.captured.if_set() {
                let (frame, slots, below) = unpack(&self.state.heap[captured]);
                segment.captured = below;
                self.slots.extend_from_slice(slots);
                self.return_to(frame, result);
                return None;
            }
            if segment.mark == Mark::Handler {
                result = self.outcome(0, result);
            }
            self.segments.pop();
        }
        Some(result)
    }

    /// Leaves for the innermost handler, and says whether there was one.
    pub(super) fn throw(&mut self, exception: Datum) -> bool {
        let Some(handler) = self.find(Mark::Handler) else { return false };
        self.callers.truncate(self.segments[handler].callers);
        self.slots.truncate(self.segments[handler].slots);
        self.segments.truncate(handler);
        let outcome = self.outcome(1, exception);
        self.deliver(outcome);
        true
    }

    pub(super) fn shift(&mut self, prompting: Prompting, prompt: Mark, body: Datum) -> Step<()> {
        let outermost = self.find(prompt).ok_or(Cause::NoPrompt)?;
        self.callers.push(self.frame);
        let mut continuation = Continuation::default();
        while self.segments.len() > outermost {
            let segment = self.segments.pop().expect("there is one");
            let is_removed = self.segments.len() == outermost && prompting == Prompting::Removed;
            continuation.marks.push(if is_removed { Mark::Seam } else { segment.mark });
            continuation.frames.push(self.capture(&segment));
        }
        if prompting == Prompting::Kept {
            self.open(prompt, Datum::Unset);
        }
        let target = self.pass_captures(body);
        let continuation = self.state.heap.allocate(Object::Continuation(continuation.into()));
        self.passed.push(continuation);
        self.admit(target, self.slots.len())?;
        self.enter(target, self.slots.len());
        Ok(())
    }

    /// Puts the segments of a continuation on top of the stack, and hands `value` to its innermost frame.
    pub(super) fn resume(&mut self, continuation: Datum, value: Datum) {
        for index in (0..self.state.heap[continuation].contents().len()).rev() {
            let Object::Continuation(parts) = &self.state.heap[continuation] else { ill_typed() };
            let (mark, frames) = (parts.marks[index], parts.frames[index]);
            let is_empty = |top: &Segment| top.callers == self.callers.len() && top.captured.if_set().is_none();
            match self.segments.last_mut() {
                // Otherwise resuming in tail position would take stack.
                Some(top) if mark == Mark::Seam && is_empty(top) => top.captured = frames,
                _ => self.open(mark, frames),
            }
        }
        self.deliver(value);
    }

    /// The frames that are waiting, from the innermost outwards.
    pub(super) fn waiting(&self) -> impl Iterator<Item = Frame> {
        let mut end = self.callers.len();
        self.segments.iter().rev().flat_map(move |segment| {
            let stacked = &self.callers[segment.callers..std::mem::replace(&mut end, segment.callers)];
            let load = |link: Datum| link.if_set().map(|frame| unpack(&self.state.heap[frame]));
            let captured = std::iter::successors(load(segment.captured), move |&(_, _, below)| load(below));
            stacked.iter().rev().copied().chain(captured.map(|(frame, ..)| frame))
        })
    }

    /// The innermost segment with this mark, on this side of the nearest barrier.
    fn find(&self, mark: Mark) -> Option<usize> {
        let found = self.segments.iter().rposition(|segment| segment.mark == mark || segment.mark == Mark::Barrier);
        found.filter(|&index| self.segments[index].mark == mark)
    }

    /// Moves the frames of the top segment to the heap, and gives the innermost.
    fn capture(&mut self, segment: &Segment) -> Datum {
        let (mut innermost, mut base) = (segment.captured, segment.slots);
        for Frame { function, block, index } in self.callers.drain(segment.callers..) {
            let slots = &self.slots[base..base + self.layouts[function].size];
            let position = Datum::from(i64::from(block.as_u32()) << 32 | i64::from(index));
            let data = slots.iter().copied().chain([position, innermost]).collect();
            innermost = self.state.heap.allocate(Object::Frame { function, data });
            base += slots.len();
        }
        self.slots.truncate(segment.slots);
        innermost
    }

    fn outcome(&mut self, variant: u32, value: Datum) -> Datum {
        self.state.heap.allocate(Object::Record { variant, fields: [value].into() })
    }
}

/// A captured frame, its slots, and the frame that it returns to.
fn unpack(object: &Object) -> (Frame, &[Datum], Datum) {
    let (&Object::Frame { function, .. }, [slots @ .., position, below]) = (object, object.contents()) else {
        ill_typed()
    };
    let (block, index) = (Block::from_u32((position.int() >> 32) as u32), position.int() as u32);
    (Frame { function, block, index }, slots, *below)
}
