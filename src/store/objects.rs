//! The host objects that a script holds, by number.
//!
//! The table owns each until it is taken back or released, so each is dropped exactly once whatever the script does.
//! A number is never valid twice, and borrows are counted, so nothing here relies on the script's types. No object is
//! dropped while the table is borrowed.
//!
//! A frame that will never return forgets the resources in its scope, so their tokens die too soon. Each resource
//! therefore has the [`Epoch`] in which the script last received it, and a dead one stays until a run that was already in
//! progress then has failed, or the call has ended.
//!
//! A panic in an object's `Drop` is put aside, so that the others still go and the table's user can finish its work.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::thread;

use rustc_hash::FxHashSet;
use slotmap::{DefaultKey, Key, KeyData, SlotMap};
use tenon_frontend::host::Ownership;
use tenon_runtime::panic_message;

use crate::HostType;
use crate::value::short_name;

type Object = dyn Any + Send;

/// A count that goes up as each callback starts. What a callback and those inside it receive has its epoch or a later
/// one, and what its callers have, from earlier callbacks too, has an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Epoch(u64);

impl Epoch {
    pub(super) const FIRST: Self = Self(0);
    pub(super) const NEVER: Self = Self(u64::MAX);

    #[inline]
    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Default)]
pub(crate) struct Objects {
    table: RefCell<Table>,
    /// The first panic of an object's `Drop` that has yet to be passed on.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

#[derive(Default)]
struct Table {
    entries: SlotMap<DefaultKey, Entry>,
    /// The loans that have not ended, oldest first.
    loans: Vec<DefaultKey>,
    /// Whether any object has outlived its token.
    has_lingering: bool,
    made: u64,
}

struct Entry {
    object: NonNull<Object>,
    tenure: Tenure,
    ownership: Ownership,
    epoch: Epoch,
    /// How many host functions are reading it, or -1 for one that is writing.
    borrows: isize,
    serial: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tenure {
    Owned,
    /// Owned, and to be dropped once it is no longer borrowed.
    Released,
    Lent {
        is_mutable: bool,
    },
}

/// A host function's use of an object.
pub struct Borrow<'a, T> {
    objects: &'a Objects,
    key: DefaultKey,
    object: NonNull<T>,
    is_mutable: bool,
    invariant: PhantomData<*mut T>,
}

/// Ends the loans that were made during its life.
pub(crate) struct Loans<'a> {
    objects: &'a Objects,
    earlier: usize,
}

impl Objects {
    #[inline]
    pub(crate) fn insert(&self, object: Box<Object>, ownership: Ownership, epoch: Epoch) -> u64 {
        self.table
            .borrow_mut()
            .insert(NonNull::from(Box::leak(object)), Tenure::Owned, ownership, epoch)
            .data()
            .as_ffi()
    }

    /// # Safety
    ///
    /// The object must be valid for such a borrow until an earlier [`Objects::loans`] is dropped.
    pub(crate) unsafe fn lend(&self, object: NonNull<Object>, is_mutable: bool) -> u64 {
        let mut table = self.table.borrow_mut();
        let key = table.insert(object, Tenure::Lent { is_mutable }, Ownership::Shared, Epoch::FIRST);
        table.loans.push(key);
        key.data().as_ffi()
    }

    pub(crate) fn loans(&self) -> Loans<'_> {
        Loans { objects: self, earlier: self.table.borrow().loans.len() }
    }

    /// Whether there is any object that the table would have to drop.
    pub(crate) fn owns_any(&self) -> bool {
        let table = self.table.borrow();
        table.entries.len() > table.loans.len()
    }

    #[inline]
    pub(crate) fn remove<T: HostType>(&self, number: u64) -> Result<T, String> {
        let mut table = self.table.borrow_mut();
        let entry = table.find::<T>(number, true)?;
        if entry.tenure != Tenure::Owned {
            return Err(problem::<T>("is only lent to the script, which cannot give it away"));
        }
        let object = entry.object.cast::<T>();
        table.entries.remove(key(number));
        // SAFETY: the table owned this box of a `T`, and nothing borrows it.
        Ok(*unsafe { Box::from_raw(object.as_ptr()) })
    }

    pub(crate) fn borrow<T: HostType>(&self, number: u64, is_mutable: bool) -> Result<Borrow<'_, T>, String> {
        let mut table = self.table.borrow_mut();
        let entry = table.find::<T>(number, is_mutable)?;
        if is_mutable && entry.tenure == (Tenure::Lent { is_mutable: false }) {
            return Err(problem::<T>("is lent to the script only for reading"));
        }
        entry.borrows += if is_mutable { -1 } else { 1 };
        Ok(Borrow { objects: self, key: key(number), object: entry.object.cast(), is_mutable, invariant: PhantomData })
    }

    /// Drops an object that the script can no longer reach, unless it is gone already or was only lent.
    pub(crate) fn release(&self, number: u64) {
        let unused = self.table.borrow_mut().release(key(number));
        self.discard(unused);
    }

    /// The message of the panic that was put aside, if any.
    #[inline]
    pub(crate) fn take_panic(&self) -> Option<String> {
        self.panic.take().map(panic_message)
    }

    /// Goes on with the panic that was put aside, if any.
    pub(crate) fn resume_panic(&self) {
        if let Some(payload) = self.panic.take() {
            panic::resume_unwind(payload);
        }
    }

    /// Releases an object whose token has died, unless it may still be in scope, having been received before the epoch
    /// `ended`.
    pub(crate) fn release_dead(&self, number: u64, ended: Epoch) {
        if !self.table.borrow_mut().lingers(key(number), ended) {
            self.release(number);
        }
    }

    #[inline]
    pub(crate) fn contains(&self, number: u64) -> bool {
        self.table.borrow().entries.contains_key(key(number))
    }

    /// Whether an object has been kept for a run's sake since this was last asked.
    pub(crate) fn take_lingering(&self) -> bool {
        std::mem::take(&mut self.table.borrow_mut().has_lingering)
    }

    /// How many objects there are, if some have no token by which the heap could count them.
    #[inline]
    pub(crate) fn count_if_lingering(&self) -> Option<usize> {
        let table = self.table.borrow();
        table.has_lingering.then(|| table.entries.len())
    }

    /// Notes that the script receives the objects with these numbers in `epoch`.
    pub(crate) fn entrust(&self, numbers: &[u64], epoch: Epoch) {
        let mut table = self.table.borrow_mut();
        for &number in numbers {
            if let Some(entry) = table.entries.get_mut(key(number)) {
                entry.epoch = epoch;
            }
        }
    }

    /// Whether any of `numbers` is that of a linear or affine object.
    pub(crate) fn has_resource_among(&self, numbers: &[u64]) -> bool {
        let table = self.table.borrow();
        numbers.iter().filter_map(|&number| table.entries.get(key(number))).any(|it| it.ownership != Ownership::Shared)
    }

    /// Releases all but `kept` as [dead](Objects::release_dead), newest first.
    pub(crate) fn release_all_but(&self, kept: &FxHashSet<u64>, ended: Epoch) {
        let mut table = self.table.borrow_mut();
        let mut keys: Vec<_> = table.entries.keys().filter(|key| !kept.contains(&key.data().as_ffi())).collect();
        keys.retain(|&key| !table.lingers(key, ended));
        keys.sort_unstable_by_key(|&key| Reverse(table.entries[key].serial));
        let unused: Vec<_> = keys.into_iter().filter_map(|key| table.release(key)).collect();
        drop(table);
        self.discard(unused);
    }

    fn discard(&self, objects: impl IntoIterator<Item = Box<Object>>) {
        for object in objects {
            if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| drop(object))) {
                self.panic.set(self.panic.take().or(Some(payload)));
            }
        }
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        self.release_all_but(&FxHashSet::default(), Epoch::FIRST);
        if !thread::panicking() {
            self.resume_panic();
        }
    }
}

// SAFETY: every object is `Send`. One that is lent is in the table only during a call, which stays on its thread.
unsafe impl Send for Objects {}

impl Table {
    #[inline]
    fn insert(&mut self, object: NonNull<Object>, tenure: Tenure, ownership: Ownership, epoch: Epoch) -> DefaultKey {
        self.made += 1;
        self.entries.insert(Entry { object, tenure, ownership, epoch, borrows: 0, serial: self.made })
    }

    /// Whether an object must outlive its token, which is noted.
    fn lingers(&mut self, key: DefaultKey, ended: Epoch) -> bool {
        let lingers = self.entries.get(key).is_some_and(|it| it.ownership == Ownership::Scoped && it.epoch < ended);
        self.has_lingering |= lingers;
        lingers
    }

    #[inline]
    fn find<T: HostType>(&mut self, number: u64, exclusively: bool) -> Result<&mut Entry, String> {
        let entry = self.entries.get_mut(key(number)).ok_or_else(|| problem::<T>("has gone back to the host"))?;
        if entry.borrows < 0 || exclusively && entry.borrows > 0 {
            return Err(problem::<T>("is already borrowed by a host function"));
        }
        // SAFETY: the object is valid, and nothing is writing to it.
        if unsafe { entry.object.as_ref() }.is::<T>() { Ok(entry) } else { Err(problem::<T>("is of another type")) }
    }

    fn release(&mut self, key: DefaultKey) -> Option<Box<Object>> {
        let entry = self.entries.get_mut(key).filter(|entry| !matches!(entry.tenure, Tenure::Lent { .. }))?;
        if entry.borrows != 0 {
            entry.tenure = Tenure::Released;
            return None;
        }
        // SAFETY: the table owned this box, and nothing borrows it.
        self.entries.remove(key).map(|entry| unsafe { Box::from_raw(entry.object.as_ptr()) })
    }
}

impl<T> Borrow<'_, T> {
    /// The object.
    pub fn get(&self) -> &T {
        // SAFETY: the table counts this borrow, so the object stays, and nothing else writes to it.
        unsafe { self.object.as_ref() }
    }

    /// The object, which must have been borrowed for writing.
    pub fn get_mut(&mut self) -> &mut T {
        assert!(self.is_mutable);
        // SAFETY: the table counts this borrow as the only one.
        unsafe { self.object.as_mut() }
    }
}

impl<T> Drop for Borrow<'_, T> {
    fn drop(&mut self) {
        let mut table = self.objects.table.borrow_mut();
        let entry = &mut table.entries[self.key];
        entry.borrows -= if self.is_mutable { -1 } else { 1 };
        let _unused = (entry.tenure == Tenure::Released).then(|| table.release(self.key));
        drop(table);
    }
}

impl Drop for Loans<'_> {
    fn drop(&mut self) {
        let Table { entries, loans, .. } = &mut *self.objects.table.borrow_mut();
        loans.drain(self.earlier..).for_each(|key| _ = entries.remove(key));
    }
}

fn key(number: u64) -> DefaultKey {
    KeyData::from_ffi(number).into()
}

#[cold]
fn problem<T>(what: &str) -> String {
    format!("this `{}` {what}", short_name::<T>())
}
