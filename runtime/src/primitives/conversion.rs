//! The primitives that convert a whole string: to either case, and to its quoted form.
//!
//! A result can be several times as long as its source, and take seconds to make. So a long source is converted piece
//! by piece, twice: once to measure the result, and once into the string that generated code has made for it. Between
//! pieces an interrupt leaves a failure pending.

use std::ops::Range;

use super::text::{Text, decode};
use crate::Reason;
use crate::context::Context;
use crate::machine::Machine;

/// About how much is converted at once.
const PIECE_BYTES: usize = 16 << 10;

#[derive(Clone, Copy)]
pub enum Conversion {
    Lowercase,
    Uppercase,
    Quote,
}

pub unsafe extern "sysv64" fn string_lowercase(context: &Context, text: Text) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { measure(context, Conversion::Lowercase, text) }
}

pub unsafe extern "sysv64" fn string_uppercase(context: &Context, text: Text) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { measure(context, Conversion::Uppercase, text) }
}

pub unsafe extern "sysv64" fn string_quote(context: &Context, text: Text) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { measure(context, Conversion::Quote, text) }
}

/// Fills the string for the result of the last conversion, whose source may have moved.
pub unsafe extern "sysv64" fn take_converted(context: &Context, mut destination: *mut u8, source: Text) {
    // SAFETY: generated code made the call.
    let machine = unsafe { context.machine() };
    let Some(conversion) = machine.services.conversion.take() else {
        // SAFETY: the result was short, and has been kept.
        return unsafe { super::take_text(context, destination) };
    };
    // SAFETY: the string has the length that the same pieces had when they were measured.
    let write = |piece: &str| unsafe {
        destination.copy_from_nonoverlapping(piece.as_ptr(), piece.len());
        destination = destination.add(piece.len());
    };
    if let Err(reason) = conversion.in_pieces(machine, source.bytes(), write) {
        machine.services.fail(context, reason);
    }
}

/// Gives the length of the result.
unsafe fn measure(context: &Context, conversion: Conversion, text: Text) -> i64 {
    // SAFETY: the caller is a primitive.
    let machine = unsafe { context.machine() };
    machine.services.conversion = None;
    if text.bytes().len() <= PIECE_BYTES {
        return match conversion {
            Conversion::Lowercase => machine.services.give(text.decode().to_lowercase()),
            Conversion::Uppercase => machine.services.give(text.decode().to_uppercase()),
            Conversion::Quote => machine.services.give_formatted(format_args!("{:?}", text.decode())),
        };
    }
    let mut length = 0;
    match conversion.in_pieces(machine, text.bytes(), |piece| length += piece.len()) {
        Ok(()) => machine.services.conversion = Some(conversion),
        Err(reason) => machine.services.fail(context, reason),
    }
    length as i64
}

impl Conversion {
    fn in_pieces(self, machine: &mut Machine, text: &[u8], mut emit: impl FnMut(&str)) -> Result<(), Reason> {
        let delimiter = if let Conversion::Quote = self { "\"" } else { "" };
        emit(delimiter);
        let mut start = 0;
        while start < text.len() {
            machine.poll()?;
            let range = start..boundary_from(text, start + PIECE_BYTES);
            let piece = decode(&text[range.clone()]);
            start = range.end;
            match self {
                Conversion::Lowercase if piece.contains('Σ') => emit(&lowercase_within(machine, text, range)?),
                Conversion::Lowercase => emit(&piece.to_lowercase()),
                Conversion::Uppercase => emit(&piece.to_uppercase()),
                Conversion::Quote => {
                    let quoted = format!("{piece:?}");
                    emit(&quoted[1..quoted.len() - 1]);
                }
            }
        }
        emit(delimiter);
        Ok(())
    }
}

/// A sigma has another form at the end of a word, so a piece is converted between the letters that are around it.
fn lowercase_within(machine: &mut Machine, text: &[u8], piece: Range<usize>) -> Result<String, Reason> {
    let starts = |&index: &usize| is_start(text[index]);
    let before = stand_in(machine, text, (0..piece.start).rev().filter(starts))?;
    let after = stand_in(machine, text, (piece.end..text.len()).filter(starts))?;
    let converted = format!("{before}{}{after}", decode(&text[piece])).to_lowercase();
    Ok(converted[1..converted.len() - 1].to_owned())
}

/// A letter or a space, whichever a sigma takes the characters at `starts` for. It looks past those like accents.
fn stand_in(machine: &mut Machine, text: &[u8], starts: impl Iterator<Item = usize>) -> Result<char, Reason> {
    for start in starts {
        machine.poll()?;
        // The standard library has Unicode's tables for this, but shows them only through the conversion itself.
        let character = decode(&text[start..boundary_from(text, start + 1)]);
        let continues_word = |next: char| format!("aΣ{character}{next}").to_lowercase().starts_with("aσ");
        match (continues_word(' '), continues_word('a')) {
            (true, _) => return Ok('a'),
            (false, false) => break,
            (false, true) => {}
        }
    }
    Ok(' ')
}

/// Where the first character from `index` on starts, or else the end.
fn boundary_from(text: &[u8], index: usize) -> usize {
    (index..text.len()).find(|&index| is_start(text[index])).unwrap_or(text.len())
}

fn is_start(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}
