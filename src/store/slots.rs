//! Which slots of a script's table of handles are in use. The table itself is a global of the script.

use std::cell::RefCell;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use crate::interrupt::Control;

pub(crate) struct Slots {
    local: RefCell<Local>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Local {
    count: u32,
    empty: Vec<u32>,
    /// Those that the script has filled, and that have yet to reach the host.
    in_transit: FxHashSet<u32>,
}

/// What handles point to, on any thread. It holds nothing of the script's, so a cycle through a handle leaks nothing.
struct Shared {
    /// The slots whose handles have been dropped, and which still hold their values.
    dropped: Mutex<Vec<u32>>,
    control: Arc<Control>,
}

/// The host's claim on one slot.
pub(crate) struct Root {
    slot: u32,
    shared: Arc<Shared>,
}

impl Slots {
    pub(super) fn new(control: Arc<Control>) -> Self {
        Self { local: RefCell::default(), shared: Arc::new(Shared { dropped: Mutex::default(), control }) }
    }

    /// A slot for the script to fill. It lets go of whatever is still there.
    pub(crate) fn claim(&self) -> u32 {
        let local = &mut *self.local.borrow_mut();
        let slot = self.shared.dropped().pop().or_else(|| local.empty.pop()).unwrap_or_else(|| {
            local.count += 1;
            local.count - 1
        });
        local.in_transit.insert(slot);
        slot
    }

    /// Takes charge of a slot that the script has sent.
    pub(crate) fn root(&self, slot: u32) -> Root {
        self.local.borrow_mut().in_transit.remove(&slot);
        Root { slot, shared: Arc::clone(&self.shared) }
    }

    /// The slot of `root`, if it is one of these.
    pub(crate) fn slot_of(&self, root: &Root) -> Option<u32> {
        Arc::ptr_eq(&self.shared, &root.shared).then_some(root.slot)
    }

    /// Gives up on those that a failure has kept from the host.
    pub(super) fn abandon_transit(&self) {
        self.shared.dropped().extend(self.local.borrow_mut().in_transit.drain());
    }

    /// A slot that the caller should empty.
    pub(super) fn next_dropped(&self) -> Option<u32> {
        self.shared.dropped().pop().inspect(|&slot| self.local.borrow_mut().empty.push(slot))
    }
}

impl Shared {
    fn dropped(&self) -> MutexGuard<'_, Vec<u32>> {
        self.dropped.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        self.shared.dropped().push(self.slot);
        self.shared.control.has_dropped_handles.store(true, Ordering::Release);
    }
}
