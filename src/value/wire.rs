//! The host's end of the words and the stream that it shares with a script.

use std::any::TypeId;
use std::cell::Cell;
use std::io::Read;
use std::ptr::NonNull;

use tenon_frontend::host::Passing;

use crate::execution::Words;
use crate::store::{Borrow, Epoch, Store};
use crate::{Error, HostType};

/// How deep a value from a script may nest in boxes and vectors. Building it recurses, and so will dropping it.
const MAX_DEPTH: usize = 128;

/// The outcome of moving a value to or from a script.
pub type Crossing<T> = Result<T, Error>;

/// Where the next part of a value goes, or comes from.
pub struct Wire<'a> {
    pub(crate) store: &'a Store,
    /// The store's, read once: each store to a word would make the compiler read their address again.
    words: &'a Words,
    /// The word that holds the whole value, unless that is on the stream.
    word: Option<&'a Cell<u64>>,
    depth: usize,
    /// Whether it carries the arguments of a run that is about to start.
    is_for_call: bool,
}

impl<'a> Wire<'a> {
    #[inline(always)]
    pub(crate) fn new(store: &'a Store) -> Self {
        Self { store, words: store.words(), word: None, depth: 0, is_for_call: false }
    }

    /// The wire for the arguments of a call into the script.
    #[inline(always)]
    pub(crate) fn for_call(store: &'a Store) -> Self {
        Self { is_for_call: true, ..Self::new(store) }
    }

    /// The epoch in which the script receives what is sent.
    #[inline]
    pub(crate) fn receiver(&self) -> Epoch {
        if self.is_for_call { self.store.next_epoch() } else { self.store.epoch() }
    }

    /// The wire for the parameter at `position`, or for a result at 0.
    #[inline(always)]
    pub(crate) fn at(&self, position: usize, is_word: bool) -> Self {
        self.through(&self.words[position], is_word)
    }

    /// The wire for a value that is in `word` if it is one, and otherwise on the stream.
    #[inline(always)]
    pub(crate) fn through(&self, word: &'a Cell<u64>, is_word: bool) -> Self {
        Self { word: is_word.then_some(word), ..*self }
    }

    /// Sends a word.
    #[inline(always)]
    pub fn put_word(&mut self, word: u64) {
        match self.word {
            Some(place) => place.set(word),
            None => self.put_bytes(&word.to_ne_bytes()),
        }
    }

    /// Receives a word.
    #[inline(always)]
    pub fn take_word(&mut self) -> u64 {
        if let Some(place) = self.word {
            return place.get();
        }
        let mut bytes = [0; size_of::<u64>()];
        self.take_bytes(&mut bytes);
        u64::from_ne_bytes(bytes)
    }

    pub(crate) fn put_text(&mut self, text: &str) {
        self.put_word(text.len() as u64);
        self.put_bytes(text.as_bytes());
    }

    #[inline]
    pub(super) fn put_bytes(&mut self, bytes: &[u8]) {
        self.store.with_stream(|stream| stream.extend(bytes));
    }

    #[inline]
    pub(super) fn take_bytes(&mut self, bytes: &mut [u8]) {
        self.store.with_stream(|stream| stream.read_exact(bytes)).expect("the glue sends what its shape says");
    }

    /// Takes what a box or a vector holds.
    pub(super) fn nested<T>(&mut self, take: impl FnOnce(&mut Self) -> Crossing<T>) -> Crossing<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.refuse(format!("a value for the host nests more than {MAX_DEPTH} deep")));
        }
        take(&mut Self { depth: self.depth + 1, ..*self })
    }

    /// A failure with `CONV`.
    #[cold]
    pub(super) fn refuse(&self, message: String) -> Error {
        self.store.refuse(message)
    }

    /// Gives an object to the script.
    pub fn put_object<T: HostType>(&mut self, object: T) -> Crossing<()> {
        self.store.expect_object();
        self.store.check_object_count()?;
        let ownership = self.store.module.ownership_of(TypeId::of::<T>());
        self.put_word(self.store.objects.insert(Box::new(object), ownership, self.receiver()));
        Ok(())
    }

    /// Takes an object from the script for good.
    pub fn take_object<T: HostType>(&mut self) -> Crossing<T> {
        self.store.objects.remove(self.take_word()).map_err(|message| self.refuse(message))
    }

    /// Borrows an object from the script.
    pub fn borrow_object<T: HostType>(&mut self, passing: Passing) -> Crossing<Borrow<'a, T>> {
        let is_mutable = passing == Passing::LentMutably;
        self.store.objects.borrow(self.take_word(), is_mutable).map_err(|message| self.refuse(message))
    }

    /// Lends an object to the script for reading.
    ///
    /// # Safety
    ///
    /// The loan must be ended while the reference is valid.
    pub unsafe fn lend<T: HostType>(&mut self, object: &T) -> Crossing<()> {
        // SAFETY: as the caller promises.
        unsafe { self.start_loan(NonNull::from(object), false) }
    }

    /// Lends an object to the script for writing.
    ///
    /// # Safety
    ///
    /// As for [`Wire::lend`].
    pub unsafe fn lend_mutably<T: HostType>(&mut self, object: &mut T) -> Crossing<()> {
        // SAFETY: as the caller promises.
        unsafe { self.start_loan(NonNull::from(object), true) }
    }

    unsafe fn start_loan<T: HostType>(&mut self, object: NonNull<T>, is_mutable: bool) -> Crossing<()> {
        // The tokens of earlier loans are reported as they die, and the reports must not pile up.
        self.store.expect_object();
        // SAFETY: the caller ends the loan in time.
        self.put_word(unsafe { self.store.objects.lend(object, is_mutable) });
        Ok(())
    }
}
