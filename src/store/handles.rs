//! Letting go of what dropped handles held, and following the resources in a handle into a call back.
//!
//! Nothing can drop a linear value piece by piece: a closure's type does not say what it has captured, and a cell's
//! address and capability may be apart. So the value is surveyed, and if it reaches a cell or a resource of the host's,
//! whatever has become unreachable is reclaimed as it is after a failure.
//!
//! A survey cannot tell a `Ptr` whose capability is elsewhere from a cell that the value owns. In a program that may give
//! the host such an alias, an object in a cell therefore stays with the run that has it.

use std::hint;
use std::sync::atomic::Ordering;

use tenon_frontend::host::{BUDGET_WORD, SERVICE_WORD};
use tenon_ir::host::BEHIND_CELLS;

use super::{Epoch, Phase, Store};
use crate::interrupt::Notice;

/// How many words of a value are searched for resources as it goes into a call back. Should that fail, any others are
/// dropped when the outermost call ends.
const CALLBACK_BUDGET: u64 = 8192;
/// How many objects of the search for lost cells each dropped handle pays for, and each cell or array in it.
const CREDIT_PER_HANDLE: usize = 4096;
const CREDIT_PER_CELL: usize = 8;

/// What a value reaches.
struct Survey {
    /// The numbers of its host objects.
    numbers: Vec<u64>,
    /// How many of those, from the first, are certainly its own.
    owned: usize,
    /// How many manual cells and arrays.
    manual: usize,
}

impl Store {
    /// Drops the host's resources and frees the cells that only dropped handles held. A panic in a `Drop` goes on
    /// once that is done.
    ///
    /// No value may be on its way to or from the script.
    #[inline(always)]
    pub(crate) fn release_dropped_resources(&self) {
        if self.control.notices.has(Notice::DROPPED_RESOURCE) {
            hint::cold_path();
            self.abandon_slots();
            self.objects.resume_panic();
        }
    }

    /// Hands the resources in a slot to the run that is about to take its value, in `epoch`.
    pub(crate) fn entrust(&self, slot: u32, epoch: Epoch) {
        if let Some(entries) = self.module.interface.slot_entries
            && self.is_running()
            && self.module.has_scoped_objects()
            && self.objects.owns_any()
            && let Some(survey) = self.survey(entries.survey, slot, CALLBACK_BUDGET)
        {
            self.objects.entrust(&survey.numbers[..survey.owned], epoch);
        }
    }

    /// Has the script let go of what dropped handles held. No value may be on its way to or from it.
    pub(super) fn empty_dropped_slots(&self) {
        self.abandon_slots();
        self.control.has_dropped_handles.store(false, Ordering::Relaxed);
        let Some(entries) = self.module.interface.slot_entries.filter(|_| self.phase.get() == Phase::Ready) else {
            return;
        };
        while let Some(slot) = self.slots.next_dropped() {
            if self.run_on_slot(entries.release, slot) || !self.is_running() {
                // After a failure, what is left is garbage, or is let go when the slot is next used.
                self.slots.recycle(slot);
            } else {
                self.slots.put_back(slot);
            }
        }
    }

    #[cold]
    pub(super) fn abandon_slots(&self) {
        let Some(entries) = self.module.interface.slot_entries else { return };
        // The objects that one round drops may have held handles.
        while self.control.notices.has(Notice::DROPPED_RESOURCE) {
            self.control.notices.clear(Notice::DROPPED_RESOURCE);
            // The values go as if to a callback that fails at once.
            let epoch = self.next_epoch();
            self.begin_epoch();
            let (mut reached, mut is_unsurveyed, mut credit) = (Vec::new(), false, 0);
            while let Some(slot) = self.slots.next_dropped_resource() {
                match self.survey(entries.abandon, slot, u64::MAX >> 1) {
                    Some(Survey { numbers, owned, manual }) => {
                        self.objects.entrust(&numbers[..owned], epoch);
                        reached.extend(numbers);
                        credit += manual.min(1) * CREDIT_PER_HANDLE + manual * CREDIT_PER_CELL;
                    }
                    // The call has been stopped, or has no room to go deeper. Its end will try again.
                    None if self.is_running() => {
                        self.has_debris.set(true);
                        return self.slots.put_back(slot);
                    }
                    None => is_unsurveyed = true,
                }
                self.slots.recycle(slot);
            }
            if is_unsurveyed || self.objects.has_resource_among(&reached) {
                self.reclaim(epoch);
                if self.is_running() && self.objects.has_resource_among(&reached) {
                    self.has_debris.set(true);
                }
            } else if credit != 0 {
                self.pay_for_search(credit);
            }
        }
    }

    /// Cells alone wait until there are enough to pay for a search of a large heap.
    fn pay_for_search(&self, credit: usize) {
        self.search_debt.update(|debt| debt.saturating_sub(credit));
        if self.search_debt.get() == 0 {
            self.reclaim_cells();
        }
    }

    /// Leaves the stream and the words of the parameters as they were.
    fn survey(&self, entry: usize, slot: u32, budget: u64) -> Option<Survey> {
        let start = self.with_stream(|stream| stream.len());
        self.words()[BUDGET_WORD].set(budget);
        let succeeded = self.run_on_slot(entry, slot);
        let bytes = Vec::from(self.with_stream(|stream| stream.split_off(start)));
        let numbers: Vec<_> = bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes).collect();
        let has_aliases = self.module.interface.has_aliases;
        let owned = numbers.iter().position(|&number| has_aliases && number == BEHIND_CELLS).unwrap_or(numbers.len());
        succeeded.then(|| Survey { numbers, owned, manual: self.words()[SERVICE_WORD].get() as usize })
    }

    /// Runs one of the entries that act on a slot, and says whether that succeeded. No call is to blame if not.
    fn run_on_slot(&self, entry: usize, slot: u32) -> bool {
        self.words()[SERVICE_WORD].set(slot.into());
        let mut store = self;
        let (entry, caller) = (self.module.executable.entry(entry), (&raw mut store).cast());
        self.is_emptying_slot.set(true);
        // SAFETY: the table of handles is set before any constant is, and the entry takes only words. It calls no host
        // function but the services, which read only the store from their caller and start no run.
        let outcome = unsafe {
            // The glue always ends, so outside a call it is not made one: that would take an interrupt meant for the next.
            if self.is_running() { self.run_nested(entry, caller) } else { self.execution.run_entry(entry, caller) }
        };
        self.is_emptying_slot.set(false);
        outcome.is_ok()
    }
}
