//! Where words go in memory: in records, array elements and the globals. Untraced words come before traced ones.

use smallvec::SmallVec;
use tenon_ir::Type;
use tenon_runtime::abi::{ELEMENTS_OFFSET, Header, Shape, WORD};

use super::{Class, Layout, Layouts, Slot, Width};

/// A header's tag is one byte. The records of an enum with more variants keep theirs in the first word.
const MOST_HEADER_TAGS: usize = 256;

/// The untraced words of 8, 4, 2 and 1 bytes, and the traced ones.
const GROUPS: usize = 5;
const TRACED: usize = GROUPS - 1;

/// Where each word of a value is.
type Slots = SmallVec<[Slot; 2]>;

/// How an array holds its elements.
pub struct Element {
    pub header: Header,
    /// Where the first element is, from the header.
    pub slots: Slots,
}

/// Values side by side in memory.
#[derive(Clone, Debug)]
pub struct Body {
    pub shape: Shape,
    /// Where each value is.
    pub slots: Vec<Slots>,
}

/// A heap object of fixed size.
#[derive(Clone, Debug)]
pub struct Record {
    pub header: Header,
    pub bytes: usize,
    /// Where each field is, from the header.
    pub slots: Vec<Slots>,
}

impl Body {
    /// Places `values` from the offset `start` on, after `reserved` untraced words.
    pub fn new(layouts: &Layouts, start: usize, reserved: usize, values: impl Iterator<Item = Type>) -> Self {
        let values: Vec<&Layout> = values.map(|ty| &layouts[ty]).collect();
        let words = || values.iter().flat_map(|layout| layout.classes.iter().zip(&layout.widths));
        let mut sizes = [0; GROUPS];
        words().for_each(|(&class, width)| sizes[group(class, *width)] += width.bytes);
        let (mut next, mut end) = ([0; GROUPS], reserved * WORD);
        for (index, size) in sizes.into_iter().enumerate() {
            next[index] = if index == TRACED { end.next_multiple_of(WORD) } else { end };
            end = next[index] + size;
        }
        let shape = Shape { untraced: next[TRACED] / WORD, traced: sizes[TRACED] / WORD };
        let mut place = |(&class, &width): (&Class, &Width)| {
            let next = &mut next[group(class, width)];
            *next += width.bytes;
            Slot { offset: start + *next - width.bytes, width }
        };
        let slots = values.iter().map(|layout| layout.classes.iter().zip(&layout.widths).map(&mut place).collect());
        Body { shape, slots: slots.collect() }
    }
}

/// Words of one group lie together, and the groups in order. Wider ones come first, so each is aligned.
fn group(class: Class, width: Width) -> usize {
    if class == Class::Traced { TRACED } else { (WORD / width.bytes).ilog2() as usize }
}

impl Element {
    pub fn new(layouts: &Layouts, ty: Type) -> Self {
        let Body { shape, mut slots } = Body::new(layouts, ELEMENTS_OFFSET, 0, [ty].into_iter());
        let alignment = layouts[ty].widths.iter().map(|width| width.bytes).max().unwrap_or(WORD);
        let bytes = layouts[ty].bytes().next_multiple_of(alignment);
        let header = if alignment < WORD { Header::packed(bytes) } else { Header::array(shape) };
        Element { header, slots: slots.remove(0) }
    }
}

impl Record {
    /// Where a closure keeps its code, and a record of a large enum its tag.
    pub const FIRST_WORD: usize = WORD;

    /// Whether the records of an enum with this many variants keep their tag at [`Record::FIRST_WORD`].
    pub fn has_tag_word(variant_count: usize) -> bool {
        variant_count > MOST_HEADER_TAGS
    }

    /// The record of one of `count` variants.
    pub(super) fn variant(layouts: &Layouts, variant: u32, count: usize, fields: impl Iterator<Item = Type>) -> Self {
        Record::new(variant as u8, Body::new(layouts, WORD, Record::has_tag_word(count).into(), fields))
    }

    /// The record of a closure with these captures.
    pub fn closure(layouts: &Layouts, captures: impl Iterator<Item = Type>) -> Self {
        Record::new(0, Body::new(layouts, WORD, 1, captures))
    }

    /// The record of a manual cell with these contents. It is also that of an object with them as its only field.
    pub fn cell(layouts: &Layouts, contents: Type) -> Self {
        Record::new(0, Body::new(layouts, WORD, 0, [contents].into_iter()))
    }

    fn new(tag: u8, Body { mut shape, slots }: Body) -> Self {
        if shape.words() == 0 {
            shape.untraced = 1;
        }
        Record { header: Header::record(tag, shape), bytes: (1 + shape.words()) * WORD, slots }
    }
}
