//! The meaning of each [`HostOperation`].
//!
//! A call of the host suspends the run. So the host is free to start others, which end before that one is resumed.

use std::collections::VecDeque;
use std::io::Read;

use rustc_hash::{FxHashMap, FxHashSet};

use super::control::Segment;
use super::heap::{Datum, Heap, Object};
use super::layout::Layouts;
use super::machine::{Exit, Frame, Machine};
use super::stop::{Step, Trap};
use super::{Interpreter, Scalar, State, Stop, UNASKED_BYTES};
use crate::cfg::Graph;
use crate::host::{BEHIND_CELLS, CALL_WORDS, HostOperation, WORD_COUNT};
use crate::liveness::Liveness;
use crate::{Cause, FailureCode, Function, FunctionId, Instruction, Operation, Program, Terminator, Type, Value};

/// The variant of the record that stands for a token, which no other has.
const TOKEN: u32 = u32::MAX;

/// What a program shares with its host.
#[derive(Default)]
pub struct Port {
    /// The words.
    pub words: [u64; WORD_COUNT],
    /// The stream.
    pub stream: VecDeque<u8>,
    /// The numbers in the tokens that have been found to be garbage, for the host to take.
    pub dead: Vec<u64>,
    tokens: Vec<(Datum, u64)>,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It has returned.
    Finished,
    /// It waits for the host's function with this number, given these words, and then for [`Interpreter::resume`].
    Calling(usize, [u64; CALL_WORDS]),
}

/// A run that waits for the host.
pub(super) struct Suspended {
    initialising: bool,
    frame: Frame,
    callers: Vec<Frame>,
    segments: Vec<Segment>,
    slots: Vec<Datum>,
}

impl Suspended {
    pub(super) fn roots(&self) -> impl Iterator<Item = Datum> {
        self.slots.iter().copied().chain(self.segments.iter().map(|segment| segment.captured))
    }

    /// Empties the slots that will not be read again, which would keep what their frames have given away.
    fn clear_dead_slots(
        &mut self,
        program: &Program,
        layouts: &Layouts,
        analyses: &mut FxHashMap<FunctionId, Liveness>,
    ) {
        let mut rest = &mut self.slots[..];
        for frame in self.callers.iter().chain([&self.frame]) {
            let (function, layout) = (&program.functions[frame.function], &layouts[frame.function]);
            let analyse = || liveness(function);
            let live = analyses.entry(frame.function).or_insert_with(analyse).across(frame.block, frame.index as usize);
            let slots = rest.split_off_mut(..layout.size).expect("each frame has its slots");
            let kept: Vec<_> = live.map(|value| layout.slot(value)).map(|slot| (slot, slots[slot])).collect();
            slots.fill(Datum::Unset);
            kept.into_iter().for_each(|(slot, datum)| slots[slot] = datum);
        }
    }
}

/// Liveness along the edges that can be taken. A variable that has been moved is still read behind its drop flag.
fn liveness(function: &Function) -> Liveness {
    let constant = |step: &Instruction| {
        if let Operation::Bool(truth) = step.operation { Some((step.result, truth)) } else { None }
    };
    let constants: FxHashMap<_, _> =
        function.blocks.values().flat_map(|block| &block.instructions).filter_map(constant).collect();
    let mut function = function.clone();
    for block in function.blocks.values_mut() {
        if let Terminator::Branch(condition, edges) = &mut block.terminator
            && let Some(&truth) = constants.get(condition)
        {
            let taken = edges[usize::from(!truth)].clone();
            edges.fill(taken);
        }
    }
    Liveness::new(&function, &Graph::new(&function), |_| true)
}

impl Port {
    /// The numbers in the tokens that are not known to be garbage.
    pub fn watched(&self) -> Vec<u64> {
        self.tokens.iter().map(|&(_, number)| number).collect()
    }

    /// Notes the tokens that a collection has just freed.
    pub(super) fn sweep(&mut self, heap: &Heap) {
        self.dead.extend(self.tokens.extract_if(.., |(token, _)| !heap.survived(*token)).map(|(_, number)| number));
    }

    fn receive_word(&mut self) -> u64 {
        let mut bytes = [0; size_of::<u64>()];
        self.stream.read_exact(&mut bytes).expect("the host has sent a word");
        u64::from_ne_bytes(bytes)
    }
}

impl Interpreter {
    /// What the program shares with its host.
    pub fn port(&mut self) -> &mut Port {
        &mut self.state.port
    }

    /// Starts a function on arguments of the right types, and runs it until it returns or calls the host.
    ///
    /// # Errors
    ///
    /// The run failed or broke a promise. Any that are waiting can still be resumed.
    pub fn start(&mut self, function: FunctionId, arguments: &[Scalar]) -> Result<Progress, Stop> {
        let mut machine = Machine::new(&self.program, &self.layouts, &mut self.state, function);
        let outcome = machine.begin(arguments).and_then(|()| machine.execute());
        machine.pause(outcome)
    }

    /// Goes on with the run that last called the host, or makes it fail with `HOST` if there is no `reply`.
    ///
    /// # Errors
    ///
    /// As for [`Interpreter::start`].
    ///
    /// # Panics
    ///
    /// If no run is waiting.
    pub fn resume(&mut self, reply: Option<u64>) -> Result<Progress, Stop> {
        let Suspended { initialising, frame, callers, segments, slots } =
            self.state.suspended.pop().expect("a run is waiting");
        let mut machine = Machine::new(&self.program, &self.layouts, &mut self.state, frame.function);
        (machine.initialising, machine.frame) = (initialising, frame);
        (machine.callers, machine.segments, machine.slots) = (callers, segments, slots);
        let Some(reply) = reply else {
            return Err(machine.stop(Trap::failure(FailureCode::Host, "a host function failed".into())));
        };
        machine.return_to(frame, reply.cast_signed().into());
        let outcome = machine.execute();
        machine.pause(outcome)
    }

    /// Frees the manual cells and arrays that nothing can use any more, and counts the objects that it has searched.
    pub fn reclaim(&mut self) -> usize {
        let State { heap, manual, globals, suspended, .. } = &mut self.state;
        let mut analyses = FxHashMap::default();
        suspended.iter_mut().for_each(|run| run.clear_dead_slots(&self.program, &self.layouts, &mut analyses));
        manual.reclaim(heap, globals.values().copied().chain(suspended.iter().flat_map(Suspended::roots)).collect())
    }

    /// Frees all that neither the globals nor the runs that are waiting reach.
    pub fn collect(&mut self) {
        // A heap that is still too full reports that when it is next used.
        let _ = self.state.collect(std::iter::empty(), 0);
    }
}

impl Machine<'_> {
    pub(super) fn host(&mut self, operation: HostOperation, arguments: &[Value]) -> Step<Datum> {
        let operand = |index: usize| self.get(arguments[index]);
        let word = |index: usize| operand(index).int().cast_unsigned();
        match operation {
            HostOperation::Get => return Ok(self.state.port.words[word(0) as usize % WORD_COUNT].cast_signed().into()),
            HostOperation::Set => self.state.port.words[word(0) as usize % WORD_COUNT] = word(1),
            HostOperation::Call => unreachable!("the machine suspends itself"),
            HostOperation::Float => return Ok(f64::from_bits(word(0)).into()),
            HostOperation::SendWord => self.send(&word(0).to_ne_bytes())?,
            HostOperation::ReceiveWord => return Ok(self.state.port.receive_word().cast_signed().into()),
            HostOperation::SendText => {
                let string = operand(0);
                let length = self.text(string).len();
                self.send(&length.to_ne_bytes())?;
                self.make_stream_room(length)?;
                self.state.port.stream.extend(self.state.heap.text(self.program, string).as_bytes());
            }
            HostOperation::ReceiveText => {
                let length = self.state.port.receive_word() as usize;
                self.make_room(length)?;
                let text = String::from_utf8(self.state.port.stream.drain(..length).collect());
                return Ok(self.state.heap.string(text.expect("the host has sent a text")));
            }
            HostOperation::SendElements => {
                let (array, is_float) = (operand(0), self.holds_floats(arguments[0]));
                let bits =
                    |datum: &Datum| if is_float { datum.float().to_ne_bytes() } else { datum.int().to_ne_bytes() };
                self.make_stream_room(self.state.heap[array].contents().len() * size_of::<u64>())?;
                self.state.port.stream.extend(self.state.heap[array].contents().iter().flat_map(bits));
            }
            HostOperation::ReceiveElements => {
                let (array, is_float) = (operand(0), self.holds_floats(arguments[0]));
                for element in self.state.heap[array].contents_mut() {
                    let word = self.state.port.receive_word();
                    *element = if is_float { f64::from_bits(word).into() } else { word.cast_signed().into() };
                }
            }
            HostOperation::Wrap => {
                let (number, fields) = (word(0), [operand(0)].into());
                let token = self.state.heap.allocate(Object::Record { variant: TOKEN, fields });
                self.state.port.tokens.push((token, number));
                return Ok(token);
            }
            HostOperation::Unwrap => return Ok(self.state.heap[operand(0)].contents()[0]),
            HostOperation::Attach => {
                let fields = [operand(0), operand(1)].into();
                return Ok(self.state.heap.allocate(Object::Record { variant: 0, fields }));
            }
            HostOperation::Attached => {
                let Object::Record { fields, .. } = &self.state.heap[operand(0)] else { return Ok(operand(1)) };
                return Ok(fields[1]);
            }
            HostOperation::Survey => return self.survey(operand(0), word(1) as usize).map(Datum::from),
        }
        Ok(Datum::UNIT)
    }

    fn survey(&mut self, array: Datum, mut budget: usize) -> Step<i64> {
        let (mut pending, mut seen, mut manual) = (VecDeque::from([array]), FxHashSet::default(), 0);
        for enters_cells in [false, true] {
            let mut cells = VecDeque::new();
            while let Some(datum) = pending.pop_front() {
                let cell = self.state.manual.record_of(datum);
                if cell.is_some() && !enters_cells {
                    cells.push_back(datum);
                    continue;
                }
                let object = cell.unwrap_or(datum);
                if !object.handle().is_some_and(|handle| seen.insert(handle)) {
                    continue;
                }
                if cell.is_some() || self.state.manual.has_array(object) {
                    manual += 1;
                }
                let object = &self.state.heap[object];
                if matches!(object, Object::Record { variant: TOKEN, .. }) {
                    self.send(&object.contents()[0].int().to_ne_bytes())?;
                } else if let Some(rest) = budget.checked_sub(object.contents().len()) {
                    budget = rest;
                    pending.extend(object.contents());
                }
            }
            if !cells.is_empty() {
                self.send(&BEHIND_CELLS.to_ne_bytes())?;
            }
            pending = cells;
        }
        Ok(manual)
    }

    fn pause(self, outcome: Step<Exit>) -> Result<Progress, Stop> {
        let Exit::Calling(number, words) = outcome.map_err(|trap| self.stop(trap))? else {
            return Ok(Progress::Finished);
        };
        let Machine { initialising, frame, callers, segments, slots, .. } = self;
        self.state.suspended.push(Suspended { initialising, frame, callers, segments, slots });
        Ok(Progress::Calling(number, words))
    }

    fn holds_floats(&self, array: Value) -> bool {
        self.program.types.element(self.function.values[array]) == Some(Type::FLOAT)
    }

    fn send(&mut self, bytes: &[u8]) -> Step<()> {
        self.make_stream_room(bytes.len())?;
        self.state.port.stream.extend(bytes);
        Ok(())
    }

    fn make_stream_room(&mut self, more: usize) -> Step<()> {
        let State { port: Port { stream, .. }, host, memory_limit, .. } = &mut *self.state;
        let bytes = stream.len() + more;
        if bytes > *memory_limit {
            return Err(Cause::Memory.into());
        }
        // Its room doubles each time that it grows.
        let is_short = bytes > stream.capacity().max(UNASKED_BYTES) && bytes > host.memory_for(stream.len()) / 2;
        if is_short || stream.try_reserve(more).is_err() { Err(Cause::MemoryRefused.into()) } else { Ok(()) }
    }
}
