//! Joins the pieces, their static objects and jumps to the runtime into one image that runs at any address.
//!
//! One image keeps every reference within a 32-bit distance, and is mapped and freed at once.

use rustc_hash::FxHashMap;
use tenon_runtime::abi::{Header, Shape, WORD};

use crate::generate::Piece;
use crate::placement::LINE_BYTES;
use crate::unit::{Routine, Symbol, Unit};
use crate::{Error, Plan};

/// Functions without tight loops start on a boundary of the processor's instruction fetch.
const FUNCTION_ALIGNMENT: usize = 32;
/// `int3`
const PADDING: u8 = 0xcc;
/// `jmp [rip + 2]` and two bytes of padding, which the target's address follows.
const FAR_JUMP: [u8; 8] = [0xff, 0x25, 2, 0, 0, 0, PADDING, PADDING];

#[derive(Default)]
pub struct Image {
    pub bytes: Vec<u8>,
    pub offsets: FxHashMap<Symbol, usize>,
    /// The words that hold an offset, to which the image's address must be added.
    pub absolute: Vec<usize>,
}

pub fn link(plan: &Plan, pieces: &[Piece]) -> Result<Image, Error> {
    let mut image = Image::default();
    for piece in pieces {
        let (alignment, remainder) = piece.line_offset.map_or((FUNCTION_ALIGNMENT, 0), |offset| (LINE_BYTES, offset));
        image.place(Symbol::Unit(piece.unit), alignment, remainder);
        image.bytes.extend_from_slice(&piece.bytes);
    }
    for piece in pieces {
        let start = image.start(piece.unit);
        for relocation in &piece.relocations {
            let (at, target) = (start + relocation.offset, image.resolve(plan, relocation.symbol));
            let distance = i32::try_from(target as i64 + relocation.addend - at as i64);
            let distance =
                distance.map_err(|_| Error("the program's code and strings exceed the limit of 2 GB".into()))?;
            image.bytes[at..at + 4].copy_from_slice(&distance.to_le_bytes());
        }
    }
    Ok(image)
}

impl Image {
    pub fn start(&self, unit: Unit) -> usize {
        self.offsets[&Symbol::Unit(unit)]
    }

    fn place(&mut self, symbol: Symbol, alignment: usize, remainder: usize) -> usize {
        let offset = self.bytes.len().saturating_sub(remainder).next_multiple_of(alignment) + remainder;
        self.bytes.resize(offset, PADDING);
        self.offsets.insert(symbol, offset);
        offset
    }

    /// The offset of `symbol`, which is added to the image when it is first needed.
    fn resolve(&mut self, plan: &Plan, symbol: Symbol) -> usize {
        if let Some(&offset) = self.offsets.get(&symbol) {
            return offset;
        }
        let offset = self.place(symbol, 2 * WORD, 0);
        match symbol {
            Symbol::Unit(_) | Symbol::Kernel(_) => unreachable!("{symbol:?} was not planned"),
            Symbol::Runtime(routine) => {
                self.bytes.extend_from_slice(&FAR_JUMP);
                self.push_word(address(routine) as u64);
            }
            Symbol::String(text) => {
                let text = plan.program.strings.text(text);
                self.push_word(Header::BYTES.0 | Header::STATIC);
                self.push_word(text.len() as u64);
                self.bytes.extend_from_slice(text.as_bytes());
                self.bytes.resize(self.bytes.len().next_multiple_of(WORD), 0);
            }
            Symbol::Closure(function) => {
                self.push_word(Header::record(0, Shape { untraced: 1, traced: 0 }).0 | Header::STATIC);
                self.absolute.push(self.bytes.len());
                self.push_word(self.start(Unit::closure(function, 0)) as u64);
            }
        }
        offset
    }

    fn push_word(&mut self, word: u64) {
        self.bytes.extend_from_slice(&word.to_le_bytes());
    }
}

fn address(routine: Routine) -> *const u8 {
    match routine {
        Routine::Stub(stub) => stub.address(),
        Routine::Rust(service) => service.routine().address,
    }
}
