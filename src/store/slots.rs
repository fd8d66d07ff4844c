//! Which slots of a script's table of handles are in use. The table itself is a global of the script.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::interrupt::{Control, Notice};

const NEVER_SENT: u64 = u64::MAX;

pub(crate) struct Slots {
    local: RefCell<Local>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Local {
    count: u32,
    empty: Vec<u32>,
    /// Those that the script has filled, and that have yet to reach the host, and whether each holds a resource.
    in_transit: VecDeque<(u32, bool)>,
}

/// What handles point to, on any thread. It holds nothing of the script's, so a cycle through a handle leaks nothing.
struct Shared {
    dropped: Mutex<Dropped>,
    /// How many calls have failed. Any of them may have left a resource in a slot that it was sent.
    failures: AtomicU64,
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
    is_resource: bool,
    /// How many calls had failed when it was last sent to the script, or [`NEVER_SENT`].
    sent_at: AtomicU64,
    shared: Arc<Shared>,
}

impl Slots {
    pub(super) fn new(control: Arc<Control>) -> Self {
        Self {
            local: RefCell::default(),
            shared: Arc::new(Shared { dropped: Mutex::default(), failures: 0.into(), control }),
        }
    }

    /// A slot for the script to fill. It lets go of whatever is still there.
    pub(crate) fn claim(&self, is_resource: bool) -> u32 {
        let local = &mut *self.local.borrow_mut();
        let slot = self.shared.dropped().plain.pop().or_else(|| local.empty.pop()).unwrap_or_else(|| {
            local.count += 1;
            local.count - 1
        });
        local.in_transit.push_back((slot, is_resource));
        slot
    }

    /// Takes charge of a slot that the script has sent.
    pub(crate) fn root(&self, slot: u32) -> Root {
        let in_transit = &mut self.local.borrow_mut().in_transit;
        // They arrive in order, so it is the first.
        let position = in_transit.iter().position(|sent| sent.0 == slot);
        let is_resource = position.and_then(|at| in_transit.swap_remove_front(at)).is_some_and(|sent| sent.1);
        Root { slot, is_resource, sent_at: NEVER_SENT.into(), shared: Arc::clone(&self.shared) }
    }

    /// The slot of `root`, if it is one of these.
    pub(crate) fn slot_of(&self, root: &Root) -> Option<u32> {
        Arc::ptr_eq(&self.shared, &root.shared).then_some(root.slot)
    }

    pub(super) fn note_failure(&self) {
        self.shared.failures.fetch_add(1, Ordering::Relaxed);
    }

    /// Gives up on those that a failure has kept from the host.
    pub(super) fn abandon_transit(&self) {
        self.local
            .borrow_mut()
            .in_transit
            .drain(..)
            .for_each(|(slot, is_resource)| self.shared.give_up(slot, is_resource));
    }

    /// A slot with no resource. The caller must empty and [recycle](Slots::recycle) it, or put it back.
    pub(super) fn next_dropped(&self) -> Option<u32> {
        self.shared.dropped().plain.pop()
    }

    /// Likewise, one that may hold a resource.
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

    #[inline]
    fn give_up(&self, slot: u32, has_resource: bool) {
        if has_resource {
            self.dropped().resources.push(slot);
            self.control.notices.post(Notice::DROPPED_RESOURCE);
        } else {
            self.dropped().plain.push(slot);
            self.control.has_dropped_handles.store(true, Ordering::Relaxed);
        }
    }
}

impl Root {
    /// Whether the slot may still hold a resource.
    #[inline]
    pub(crate) fn has_resource(&self) -> bool {
        self.is_resource && self.sent_at.load(Ordering::Relaxed) != self.shared.failures.load(Ordering::Relaxed)
    }

    /// Notes that the script is about to take the resource, unless a call fails first.
    #[inline]
    pub(crate) fn spend(&self) {
        self.sent_at.store(self.shared.failures.load(Ordering::Relaxed), Ordering::Relaxed);
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        self.shared.give_up(self.slot, self.has_resource());
    }
}
