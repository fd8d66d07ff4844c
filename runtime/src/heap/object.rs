//! Reading objects, as [`abi`](crate::abi) lays them out.

use std::ops::Range;
use std::slice;

use crate::abi::{ELEMENTS_OFFSET, Header, Kind, LENGTH_OFFSET, WORD, prefix};

/// The header bit of an object in the large space.
pub const LARGE: u64 = 1 << 6;
/// The header bit that marks a large object or a manual array.
pub const HEADER_MARK: u64 = 1 << 7;
/// The same bit in a manual cell, where it says that the cell has not been written since a marking passed it.
pub const CANDIDATE: u64 = HEADER_MARK;
/// What stress mode writes over dead memory. It is not a header, an immediate or an address.
pub const POISON: usize = 0xdead_dead_dead_dea0;

/// The address of an initialised object.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Object(usize);

impl Object {
    /// # Safety
    /// An object must be at the address for as long as the result is used.
    #[inline]
    pub unsafe fn at(address: usize) -> Object {
        Object(address)
    }

    /// The object at an address, unless a link of a free list, zero or poison is there.
    ///
    /// # Safety
    /// One of those must be there, and an object must stay for as long as the result is used.
    #[inline]
    pub unsafe fn if_at(address: usize) -> Option<Object> {
        Some(Object(address)).filter(|object| object.header().0 & 1 != 0)
    }

    /// Writes an array's header and length.
    ///
    /// # Safety
    /// There must be room for the whole array at the address.
    #[inline]
    pub unsafe fn new_array(address: usize, header: Header, length: usize) -> Object {
        // SAFETY: the caller provides the room.
        unsafe { *(address as *mut [usize; 2]) = [header.0 as usize, length] };
        Object(address)
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0
    }

    #[inline]
    pub fn header(self) -> Header {
        // SAFETY: every object starts with its header.
        unsafe { *(self.0 as *const Header) }
    }

    /// Whether it is a manual array, or a manual or thawed cell.
    #[inline]
    pub fn is_manual(self) -> bool {
        self.header().0 & Header::MANUAL != 0
    }

    /// # Safety
    /// The object must not be static, and the new header must describe the same layout.
    #[inline]
    pub unsafe fn set_header(self, header: u64) {
        // SAFETY: the object is writable.
        unsafe { *(self.0 as *mut u64) = header }
    }

    /// The length of an array.
    #[inline]
    pub fn length(self) -> usize {
        // SAFETY: every object has at least two words.
        unsafe { *((self.0 + LENGTH_OFFSET) as *const usize) }
    }

    /// Where an array's elements start.
    #[inline]
    pub fn elements(self) -> *mut u8 {
        (self.0 + ELEMENTS_OFFSET) as *mut u8
    }

    /// Where the bytes of a string start, in either of its forms. They are padded to a whole word.
    ///
    /// # Safety
    /// The object must be a byte array or a [`prefix`].
    #[inline]
    pub unsafe fn text(self) -> *mut u8 {
        if self.header().0 & prefix::FLAT != 0 {
            return self.elements();
        }
        // SAFETY: a prefix keeps its buffer alive.
        unsafe { *((self.0 + prefix::BUFFER) as *const Object) }.elements()
    }

    /// # Safety
    /// The object must be a string whose bytes stay where they are, unchanged, for `'a`.
    #[inline]
    pub unsafe fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: a string has as many bytes as its length.
        unsafe { slice::from_raw_parts(self.text(), self.length()) }
    }

    /// The size, with the header.
    #[inline]
    pub fn words(self) -> usize {
        let header = self.header();
        match header.kind() {
            Kind::Record | Kind::WideRecord => 1 + header.shape().words(),
            Kind::Array => 2 + self.length() * header.shape().words(),
            Kind::Bytes => 2 + (self.length() * header.element_bytes()).div_ceil(WORD),
        }
    }

    /// The number of elements. A record's body counts as one.
    #[inline]
    pub fn element_count(self) -> usize {
        match self.header().kind() {
            Kind::Record | Kind::WideRecord => 1,
            Kind::Array | Kind::Bytes => self.length(),
        }
    }

    /// Visits the traced slots of some of the [elements](Object::element_count), last first.
    #[inline]
    pub fn for_each_slot_in(self, elements: Range<usize>, mut visit: impl FnMut(*mut usize)) {
        let (body, shape) = (self.body(), self.header().shape());
        if shape.untraced == 0 {
            let words = elements.start * shape.traced..elements.end * shape.traced;
            return words.rev().for_each(|word| visit(body.wrapping_add(word)));
        }
        for element in elements.rev() {
            let start = body.wrapping_add(element * shape.words());
            (shape.untraced..shape.words()).rev().for_each(|word| visit(start.wrapping_add(word)));
        }
    }

    /// Visits every traced slot, last first.
    #[inline]
    pub fn for_each_slot(self, visit: impl FnMut(*mut usize)) {
        if self.header().shape().traced != 0 {
            self.for_each_slot_in(0..self.element_count(), visit);
        }
    }

    /// Visits the untraced words of some of the elements of a record, or of an array of whole words.
    #[inline]
    pub fn for_each_untraced_in(self, elements: Range<usize>, mut visit: impl FnMut(usize)) {
        let shape = self.header().shape();
        for element in elements.map(|index| self.body().wrapping_add(index * shape.words())) {
            // SAFETY: the words are the object's. They may never have been written, so the read is volatile.
            (0..shape.untraced).for_each(|index| visit(unsafe { element.add(index).read_volatile() }));
        }
    }

    #[inline]
    fn body(self) -> *mut usize {
        (self.0 + if self.header().kind() == Kind::Array { ELEMENTS_OFFSET } else { WORD }) as *mut usize
    }
}

/// The size of an array, unless it is beyond any address space.
pub fn array_bytes(header: Header, length: usize) -> Option<usize> {
    let bytes = length.checked_mul(header.element_bytes()).filter(|&bytes| bytes < 1 << 56)?;
    Some(ELEMENTS_OFFSET + bytes.next_multiple_of(WORD))
}

/// Overwrites dead memory.
///
/// # Safety
/// The range must be whole words that are writable and dead.
pub unsafe fn poison(range: Range<usize>) {
    // SAFETY: as the caller promises.
    unsafe { slice::from_raw_parts_mut(range.start as *mut usize, range.len() / WORD) }.fill(POISON);
}
