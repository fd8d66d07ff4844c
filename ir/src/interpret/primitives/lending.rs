//! Carries a primitive's operands out of the heap, where an array of bytes is not contiguous, and its result in.

use std::borrow::Cow;

use super::kind::{Bytes, Str, Stream};
use crate::Cause;
use crate::interpret::Promise;
use crate::interpret::heap::{Datum, Heap, Object};
use crate::interpret::machine::Machine;
use crate::interpret::stop::Step;

impl Machine<'_> {
    pub(super) fn range(&self, array: Datum, start: i64, end: i64) -> Step<Bytes> {
        Ok(Bytes(array, tenon_primitives::clamp(start, end, self.length(array)?)))
    }

    fn array(&mut self, elements: impl ExactSizeIterator<Item = i64>) -> Step<Datum> {
        let array = self.sequence(elements.len() as i64, Datum::Unset, Object::Array)?;
        self.state.heap[array].contents_mut().iter_mut().zip(elements).for_each(|(slot, word)| *slot = word.into());
        Ok(array)
    }
}

impl Bytes {
    /// The bytes of the range, all of which must have been set.
    pub(in crate::interpret) fn elements<'a>(&self, heap: &'a Heap) -> impl Iterator<Item = Step<u8>> + use<'a> {
        let elements = heap[self.0].contents()[self.1.clone()].iter();
        elements.map(|element| Ok(element.if_set().ok_or(Promise::ElementSet)?.int() as u8))
    }

    pub(super) fn fill(&self, heap: &mut Heap, bytes: &[u8]) {
        let elements = &mut heap[self.0].contents_mut()[self.1.clone()];
        elements.iter_mut().zip(bytes).for_each(|(element, &byte)| *element = i64::from(byte).into());
    }
}

impl Stream {
    pub(super) fn number(self, heap: &Heap) -> i64 {
        if let &[number @ Datum::Int(_)] = heap[self.0].contents() { number.int() } else { -1 }
    }
}

/// A copy of a range, for the host.
#[derive(Default)]
pub(super) struct Copy {
    bytes: Vec<u8>,
    /// Where the bytes go afterwards.
    home: Option<Bytes>,
}

impl Copy {
    pub(super) fn read(&mut self, heap: &Heap, range: Bytes) -> Step<&[u8]> {
        self.bytes.try_reserve_exact(range.1.len()).map_err(|_| Cause::MemoryRefused)?;
        range.elements(heap).try_for_each(|byte| byte.map(|byte| self.bytes.push(byte)))?;
        Ok(&self.bytes)
    }

    pub(super) fn borrow(&mut self, heap: &Heap, range: Bytes) -> Step<&mut [u8]> {
        self.bytes.try_reserve_exact(range.1.len()).map_err(|_| Cause::MemoryRefused)?;
        let elements = &heap[range.0].contents()[range.1.clone()];
        self.bytes.extend(elements.iter().map(|element| element.if_set().map_or(0, Datum::int) as u8));
        self.home = Some(range);
        Ok(&mut self.bytes)
    }

    pub(super) fn give_back(self, heap: &mut Heap) {
        self.home.iter().for_each(|home| home.fill(heap, &self.bytes));
    }
}

/// A result as the host gives it, which may borrow from the host.
pub(super) trait Reply {
    type Owned: Answer;
    fn keep(self) -> Self::Owned;
}

impl<T: ToOwned<Owned: Answer> + ?Sized> Reply for Cow<'_, T> {
    type Owned = T::Owned;
    fn keep(self) -> T::Owned {
        self.into_owned()
    }
}

macro_rules! owned_replies {
    ($($ty:ty),*) => {$(
        impl Reply for $ty {
            type Owned = Self;
            fn keep(self) -> Self {
                self
            }
        }
    )*};
}

owned_replies!((), bool, i64, f64, Vec<i64>, Result<String, String>);

/// A primitive's result.
pub(super) trait Answer {
    fn into_datum(self, machine: &mut Machine) -> Step<Datum>;
}

macro_rules! answers {
    ($(|$value:ident: $ty:ty, $machine:pat_param| $datum:expr;)*) => {$(
        impl Answer for $ty {
            fn into_datum(self, $machine: &mut Machine) -> Step<Datum> {
                let $value = self;
                $datum
            }
        }
    )*};
}

answers! {
    |_unit: (), _| Ok(Datum::UNIT);
    |truth: bool, _| Ok(Datum::Bool(truth));
    |number: i64, _| Ok(number.into());
    |number: f64, _| Ok(number.into());
    |text: Str, _| Ok(text.0);
    |text: String, machine| Ok(machine.state.heap.string(text));
    |bytes: Vec<u8>, machine| machine.array(bytes.into_iter().map(i64::from));
    |numbers: Vec<i64>, machine| machine.array(numbers.into_iter());
    |attempt: Result<String, String>, machine| {
        let succeeded = Datum::Bool(attempt.is_ok());
        let (Ok(text) | Err(text)) = attempt;
        let fields = [succeeded, machine.state.heap.string(text)].into();
        Ok(machine.allocate(Object::Record { variant: 0, fields }))
    };
}
