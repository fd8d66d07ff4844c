//! A machine's address space: its stack, and directly above that its region.
//!
//! One mapping holds both, so that a process can have tens of thousands of machines. Mapping it and touching its first
//! pages costs more than all the rest of a short life, so one that stayed small is kept for the next machine.

use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::abi::{self, GLOBALS_OFFSET, NURSERY_OFFSET, REGION_BYTES, WORD};
use crate::context::{Context, INTERRUPTED};
use crate::mapping::{Mapping, SYSTEM_PAGE_BYTES};
use crate::stack::Stack;
use crate::{OutOfMemory, Settings};

const GUARD_BYTES: usize = 64 << 10;
/// The region is followed by as much workspace as the largest nursery has bytes.
const WORKSPACE_BYTES: usize = REGION_BYTES - NURSERY_OFFSET;
const MAX_SPARES: usize = 16;

/// A handle on a region. All the handles on one region belong to the parts of one machine.
#[derive(Clone)]
pub struct Region {
    start: usize,
    lease: Arc<Lease>,
}

/// The address space of machines that have been dropped. All that use it must have the same globals.
#[derive(Debug, Default)]
pub struct Spares(Mutex<Vec<Space>>);

/// Stops a machine's run from any thread. It does nothing once the machine is dropped.
#[derive(Clone, Debug)]
pub struct Interrupter {
    start: usize,
    lease: Weak<Lease>,
}

#[derive(Debug)]
struct Space {
    _mapping: Mapping,
    stack: Range<usize>,
}

/// One machine's use of a [`Space`].
#[derive(Debug)]
struct Lease {
    /// Absent only while this is dropped.
    space: Option<Space>,
    spares: Arc<Spares>,
    spoilt: AtomicBool,
}

impl Region {
    /// A region whose context and globals are zero.
    pub fn new(settings: &Settings) -> Result<Region, OutOfMemory> {
        let stack_bytes = Stack::bytes(settings)?;
        let spare = settings.spares.lock().pop().filter(|space| space.stack.len() == stack_bytes);
        let used_bytes = GLOBALS_OFFSET + settings.globals.words().saturating_mul(WORD).min(NURSERY_OFFSET);
        // SAFETY: nothing else uses a spare, whose region has room for more than this.
        let spare = spare.inspect(|space| unsafe { (space.stack.end as *mut u8).write_bytes(0, used_bytes) });
        let space = spare.map_or_else(|| Space::new(stack_bytes), Ok)?;
        let (start, spares) = (space.stack.end, settings.spares.clone());
        Ok(Region { start, lease: Arc::new(Lease { space: Some(space), spares, spoilt: AtomicBool::new(false) }) })
    }

    /// The address at an offset from the start.
    #[inline]
    pub fn at(&self, offset: usize) -> usize {
        self.start + offset
    }

    #[inline]
    pub fn context(&self) -> *const Context {
        self.start as *const Context
    }

    /// The addresses of the stack, above its guard.
    pub fn stack(&self) -> Range<usize> {
        self.lease.space.as_ref().map_or(0..0, |space| space.stack.clone())
    }

    /// Notes that too much of it may be resident for it to be kept.
    pub fn spoil(&self) {
        self.lease.spoilt.store(true, Ordering::Relaxed);
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter { start: self.start, lease: Arc::downgrade(&self.lease) }
    }
}

impl Deref for Region {
    type Target = Context;

    #[inline]
    fn deref(&self) -> &Context {
        // SAFETY: the mapping outlives the reference, zeros are a valid context, and every field allows mutation.
        unsafe { &*self.context() }
    }
}

impl Interrupter {
    /// Stops the current run with [`Reason::Timeout`](crate::Reason::Timeout), at its next stack check or its end.
    /// Between runs it stops the next one, unless the machine is first asked for another interrupter.
    pub fn interrupt(&self) {
        if let Some(_lease) = self.lease.upgrade() {
            // SAFETY: the region is still this machine's, and the limit is only ever accessed atomically.
            let limit = unsafe { AtomicUsize::from_ptr((self.start + abi::context::STACK_LIMIT) as *mut usize) };
            limit.store(INTERRUPTED, Ordering::SeqCst);
        }
    }
}

impl Spares {
    fn lock(&self) -> MutexGuard<'_, Vec<Space>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Space {
    fn new(stack_bytes: usize) -> Result<Space, OutOfMemory> {
        // The second region's worth is slack, in which the first is aligned.
        let bytes = stack_bytes.checked_add(GUARD_BYTES + 2 * REGION_BYTES + WORKSPACE_BYTES).ok_or(OutOfMemory)?;
        let mut mapping = Mapping::new(bytes, SYSTEM_PAGE_BYTES)?;
        let top = (mapping.start() + GUARD_BYTES + stack_bytes).next_multiple_of(REGION_BYTES);
        mapping.guard(top - stack_bytes)?;
        Ok(Space { _mapping: mapping, stack: top - stack_bytes..top })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut spares = self.spares.lock();
        if spares.len() < MAX_SPARES && !*self.spoilt.get_mut() {
            spares.extend(self.space.take());
        }
    }
}
