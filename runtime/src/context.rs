//! The context at the start of a machine's region, which Rust, the stubs and generated code share.

use std::cell::{Cell, UnsafeCell};
use std::mem::offset_of;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::HostFunction;
use crate::abi::context::{EXCHANGE_WORDS, HOST_WORD_COUNT};
use crate::abi::{self, CellList, GLOBALS_OFFSET};
use crate::machine::Machine;

/// A stack limit that every stack pointer is below.
pub const INTERRUPTED: usize = usize::MAX;

/// The state that assembly reaches through `r15`. The fields up to `barrier_bound` are those of [`abi::context`].
#[repr(C)]
pub struct Context {
    pub stack_limit: AtomicUsize,
    pub allocated: Cell<usize>,
    pub exchange: UnsafeCell<[u64; EXCHANGE_WORDS]>,
    pub pending: Cell<u64>,
    pub handler: Cell<usize>,
    pub prompts: Cell<u64>,
    pub cells_made: Cell<u64>,
    pub free_cells: [Cell<usize>; CellList::COUNT],
    pub host_words: [Cell<u64>; HOST_WORD_COUNT],
    /// The table of the host's functions, and what the innermost run passes to each.
    pub host_functions: Cell<*const HostFunction>,
    pub host_caller: Cell<*mut ()>,
    /// The value of `r15` while a stub's handler or a host function runs, and between runs.
    pub allocation_pointer: Cell<usize>,
    /// The stack pointer of the frame that has called a stub or the host, or zero between runs.
    pub waiting_stack: Cell<usize>,
    /// The frame pointer of that frame.
    pub waiting_frame: Cell<usize>,
    pub barrier_bound: Cell<usize>,
    /// Where the host's stack was left, pointing at the registers with which a stopped run goes back.
    pub host_stack: Cell<usize>,
    /// By [`Report`].
    pub remembered: [Buffer; 2],
    /// The return addresses that return barriers have displaced, outermost first.
    pub displaced: Cell<*const usize>,
    pub displaced_count: Cell<usize>,
    /// The machine, during a run.
    pub machine: Cell<*mut Machine>,
}

/// What the write barrier reports. Each has a remembered set of its own.
#[derive(Clone, Copy)]
pub enum Report {
    Slot,
    Cell,
}

/// The free part of a remembered set's buffer.
#[repr(C)]
pub struct Buffer {
    pub next: Cell<*mut usize>,
    pub end: Cell<*mut usize>,
}

const _: () = {
    assert!(offset_of!(Context, stack_limit) == abi::context::STACK_LIMIT);
    assert!(offset_of!(Context, allocated) == abi::context::ALLOCATED);
    assert!(offset_of!(Context, exchange) == abi::context::EXCHANGE);
    assert!(offset_of!(Context, pending) == abi::context::PENDING);
    assert!(offset_of!(Context, handler) == abi::context::HANDLER);
    assert!(offset_of!(Context, prompts) == abi::context::PROMPTS);
    assert!(offset_of!(Context, cells_made) == abi::context::CELLS_MADE);
    assert!(offset_of!(Context, free_cells) == abi::context::FREE_CELLS);
    assert!(offset_of!(Context, host_words) == abi::context::HOST_WORDS);
    assert!(offset_of!(Context, host_functions) == abi::context::HOST_FUNCTIONS);
    assert!(offset_of!(Context, host_caller) == abi::context::HOST_CALLER);
    assert!(offset_of!(Context, allocation_pointer) == abi::context::ALLOCATION_POINTER);
    assert!(offset_of!(Context, waiting_stack) == abi::context::WAITING_STACK);
    assert!(offset_of!(Context, waiting_frame) == abi::context::WAITING_FRAME);
    assert!(offset_of!(Context, barrier_bound) == abi::context::BARRIER_BOUND);
    assert!(size_of::<Context>() <= GLOBALS_OFFSET);
};

impl Context {
    #[inline(always)]
    pub fn has_interrupt(&self) -> bool {
        self.stack_limit.load(Ordering::Relaxed) == INTERRUPTED
    }

    /// Lends the machine to a stub's handler or a primitive.
    ///
    /// # Safety
    /// Generated code must have made the current call or have just ended, and the machine must not be lent already.
    #[inline]
    pub unsafe fn machine<'run>(&self) -> &'run mut Machine {
        // SAFETY: `Machine::enter` set the pointer, and leaves the machine alone until the run ends.
        unsafe { &mut *self.machine.get() }
    }
}
