//! A machine's region, and the context at its start that Rust, the stubs and generated code share.

use std::cell::{Cell, UnsafeCell};
use std::mem::offset_of;
use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};

use crate::OutOfMemory;
use crate::abi::{self, CellList, GLOBALS_OFFSET, NURSERY_OFFSET, REGION_BYTES, context::EXCHANGE_WORDS};
use crate::machine::Machine;
use crate::mapping::Mapping;

/// A stack limit that every stack pointer is below, whether compared as signed or as unsigned.
pub const INTERRUPTED: usize = isize::MAX as usize;

/// Stops a machine's run from any thread. It does nothing once the machine is dropped.
#[derive(Clone, Debug)]
pub struct Interrupter(Weak<Mapping>);

impl Interrupter {
    /// Stops the current run with [`Reason::Timeout`](crate::Reason::Timeout), at its next stack check or its end.
    /// Between runs it stops the next one, unless the machine is first asked for another interrupter.
    pub fn interrupt(&self) {
        if let Some(mapping) = self.0.upgrade() {
            // SAFETY: the region is still mapped, and the limit is only ever accessed atomically.
            let limit = unsafe { AtomicUsize::from_ptr((mapping.start() + abi::context::STACK_LIMIT) as *mut usize) };
            limit.store(INTERRUPTED, Ordering::Relaxed);
        }
    }
}

/// The state that assembly reaches through `r15`. The fields up to the free cells are those of [`abi::context`].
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
    /// The value of `r15` while a stub's handler runs, and between runs.
    pub allocation_pointer: Cell<usize>,
    /// The frame pointer of the stub that is running, or zero between runs.
    pub stub_frame: Cell<usize>,
    /// Where the host's stack was left.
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
    assert!(size_of::<Context>() <= GLOBALS_OFFSET);
};

impl Context {
    /// Lends the machine to a stub's handler or a primitive.
    ///
    /// # Safety
    /// Generated code must have made the current call, and the machine must not be lent already.
    #[inline]
    pub unsafe fn machine<'run>(&self) -> &'run mut Machine {
        // SAFETY: `Machine::call` set the pointer, and leaves the machine alone until the run ends.
        unsafe { &mut *self.machine.get() }
    }
}

/// A handle on a region. All the handles on one region belong to the parts of one machine.
#[derive(Clone)]
pub struct Region(Arc<Mapping>);

impl Region {
    /// Maps a region, followed by as much workspace as the largest nursery has bytes.
    pub fn new() -> Result<Region, OutOfMemory> {
        Ok(Region(Arc::new(Mapping::new(REGION_BYTES + (REGION_BYTES - NURSERY_OFFSET), REGION_BYTES)?)))
    }

    /// The address at an offset from the start.
    #[inline]
    pub fn at(&self, offset: usize) -> usize {
        self.0.start() + offset
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::downgrade(&self.0))
    }
}

impl Deref for Region {
    type Target = Context;

    #[inline]
    fn deref(&self) -> &Context {
        // SAFETY: the mapping outlives the reference, zeros are a valid context, and every field allows mutation.
        unsafe { &*(self.at(0) as *const Context) }
    }
}
