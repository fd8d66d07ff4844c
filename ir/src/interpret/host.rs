//! The meaning of each [`HostOperation`].
//!
//! A call of the host suspends the run. So the host is free to start others, which end before that one is resumed.

use std::collections::VecDeque;
use std::io::Read;

use super::control::Segment;
use super::heap::{Datum, Heap, Object};
use super::machine::{Exit, Frame, Machine};
use super::stop::{Step, Trap};
use super::{Interpreter, Scalar, State, Stop};
use crate::host::{CALL_WORDS, HostOperation, WORD_COUNT};
use crate::{Cause, FailureCode, FunctionId, Type, Value};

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

    /// Frees the manual cells and arrays that only the frames of failed runs held.
    pub fn reclaim(&mut self) {
        let State { heap, manual, globals, suspended, .. } = &mut self.state;
        manual.reclaim(heap, globals.values().copied().chain(suspended.iter().flat_map(Suspended::roots)).collect());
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
                let text = self.text(operand(0));
                self.send(&[&text.len().to_ne_bytes(), text.as_bytes()].concat())?;
            }
            HostOperation::ReceiveText => {
                let length = self.state.port.receive_word() as usize;
                self.make_room(length)?;
                let text = String::from_utf8(self.state.port.stream.drain(..length).collect());
                return Ok(self.state.heap.string(text.expect("the host has sent a text")));
            }
            HostOperation::SendElements => {
                let is_float = self.holds_floats(arguments[0]);
                let bits =
                    |datum: &Datum| if is_float { datum.float().to_ne_bytes() } else { datum.int().to_ne_bytes() };
                self.send(&self.state.heap[operand(0)].contents().iter().flat_map(bits).collect::<Vec<u8>>())?;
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
                let token = self.state.heap.allocate(Object::Record { variant: 0, fields });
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
        }
        Ok(Datum::UNIT)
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
        let stream = &mut self.state.port.stream;
        if stream.len() + bytes.len() > self.state.memory_limit || stream.try_reserve(bytes.len()).is_err() {
            return Err(Cause::Memory.into());
        }
        stream.extend(bytes);
        Ok(())
    }
}
