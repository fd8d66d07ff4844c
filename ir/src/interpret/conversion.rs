//! The primitives that convert a whole string, whose results can be several times as long and slow to make.
//!
//! Each goes over its source twice, a character at a time: to make room for the result, and to write it.

use super::heap::Datum;
use super::machine::Machine;
use super::stop::Step;
use crate::{Cause, Primitive};

/// How many bytes are read between two polls.
const STRIDE: usize = 4096;

impl Machine<'_> {
    /// Applies `StringLowercase`, `StringUppercase` or `StringQuote`.
    pub(super) fn convert(&mut self, primitive: Primitive, source: Datum) -> Step<Datum> {
        let mut length = 0;
        self.for_each_converted(primitive, source, |character| length += character.len_utf8())?;
        self.make_room(length)?;
        let mut text = String::new();
        text.try_reserve_exact(length).map_err(|_| Cause::MemoryRefused)?;
        self.for_each_converted(primitive, source, |character| text.push(character))?;
        Ok(self.state.heap.string(text))
    }

    fn for_each_converted(&mut self, primitive: Primitive, source: Datum, mut emit: impl FnMut(char)) -> Step<()> {
        let quote = (primitive == Primitive::StringQuote).then_some('"');
        quote.into_iter().for_each(&mut emit);
        let mut at = 0;
        while let Some(character) = self.character_at(source, at)? {
            let next = at + character.len_utf8();
            match (primitive, character) {
                (Primitive::StringQuote, '\'') => emit(character),
                (Primitive::StringQuote, _) => character.escape_debug().for_each(&mut emit),
                (Primitive::StringUppercase, _) => character.to_uppercase().for_each(&mut emit),
                (_, 'Σ') if self.ends_word(source, at, next)? => emit('ς'),
                _ => character.to_lowercase().for_each(&mut emit),
            }
            at = next;
        }
        quote.into_iter().for_each(emit);
        Ok(())
    }

    /// Whether the character from `start` to `end` has a cased letter before it and none after it.
    fn ends_word(&mut self, source: Datum, mut start: usize, mut end: usize) -> Step<bool> {
        let mut before = None;
        while before.is_none() && start > 0 {
            start = self.text(source).floor_char_boundary(start - 1);
            before = self.character_at(source, start)?.and_then(is_cased);
        }
        let mut after = None;
        while after.is_none()
            && let Some(character) = self.character_at(source, end)?
        {
            (after, end) = (is_cased(character), end + character.len_utf8());
        }
        Ok(before == Some(true) && after != Some(true))
    }

    fn character_at(&mut self, source: Datum, at: usize) -> Step<Option<char>> {
        if at % STRIDE < char::MAX.len_utf8() {
            self.poll()?;
        }
        Ok(self.text(source)[at..].chars().next())
    }
}

/// Gives none for what Unicode calls case-ignorable. The standard library tells both only by what it does to a sigma.
fn is_cased(character: char) -> Option<bool> {
    let [alone, after_letter] = ["", "a"].map(|start| format!("{start}{character}Σ").to_lowercase().ends_with('ς'));
    (alone == after_letter).then_some(alone)
}
