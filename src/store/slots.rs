//! Which slots of a script's table of handles are in use. The table itself is a global of the script.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::interrupt::{Control, Notice};

pub(crate) struct Slots {
    local: RefCell<Local>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Local {
    count: u32,
    empty: Vec<u32>,
    /// Those that the script has filled, and that have yet to reach the host, and whether each holds a resource.
    in_transit: FxHashMap<u32, bool>,
}

/// What handles point to, on any thread. It holds nothing of the script's, so a cycle through a handle leaks nothing.
struct Shared {
    dropped: Mutex<Dropped>,
    control: Arc<Control>,
}

/// The slots whose handles have been dropped, and which still hold their values.
#[derive(Default)]
struct Dropped {
    /// These can wait, or be used again as they are.
    plain: Vec<u32>,
    resources: Vec<u32>,
}

/// The host's claim on one slot.
pub(crate) struct Root {
    slot: u32,
    /// Whether the slot may still hold a resource.
    has_resource: AtomicBool,
    shared: Arc<Shared>,
}

impl Slots {
    pub(super) fn new(control: Arc<Control>) -> Self {
        Self { local: RefCell::default(), shared: Arc::new(Shared { dropped: Mutex::default(), control }) }
    }

    /// A slot for the script to fill. It lets go of whatever is still there.
    pub(crate) fn claim(&self, is_resource: bool) -> u32 {
        let local = &mut *self.local.borrow_mut();
        let slot = self.shared.dropped().plain.pop().or_else(|| local.empty.pop()).unwrap_or_else(|| {
            local.count += 1;
            local.count - 1
        });
        local.in_transit.insert(slot, is_resource);
        slot
    }

    /// Takes charge of a slot that the script has sent.
    pub(crate) fn root(&self, slot: u32) -> Root {
        let has_resource = (self.local.borrow_mut().in_transit.remove(&slot) == Some(true)).into();
        Root { slot, has_resource, shared: Arc::clone(&self.shared) }
    }

    /// The slot of `root`, if it is one of these.
    pub(crate) fn slot_of(&self, root: &Root) -> Option<u32> {
        Arc::ptr_eq(&self.shared, &root.shared).then_some(root.slot)
    }

    /// Gives up on those that a failure has kept from the host.
    pub(super) fn abandon_transit(&self) {
        self.local
            .borrow_mut()
            .in_transit
            .drain()
            .for_each(|(slot, is_resource)| self.shared.give_up(slot, is_resource));
    }

    /// A slot with no resource, which the caller should empty.
    pub(super) fn next_dropped(&self) -> Option<u32> {
        self.shared.dropped().plain.pop().inspect(|&slot| self.recycle(slot))
    }

    /// A slot that may hold a resource. The caller must empty and [recycle](Slots::recycle) it, or put it back.
    pub(super) fn next_dropped_resource(&self) -> Option<u32> {
        self.shared.dropped().resources.pop()
    }

    pub(super) fn put_back(&self, slot: u32) {
        self.shared.give_up(slot, true);
    }

    pub(super) fn recycle(&self, slot: u32) {
        self.local.borrow_mut().empty.push(slot);
    }
}

impl Shared {
    fn dropped(&self) -> MutexGuard<'_, Dropped> {
        self.dropped.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn give_up(&self, slot: u32, has_resource: bool) {
        if has_resource {
            self.dropped().resources.push(slot);
        } else {
            self.dropped().plain.push(slot);
        }
        self.control.notices.post(if has_resource { Notice::DROPPED_RESOURCE } else { Notice::DROPPED_HANDLE });
    }
}

impl Root {
    pub(crate) fn has_resource(&self) -> bool {
        self.has_resource.load(Ordering::Relaxed)
    }

    /// Notes that any resource has left the slot.
    pub(crate) fn spend(&self) {
        self.has_resource.store(false, Ordering::Relaxed);
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        self.shared.give_up(self.slot, self.has_resource());
    }
}
