//! A machine: the heap, stack and host on which generated code runs.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ptr;
use std::sync::Arc;
use std::time::Duration;

use crate::abi::Shape;
use crate::abi::context::{EXCHANGE_WORDS, HOST_WORD_COUNT};
use crate::context::Context;
use crate::heap::{Heap, Object};
use crate::primitives::Services;
use crate::region::Region;
use crate::stack::{Bounds, Stack};
use crate::{
    FrameTable, Host, HostFunction, Interrupter, OutOfMemory, Reason, Spares, Statistics, Stop, System, x86_64,
};

/// The limits of a [`Machine`], and what it must know about the code that it runs.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The most bytes of heap. With no limit, the heap takes at most a safe share of the system's memory.
    pub max_memory: Option<usize>,
    /// The most bytes of stack. They are reserved at once, but take memory only when they are used.
    pub max_stack: usize,
    /// How long the collector aims to keep each of its pauses within.
    pub max_pause: Duration,
    /// The bytes of the largest frame of generated code.
    pub largest_frame: usize,
    /// Whether to collect as often as is bearable, and verify the heap each time.
    pub gc_stress: bool,
    /// Whether a major collection frees the manual cells and arrays that nothing reaches. The header of a cell must then
    /// always describe its contents, and every safepoint must list the live addresses of cells.
    pub collects_manual: bool,
    /// The words of the globals, which start as zero.
    pub globals: Shape,
    /// The code's safepoints.
    pub frames: Arc<FrameTable>,
    /// Where regions are taken from and left.
    pub spares: Arc<Spares>,
}

impl Settings {
    /// The usual value of [`Settings::max_stack`].
    pub const DEFAULT_MAX_STACK: usize = 1 << 30;
    /// The usual value of [`Settings::max_pause`].
    pub const DEFAULT_MAX_PAUSE: Duration = Duration::from_millis(8);
}

/// The heap, stack and host on which generated code runs.
pub struct Machine {
    region: Region,
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    pub(crate) services: Services,
    /// Why the current run is ending.
    stop: Option<Box<Stop>>,
    /// The address of the bridge under which the current run began, or zero if it is not nested.
    outer_frame: usize,
}

/// Where a [`Machine`]'s runs start. A caller keeps it so that no run begins by waiting for a chain of loads.
#[derive(Clone, Copy, Debug)]
pub struct Gate(usize);

impl Machine {
    /// Makes a machine. This fails if the system refuses the address space, or the globals do not fit in the region.
    pub fn new(settings: Settings, host: Box<dyn Host>) -> Result<Machine, OutOfMemory> {
        Machine::on_system(settings.spares.system(), settings, host)
    }

    /// As [`Machine::new`], taking `system` for the one that the process runs on.
    pub fn on_system(system: System, settings: Settings, host: Box<dyn Host>) -> Result<Machine, OutOfMemory> {
        let bounds = Bounds::new(&settings, system);
        let region = Region::new(&settings, bounds.bytes()?, system)?;
        let heap = Heap::new(region.clone(), &settings, system)?;
        let stack = Stack::new(region.clone(), bounds, settings.frames)?;
        Ok(Machine { region, heap, stack, services: Services::new(host), stop: None, outer_frame: 0 })
    }

    /// Its gate, which never changes.
    pub fn gate(&self) -> Gate {
        Gate(self.region.at(0))
    }

    /// Runs an entry point that calls no host function. The machine can be called again after a failure.
    ///
    /// # Safety
    /// As for [`Machine::enter`].
    pub unsafe fn call(&mut self, entry: *const u8) -> Result<(), Stop> {
        // SAFETY: as the caller promises.
        unsafe { Machine::enter(self, self.gate(), entry, ptr::null_mut()) }.map_err(|stop| *stop)
    }

    /// Runs an entry point on the script's stack, passing `caller` to each host function.
    ///
    /// # Safety
    /// `entry` must take no arguments, give no results and preserve `r12`. It and the code that it calls must
    /// keep the contract of [`abi`](crate::abi), and match the machine's [`Settings`] and host functions. No run may be
    /// in progress, and until this one ends only its host functions may use the machine, whose gate `gate` must be.
    #[inline(always)]
    pub unsafe fn enter(this: *mut Machine, gate: Gate, entry: *const u8, caller: *mut ()) -> Result<(), Box<Stop>> {
        // SAFETY: the caller vouches for the code. No reference to the machine is alive during the run.
        unsafe {
            let context = gate.0 as *const Context;
            (*context).machine.set(this);
            (*context).host_caller.set(caller);
            // The stack ends where the context starts.
            let returned = !(*this).heap.is_ruined() && x86_64::enter(&*context, entry, Some(context.addr()), 0);
            if returned && !(*context).has_interrupt() {
                // A run that returns has taken down its own handlers and barriers.
                (*context).waiting_stack.set(0);
                return Ok(());
            }
            // Not through `this`, which the caller would have to save round every run.
            (*context).machine().recover(returned)
        }
    }

    /// As [`Machine::enter`], from a host function. The frames that wait for it stay roots, and outlive a failure.
    ///
    /// # Safety
    /// As for [`Machine::enter`], except that a run must be waiting for the host function that makes this call.
    pub unsafe fn reenter(this: *mut Machine, entry: *const u8, caller: *mut ()) -> Result<(), Box<Stop>> {
        // SAFETY: the caller vouches for the code. No reference to the machine is alive during the run.
        let machine = unsafe {
            let context = &*(*this).region.context();
            let room = (*this).heap.usable().and_then(|()| (*this).stack.prepare_nested(x86_64::stack_pointer()));
            let segment_top = room.map_err(|reason| (*this).stack.backtrace(reason))?;
            let (waiting_stack, waiting_frame) = (context.waiting_stack.get(), context.waiting_frame.get());
            let (bridge, host_stack) = ((*this).stack.bridge(), context.host_stack.get());
            let frame = (&raw const bridge).expose_provenance();
            let (handler, outer_caller) = (context.handler.replace(0), context.host_caller.replace(caller));
            let outer_frame = std::mem::replace(&mut (*this).outer_frame, frame);
            x86_64::enter(context, entry, segment_top, frame);
            if segment_top.is_some() {
                (*this).stack.leave_segment();
            }
            (*this).outer_frame = outer_frame;
            (*this).stack.remove(&bridge);
            context.waiting_stack.set(waiting_stack);
            context.waiting_frame.set(waiting_frame);
            context.host_stack.set(host_stack);
            context.handler.set(handler);
            context.host_caller.set(outer_caller);
            &mut *this
        };
        match machine.stop.take() {
            None if machine.is_interrupted() => Err(machine.stack.backtrace(Reason::Timeout).into()),
            None => Ok(()),
            Some(stop) => Err(stop),
        }
    }

    /// Frees the manual cells and arrays that neither the globals nor the waiting frames reach, and counts the objects
    /// that it has searched. [`Machine::enter`] does so itself after a failure, if any have been made since the last.
    ///
    /// # Safety
    /// No run may be in progress, unless it is waiting for the host function that makes this call.
    pub unsafe fn reclaim(&mut self) -> usize {
        // SAFETY: as the caller promises.
        unsafe { self.heap.reclaim_manual(&self.stack) }
    }

    /// Makes `functions` the [table](crate::abi::context::HOST_FUNCTIONS) of later runs.
    pub fn set_host_functions(&mut self, functions: *const HostFunction) {
        self.region.host_functions.set(functions);
    }

    /// The [host's words](crate::abi::context::HOST_WORDS), which stay where they are for as long as the machine lives.
    pub fn host_words(&self) -> &[Cell<u64>; HOST_WORD_COUNT] {
        &self.region.host_words
    }

    /// The bytes that the script and the host are sending each other.
    #[inline]
    pub fn stream(&mut self) -> &mut VecDeque<u8> {
        &mut self.services.stream
    }

    /// The word in a watched object that the collector has found dead. Each is given once.
    #[inline]
    pub fn next_dead(&mut self) -> Option<u64> {
        self.heap.watched.next_dead()
    }

    /// The words in the watched objects that are not known to be dead.
    pub fn watched(&self) -> Vec<u64> {
        self.heap.watched.words().collect()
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
    /// `string` must be the address of a string that holds UTF-8, and is static or alive in this machine.
    pub unsafe fn read_string(&self, string: u64) -> &str {
        // SAFETY: as the caller promises. Nothing can collect while the machine is borrowed.
        unsafe { str::from_utf8_unchecked(Object::at(string as usize).bytes()) }
    }

    /// Frees all that the globals and the frames do not reach, such as the strings made for earlier calls.
    ///
    /// # Safety
    /// The globals must be valid, any run must be waiting for the host, and no other address of an object may be used
    /// afterwards.
    pub unsafe fn collect(&mut self) {
        // SAFETY: as the caller promises. A heap that is still too full, or is ruined, reports that when next used.
        let _ = unsafe { self.heap.collect_fully(&mut self.stack) };
        self.release_streams();
    }

    /// Does the collector's work ahead of need for about `time`, and says whether a cycle is still in progress.
    ///
    /// # Safety
    /// As for [`Machine::collect`].
    pub unsafe fn collect_for(&mut self, time: Duration) -> bool {
        // SAFETY: as the caller promises.
        let is_unfinished = unsafe { self.heap.collect_for(&mut self.stack, time) };
        self.release_streams();
        is_unfinished
    }

    /// Tells the host of the streams that the collector has found dead.
    pub(crate) fn release_streams(&mut self) {
        while let Some(stream) = self.heap.streams.next_dead() {
            self.services.host.forget_stream(stream.cast_signed());
        }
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

    /// Withdraws any interrupt, and says whether it stops this run.
    #[inline]
    fn is_interrupted(&mut self) -> bool {
        self.stack.take_interrupt() && self.services.host.confirms_interrupt()
    }

    /// Withdraws any interrupt, and fails if it stops this run.
    #[inline]
    pub(crate) fn poll(&mut self) -> Result<(), Reason> {
        if self.is_interrupted() { Err(Reason::Timeout) } else { Ok(()) }
    }

    /// Notes why the run ends, while its frames are still there.
    pub(crate) fn record_stop(&mut self, reason: Reason) {
        self.stop = Some(self.stack.backtrace(reason).into());
        self.stack.abandon_above(self.outer_frame);
    }

    /// Clears away a run that was stopped, could not start, or has `returned` with an interrupt pending.
    #[cold]
    unsafe fn recover(&mut self, returned: bool) -> Result<(), Box<Stop>> {
        if returned && !self.is_interrupted() {
            self.stack.clear();
            return Ok(());
        }
        self.stack.take_interrupt();
        let Some(stop) = self.stop.take() else {
            self.stack.clear();
            // To drop the interrupt would leave the next run of the same task with no timeout.
            return Err(self.stack.backtrace(self.heap.usable().err().unwrap_or(Reason::Timeout)).into());
        };
        self.stack.abandon();
        // SAFETY: the run's frames are gone, and a failed run has no results.
        unsafe {
            if self.heap.has_new_manual() {
                self.reclaim();
            }
            if stop.reason.is_heap_full() {
                self.collect();
                self.heap.forget_share();
            }
        }
        Err(stop)
    }
}
