//! The contract between the runtime and generated code: object layouts and the places of the context's fields.
//!
//! # The region
//!
//! Each machine owns one aligned *region* of address space, with its context at the start, its globals after that,
//! and its nursery at [`NURSERY_OFFSET`]. While generated code runs, `r15` is the allocation pointer. It always lies
//! in the nursery, so that three things need no load:
//!
//! - the context is at `r15 & !(REGION_BYTES - 1)`;
//! - a word is a young pointer if `(word ^ r15) >> REGION_BITS` is zero;
//! - allocation goes downwards, and `r15 - bytes` fits if it still has the bit [`NURSERY_OFFSET`] set.
//!
//! # Objects
//!
//! A *traced* word is below [`IMMEDIATE_LIMIT`] or is the address of an object's header. A record is its header, its
//! untraced words, and then its traced words. An array is its header, its length, and then its elements, each laid
//! out like the body of a record. A byte array (a string, too) is its header, its length, and the bytes, padded to a
//! word; so is any array whose elements are not whole words. An object takes at least two words. The nursery is never walked, so it may have gaps.
//!
//! # Manual cells
//!
//! A cell is a record that never moves. Generated code takes it from a [`CellList`] and sets its header, and frees it
//! by putting it back: the first word of a free cell is the next one's address, or zero. A cell may be larger than
//! its header says, and its header changes with the type of its contents. So the barrier reports the cell, not a slot,
//! and does so for every store of a young pointer. The cell may have been freed or reused by the next collection.
//!
//! A manual array is laid out like any other and takes the ordinary barrier. A traced word may still hold its address
//! once it has been freed.
//!
//! # The write barrier
//!
//! Every slot outside the nursery that holds a young pointer is remembered, globals excepted. So a store must be
//! reported only if the object is not young, the slot's old contents are not young, and the new ones are.
//!
//! While the old generation is being marked, new contents that are old must be reported too. One comparison with
//! [`context::BARRIER_BOUND`] tests for both. If the manual heap is collected, the address of a cell is then reported
//! as well: as that cell if it is stored in an object that is not young, and as the holder if it is stored in a cell.
//! Storing a constant needs no report.

/// The size of a word in bytes.
pub const WORD: usize = 8;
/// The base-two logarithm of [`REGION_BYTES`].
pub const REGION_BITS: u32 = 26;
/// The size and alignment of a region.
pub const REGION_BYTES: usize = 1 << REGION_BITS;
/// Where the nursery starts in its region.
pub const NURSERY_OFFSET: usize = REGION_BYTES / 2;
/// Where the globals start in their region. They are laid out like the body of a record.
pub const GLOBALS_OFFSET: usize = 2048;
/// Traced words below this are not pointers.
pub const IMMEDIATE_LIMIT: u64 = 1 << 16;
/// What a survey sends between the tokens that it reaches directly and those that are behind a cell.
pub const BEHIND_CELLS: u64 = 0;
/// The most bytes that generated code takes from the nursery at once for records.
pub const MAX_RESERVATION_BYTES: usize = 4 << 20;
/// The most bytes of elements that an array may have for generated code to take it from the nursery.
pub const MAX_INLINE_ARRAY_BYTES: usize = 2048;
/// Where an array's length is.
pub const LENGTH_OFFSET: usize = WORD;
/// Where an array's elements start.
pub const ELEMENTS_OFFSET: usize = 2 * WORD;

/// The places of the fields that generated code uses, from the start of the region.
pub mod context {
    /// Generated code calls the stack stub when the stack pointer is below this word. Another thread raises it to
    /// interrupt the run.
    pub const STACK_LIMIT: usize = 0;
    /// Where the stub that allocates an array leaves it.
    pub const ALLOCATED: usize = 8;
    /// Words that the runtime neither traces nor changes: the arguments of an entry point, and the results of a
    /// call that do not fit in registers.
    pub const EXCHANGE: usize = 16;
    /// How many words there are at [`EXCHANGE`].
    pub const EXCHANGE_WORDS: usize = 64;
    /// Not zero once a primitive has failed. Generated code must then call
    /// [`Stub::FailPending`](super::Stub::FailPending).
    pub const PENDING: usize = EXCHANGE + EXCHANGE_WORDS * super::WORD;
    /// The address of the innermost [`handler`](super::handler) record, or zero. It is zero when a call starts.
    pub const HANDLER: usize = PENDING + super::WORD;
    /// How many prompts have been made. Generated code counts it up.
    pub const PROMPTS: usize = HANDLER + super::WORD;
    /// How many cells have been made. Generated code counts it up.
    pub const CELLS_MADE: usize = PROMPTS + super::WORD;
    /// The first free cell of each [`CellList`](super::CellList), or zero, by the list's index.
    pub const FREE_CELLS: usize = CELLS_MADE + super::WORD;
    /// Words that only generated code and the host use, for what they pass to each other.
    pub const HOST_WORDS: usize = FREE_CELLS + super::CellList::COUNT * super::WORD;
    /// How many words there are at [`HOST_WORDS`].
    pub const HOST_WORD_COUNT: usize = 16;
    /// The address of the table of [`HostFunction`](crate::HostFunction)s. A call of one is a safepoint, and may run
    /// other entry points. Generated code makes it directly, having set the three words from [`ALLOCATION_POINTER`] on.
    pub const HOST_FUNCTIONS: usize = HOST_WORDS + HOST_WORD_COUNT * super::WORD;
    /// The first argument of each host function.
    pub const HOST_CALLER: usize = HOST_FUNCTIONS + super::WORD;
    /// The value of `r15` while a host function runs, which may change it.
    pub const ALLOCATION_POINTER: usize = HOST_CALLER + super::WORD;
    /// The stack pointer of the frame that is waiting for a host function. The return address is just below it.
    pub const WAITING_STACK: usize = ALLOCATION_POINTER + super::WORD;
    /// The frame pointer of that frame.
    pub const WAITING_FRAME: usize = WAITING_STACK + super::WORD;
    /// The write barrier reports new contents for which `word ^ r15` is below this. It is the size of a region, which
    /// selects young pointers, or all ones while the old generation is being marked.
    pub const BARRIER_BOUND: usize = WAITING_FRAME + super::WORD;
}

/// The words of a record, in a frame of generated code, that says where an exception lands.
pub mod handler {
    /// The address of the landing code.
    pub const CODE: usize = 0;
    /// The stack pointer that it expects.
    pub const STACK_POINTER: usize = 8;
    /// The frame pointer that it expects.
    pub const FRAME_POINTER: usize = 16;
    /// The size of the record.
    pub const BYTES: usize = 24;
}

/// The second form of a string: a record that stands for the first bytes of a *buffer*, which is a byte array.
///
/// Appending to the longest prefix of a buffer writes after it, where no shorter one looks, and so copies only what is
/// new. A prefix has its length where a byte array has, and is never shorter than [`prefix::MIN_LENGTH`].
pub mod prefix {
    use super::{Header, Shape};

    /// The header of the record.
    pub const HEADER: Header = Header::record(0, Shape { untraced: 2, traced: 1 });
    /// A bit that the header of a byte array has, and that of a prefix lacks.
    pub const FLAT: u64 = 1 << 1;
    /// The address of the buffer.
    pub const BUFFER: usize = 24;
    /// The size of the record.
    pub const BYTES: usize = 32;
    /// A shorter string is as cheap to copy.
    pub const MIN_LENGTH: usize = 256;

    const _: () = assert!(Header::BYTES.0 & FLAT != 0 && HEADER.0 & FLAT == 0);
}

/// One of the free lists of the manual heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CellList {
    /// The words of a cell after its header, from 1 to [`CellList::MAX_WORDS`].
    pub words: usize,
    /// Whether a cell may ever hold a traced word, or be adopted or frozen. The collector ignores all other cells,
    /// and the shape in their headers may be stale.
    pub managed: bool,
}

impl CellList {
    /// The most words of a cell after its header.
    pub const MAX_WORDS: usize = 32;
    /// The number of lists.
    pub const COUNT: usize = 2 * Self::MAX_WORDS;

    /// The list's place among those at [`context::FREE_CELLS`].
    pub const fn index(self) -> usize {
        2 * (self.words - 1) + self.managed as usize
    }

    pub(crate) const fn from_index(index: usize) -> CellList {
        CellList { words: index / 2 + 1, managed: index % 2 == 1 }
    }

    pub(crate) fn all() -> impl Iterator<Item = CellList> {
        (0..Self::COUNT).map(CellList::from_index)
    }

    pub(crate) const fn cell_bytes(self) -> usize {
        (1 + self.words) * WORD
    }
}

/// A routine that generated code calls from its cold paths.
///
/// Arguments go in `rdi`, `rsi` and `rdx`. There are no results, and every general and `xmm` register but `r15` is
/// preserved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stub {
    /// `(bytes)`, a safepoint. Collects, and returns with `r15` lowered by `bytes` and pointing at the reserved space.
    Allocate,
    /// `(header, length)`, a safepoint. Leaves an array at [`context::ALLOCATED`], with its traced words zero. The
    /// array need not be young, so storing pointers in it takes the write barrier.
    AllocateArray,
    /// `(header, length)`, a safepoint. As [`Stub::AllocateArray`], on the manual heap.
    AllocateManualArray,
    /// `(list index)`, a safepoint. Refills an empty [`CellList`], and leaves one more cell, which is not on the list,
    /// at [`context::ALLOCATED`].
    RefillCells,
    /// `()`, a safepoint. Collects all garbage.
    Collect,
    /// `()`, a safepoint. Empties the nursery.
    CollectYoung,
    /// `(cell)`. Reports that a manual or thawed cell has been written, just after the stores.
    RememberCell,
    /// `()`. Leaves for the record at [`context::HANDLER`], which must exist, with `r15` and the exchange words intact.
    Throw,
    /// `(slot)`. Reports a store to the collector, just before or after it is made, with no other stub in between.
    Remember,
    /// `()`. Stops the run if the stack is exhausted or the run was interrupted.
    CheckStack,
    /// `(a, b, c)`. Stops the run with [`Reason::Failed`](crate::Reason::Failed).
    Fail,
    /// `()`. Stops the run for the reason that a primitive recorded.
    FailPending,
}

/// The first word of an object.
///
/// | bits | meaning |
/// | --- | --- |
/// | 0 | always set, which tells a header from a forwarding address or a link of a free list |
/// | 1–2 | the [`Kind`] |
/// | 3 | [`Header::STATIC`] |
/// | 4, 5 | [`Header::MANUAL`] and [`Header::THAWED`] |
/// | 6–7 | the collector's own; clear in a new object |
/// | 8–15 | the tag of a record, which means nothing to the runtime; in a byte array, the size of an element less one |
/// | 16–23, 24–63 | the number of untraced and of traced words of a record or an element |
/// | 16–39, 40–63 | the same, in a wide record |
///
/// The header of a common object fits in 31 bits, so that one instruction stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Header(pub u64);

/// How an object is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A record with fewer than 256 untraced words.
    Record,
    /// Any other record.
    WideRecord,
    /// An array whose elements are whole words, or take no space.
    Array,
    /// An array of bytes, or of other elements that are not whole words. It has no traced words.
    Bytes,
}

/// The words of a record's body or of an array's element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// How many come first and are not traced.
    pub untraced: usize,
    /// How many follow and are traced.
    pub traced: usize,
}

impl Shape {
    /// The number of words in all.
    #[inline]
    pub const fn words(self) -> usize {
        self.untraced + self.traced
    }
}

impl Header {
    /// Marks an object that belongs to the code and is shared between machines. It is read-only, and points only
    /// to others like it.
    pub const STATIC: u64 = 1 << 3;
    /// Marks a cell or an array that the program frees itself.
    pub const MANUAL: u64 = 1 << 4;
    /// Marks, beside [`Header::MANUAL`], a frozen cell that is thawed. It is never put on a free list.
    pub const THAWED: u64 = 1 << 5;
    /// Where the tag's byte is in an object.
    pub const TAG_OFFSET: usize = 1;
    /// The header of a byte array.
    pub const BYTES: Header = Header::of(Kind::Bytes, 0);
    /// The header of a byte array that holds the number of a host object. No string or array of the program's has it.
    pub const TOKEN: Header = Header::of(Kind::Bytes, 1 << 16);

    const fn of(kind: Kind, rest: u64) -> Header {
        Header(1 | (kind as u64) << 1 | rest)
    }

    /// The header of a record with at least one word, and fewer than 2²⁴ of either sort.
    pub const fn record(tag: u8, shape: Shape) -> Header {
        let (tag, untraced, traced) = ((tag as u64) << 8, shape.untraced as u64, shape.traced as u64);
        if untraced < 256 {
            Header::of(Kind::Record, tag | untraced << 16 | traced << 24)
        } else {
            Header::of(Kind::WideRecord, tag | untraced << 16 | traced << 40)
        }
    }

    /// The header of an array whose elements have fewer than 256 untraced words.
    pub const fn array(element: Shape) -> Header {
        assert!(element.untraced < 256);
        Header::of(Kind::Array, (element.untraced as u64) << 16 | (element.traced as u64) << 24)
    }

    /// The header of an array whose elements take from 1 to 256 bytes, of which none is traced.
    pub const fn packed(element_bytes: usize) -> Header {
        assert!(element_bytes >= 1 && element_bytes <= 256);
        Header::of(Kind::Bytes, (element_bytes as u64 - 1) << 8)
    }

    /// The size of each of an array's elements.
    #[inline]
    pub const fn element_bytes(self) -> usize {
        match self.kind() {
            Kind::Bytes => (self.0 >> 8 & 0xff) as usize + 1,
            _ => self.shape().words() * WORD,
        }
    }

    /// How the object is laid out.
    #[inline]
    pub const fn kind(self) -> Kind {
        match self.0 >> 1 & 3 {
            0 => Kind::Record,
            1 => Kind::WideRecord,
            2 => Kind::Array,
            _ => Kind::Bytes,
        }
    }

    /// The same as [`Header::shape`] for a [`Kind::Record`], in fewer instructions.
    #[inline(always)]
    pub(crate) const fn record_shape(self) -> Option<Shape> {
        let bits = self.0 as usize;
        if bits & 6 == 0 { Some(Shape { untraced: bits >> 16 & 0xff, traced: bits >> 24 }) } else { None }
    }

    /// The words of the record's body or of each of the array's elements.
    #[inline]
    pub const fn shape(self) -> Shape {
        let bits = self.0 as usize;
        match self.kind() {
            Kind::WideRecord => Shape { untraced: bits >> 16 & 0xff_ffff, traced: bits >> 40 },
            _ => Shape { untraced: bits >> 16 & 0xff, traced: bits >> 24 },
        }
    }
}
