//! A machine: the heap, stack and host on which generated code runs.
#![allow(unused)]

use std::sync::Arc;
use std::time::Duration;

use crate::abi::{Shape, Stub, context::EXCHANGE_WORDS};
use crate::{FrameTable, Host, OutOfMemory, Stop};

/// The limits of a [`Machine`], and what it must know about the code that it runs.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes of heap.
    pub max_memory: Option<usize>,
    /// The most bytes of stack.
    pub max_stack: usize,
    /// The bytes of the largest frame of generated code.
    pub largest_frame: usize,
    /// Whether to collect as often as is bearable, and verify the heap each time.
    pub gc_stress: bool,
    /// The words of the globals, which start as zero.
    pub globals: Shape,
    /// The code's safepoints.
    pub frames: Arc<FrameTable>,
}

impl Settings {
    /// The usual value of [`Settings::max_stack`].
    pub const DEFAULT_MAX_STACK: usize = 1 << 30;
}

/// What the collector has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The number of minor collections.
    pub minor_collections: u64,
    /// The number of major collections.
    pub major_collections: u64,
    /// The longest time for which the script was stopped.
    pub longest_pause: Duration,
    /// The bytes of all the objects ever allocated.
    pub allocated_bytes: u64,
}

/// Stops a machine's run from any thread.
#[derive(Clone, Debug)]
pub struct Interrupter;

impl Interrupter {
    /// Makes the run stop with a timeout at its next stack check.
    pub fn interrupt(&self) {
        todo!()
    }
}

/// The heap, stack and host on which generated code runs.
pub struct Machine;

impl Machine {
    /// Makes a machine.
    pub fn new(settings: Settings, host: Box<dyn Host>) -> Result<Machine, OutOfMemory> {
        todo!()
    }
    /// Runs an entry point.
    ///
    /// # Safety
    /// The code must keep the contract.
    pub unsafe fn call(&mut self, entry: *const u8) -> Result<(), Stop> {
        todo!()
    }
    /// The exchange words.
    pub fn exchange(&mut self) -> &mut [u64; EXCHANGE_WORDS] {
        todo!()
    }
    /// Makes a string without collecting.
    pub fn allocate_string(&mut self, text: &str) -> Result<u64, OutOfMemory> {
        todo!()
    }
    /// The text of a string.
    ///
    /// # Safety
    /// It must be a live string.
    pub unsafe fn read_string(&self, string: u64) -> &str {
        todo!()
    }
    /// A handle that stops runs.
    pub fn interrupter(&self) -> Interrupter {
        todo!()
    }
    /// What the collector has done.
    pub fn statistics(&self) -> Statistics {
        todo!()
    }
}

impl Stub {
    /// Where its code is.
    pub fn address(self) -> *const u8 {
        todo!()
    }
}

/// The code of the primitive with a name, or of `copy_bytes` or `take_text`.
pub fn primitive_address(name: &str) -> Option<*const u8> {
    todo!()
}
