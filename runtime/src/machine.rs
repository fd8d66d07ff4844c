//! A machine: the heap, stack and host on which generated code runs.

use std::sync::Arc;

use crate::abi::{Shape, context::EXCHANGE_WORDS};
use crate::context::Region;
use crate::heap::{Heap, Object};
use crate::primitives::Services;
use crate::stack::Stack;
use crate::{FrameTable, Host, Interrupter, OutOfMemory, Reason, Statistics, Stop, x86_64};

/// The limits of a [`Machine`], and what it must know about the code that it runs.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes of heap. With no limit, the heap takes at most a safe share of the system's memory.
    pub max_memory: Option<usize>,
    /// The most bytes of stack. They are reserved at once, but take memory only when they are used.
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

/// The heap, stack and host on which generated code runs.
pub struct Machine {
    region: Region,
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    pub(crate) services: Services,
    /// Why the current run is ending.
    pub(crate) stop: Option<Stop>,
}

impl Machine {
    /// Makes a machine. This fails if the system refuses the address space, or the globals do not fit in the region.
    pub fn new(settings: Settings, host: Box<dyn Host>) -> Result<Machine, OutOfMemory> {
        let region = Region::new()?;
        let heap = Heap::new(region.clone(), &settings)?;
        let stack = Stack::new(region.clone(), &settings)?;
        Ok(Machine { region, heap, stack, services: Services::new(host), stop: None })
    }

    /// Runs an entry point on the script's stack. The machine can be called again after a failure.
    ///
    /// # Safety
    /// `entry` must take no arguments, give no results and preserve `rbp` and `rsp`. It and the code that it calls must
    /// keep the contract of [`abi`](crate::abi), and match the machine's [`Settings`].
    pub unsafe fn call(&mut self, entry: *const u8) -> Result<(), Stop> {
        self.heap.usable().map_err(|reason| self.stack.backtrace(reason))?;
        let (context, top) = (&raw const *self.region, self.stack.top());
        // SAFETY: the caller vouches for the code. `self` is not used again until the run has ended.
        unsafe {
            (*context).machine.set(self);
            x86_64::enter(&*context, entry, top);
        }
        let interrupted = self.stack.take_interrupt();
        let Some(stop) = self.stop.take() else {
            self.stack.clear();
            // To drop the interrupt would leave the next run of the same task with no timeout.
            return if interrupted { Err(self.stack.backtrace(Reason::Timeout)) } else { Ok(()) };
        };
        self.stack.abandon();
        // SAFETY: the run kept the contract, and its frames are gone.
        unsafe { self.heap.reclaim_manual() };
        if stop.reason == Reason::Memory {
            // SAFETY: the run kept the contract, and a failed run has no results.
            unsafe { self.collect() };
        }
        Err(stop)
    }

    /// The [exchange words](crate::abi::context::EXCHANGE).
    pub fn exchange(&mut self) -> &mut [u64; EXCHANGE_WORDS] {
        // SAFETY: no code is running, and the machine is borrowed for as long as the words are.
        unsafe { &mut *self.region.exchange.get() }
    }

    /// Makes a string for an entry point, without collecting. It lives at least until the next safepoint.
    pub fn allocate_string(&mut self, text: &str) -> Result<u64, OutOfMemory> {
        Ok(self.heap.allocate_string(text)?.address() as u64)
    }

    /// The text of a string.
    ///
    /// # Safety
    /// `string` must be the address of a byte array that holds UTF-8, and is static or alive in this machine.
    pub unsafe fn read_string(&self, string: u64) -> &str {
        // SAFETY: as the caller promises. Nothing can collect while the machine is borrowed.
        unsafe { str::from_utf8_unchecked(Object::at(string as usize).bytes()) }
    }

    /// Frees all that the globals do not reach, such as the strings made for earlier calls.
    ///
    /// # Safety
    /// The globals must be valid, and no other address of an object may be used afterwards.
    pub unsafe fn collect(&mut self) {
        // SAFETY: there are no frames. A heap that is still too full, or is ruined, reports that when next used.
        let _ = unsafe { self.heap.collect_fully(&mut self.stack) };
    }

    /// A handle that stops this machine's runs. An interrupt that came too late for the last run is withdrawn.
    pub fn interrupter(&self) -> Interrupter {
        self.stack.take_interrupt();
        self.region.interrupter()
    }

    /// What the heaps have done so far. This takes time in proportion to the free cells of the manual heap.
    pub fn statistics(&self) -> Statistics {
        self.heap.statistics()
    }
}
