//! Where words go in memory: in records, array elements and the globals. Untraced words come before traced ones.

use tenon_ir::Type;
use tenon_runtime::abi::{Header, Shape, WORD};

use super::{Class, Layouts, Placement};

/// A header's tag is one byte. The records of an enum with more variants keep theirs in the first word.
const MOST_HEADER_TAGS: usize = 256;

/// Values side by side in memory.
#[derive(Clone, Debug)]
pub struct Body {
    pub shape: Shape,
    /// The offset in bytes of each word of each value.
    pub offsets: Placement,
}

/// A heap object of fixed size.
#[derive(Clone, Debug)]
pub struct Record {
    pub header: Header,
    pub bytes: usize,
    /// The offset in bytes, from the header, of each word of each field.
    pub offsets: Placement,
}

impl Body {
    /// Places `values` from the offset `start` on, after `reserved` untraced words.
    pub fn new(layouts: &Layouts, start: usize, reserved: usize, values: impl Iterator<Item = Type>) -> Self {
        let values: Vec<_> = values.map(|ty| &layouts[ty].classes).collect();
        let untraced = reserved + values.iter().copied().flatten().filter(|&&class| class != Class::Traced).count();
        let mut next = [reserved, untraced];
        let mut place = |&class: &Class| {
            let word = &mut next[usize::from(class == Class::Traced)];
            *word += 1;
            start + (*word - 1) * WORD
        };
        let offsets = values.iter().map(|classes| classes.iter().map(&mut place).collect()).collect();
        Body { shape: Shape { untraced, traced: next[1] - untraced }, offsets }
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

    fn new(tag: u8, Body { mut shape, offsets }: Body) -> Self {
        if shape.words() == 0 {
            shape.untraced = 1;
        }
        Record { header: Header::record(tag, shape), bytes: (1 + shape.words()) * WORD, offsets }
    }
}
