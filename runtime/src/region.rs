//! A machine's address space: its stack, and directly above that its region.
//!
//! One mapping holds both, so that a process can have tens of thousands of machines. Mapping it and touching its first
//! pages costs more than all the rest of a short life, so one that stayed small is kept for the next machine.
//!
//! Where the system charges for addresses, only the parts in use are writable. That takes six of the kernel's limited
//! map entries instead of two, so it is not done elsewhere.

use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use crate::abi::{self, GLOBALS_OFFSET, NURSERY_OFFSET, REGION_BYTES, WORD};
use crate::context::{Context, INTERRUPTED};
use crate::mapping::{self, Mapping};
use crate::stack::GUARD_BYTES;
use crate::{OutOfMemory, Settings, System};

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
pub struct Spares {
    spaces: Mutex<Vec<Space>>,
    system: OnceLock<System>,
}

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
    /// Whether its parts are committed one by one, since the system charges for them.
    is_charged: bool,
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
    /// A region whose context and globals are zero, above `stack_bytes` of stack.
    pub fn new(settings: &Settings, stack_bytes: usize, system: System) -> Result<Region, OutOfMemory> {
        let is_charged = system.charges_for_addresses;
        let fits = |space: &Space| space.stack.len() == stack_bytes && space.is_charged == is_charged;
        let spare = settings.spares.lock().pop().filter(fits);
        let used_bytes = GLOBALS_OFFSET + settings.globals.words().saturating_mul(WORD).min(NURSERY_OFFSET);
        // SAFETY: nothing else uses a spare, in whose region the same bytes were used before.
        let spare = spare.inspect(|space| unsafe { (space.stack.end as *mut u8).write_bytes(0, used_bytes) });
        let space = spare.map_or_else(|| Space::new(stack_bytes, used_bytes, system), Ok)?;
        let (start, spares) = (space.stack.end, settings.spares.clone());
        Ok(Region { start, lease: Arc::new(Lease { space: Some(space), spares, spoilt: AtomicBool::new(false) }) })
    }

    /// Makes the first `bytes` of the nursery usable, and as many of the workspace.
    pub fn commit_nursery(&self, bytes: usize) -> Result<(), OutOfMemory> {
        assert!(bytes <= WORKSPACE_BYTES);
        if self.lease.space.as_ref().is_some_and(|space| space.is_charged) {
            for start in [self.at(NURSERY_OFFSET), self.at(REGION_BYTES)] {
                // SAFETY: the range is in this region's mapping.
                unsafe { mapping::commit(start..start + bytes) }?;
            }
        }
        Ok(())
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
    /// The system, which takes longer to ask than a machine takes to make.
    pub(crate) fn system(&self) -> System {
        *self.system.get_or_init(System::current)
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Space>> {
        self.spaces.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Space {
    /// A space in whose region the first `used_bytes` are usable.
    fn new(stack_bytes: usize, used_bytes: usize, system: System) -> Result<Space, OutOfMemory> {
        // The second region's worth is slack, in which the first is aligned.
        let bytes = stack_bytes.checked_add(GUARD_BYTES + 2 * REGION_BYTES + WORKSPACE_BYTES).ok_or(OutOfMemory)?;
        let mut mapping = Mapping::reserve(bytes, system)?;
        let top = (mapping.start() + GUARD_BYTES + stack_bytes).next_multiple_of(REGION_BYTES);
        if system.charges_for_addresses {
            // SAFETY: the range is in the new mapping.
            unsafe { mapping::commit(top..top + used_bytes) }?;
        } else {
            mapping.guard(top - stack_bytes)?;
        }
        Ok(Space { _mapping: mapping, stack: top - stack_bytes..top, is_charged: system.charges_for_addresses })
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
