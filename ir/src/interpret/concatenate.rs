//! Joining strings. A long first operand is given room to grow, so that appending in a loop takes linear time.

use super::heap::{Datum, Object, Packed, ill_typed};
use super::machine::Machine;
use super::stop::Step;
use crate::{Cause, Value};

/// A shorter string is as cheap to copy.
const MIN_GROWING_LENGTH: usize = 256;

impl Machine<'_> {
    pub(super) fn concatenate(&mut self, parts: &[Value]) -> Step<Datum> {
        let lengths = || parts.iter().map(|&part| self.text(self.get(part)).len());
        let (first, total) = (lengths().next().unwrap_or(0), lengths().fold(0, usize::saturating_add));
        if let Some(buffer) = parts.first().and_then(|&part| self.extensible(self.get(part), total)) {
            let added = self.join(&parts[1..], total - first)?;
            let Object::Buffer(text) = &mut self.state.heap[buffer] else { ill_typed() };
            text.push_str(&added);
            return Ok(self.allocate(Object::Prefix { buffer: [buffer], length: Packed(total) }));
        }
        let capacity = if first < MIN_GROWING_LENGTH { total } else { total.max(first + first / 4) };
        let text = self.join(parts, capacity)?;
        if capacity == total {
            return Ok(self.state.heap.string(text));
        }
        let buffer = self.allocate(Object::Buffer(text.into()));
        Ok(self.allocate(Object::Prefix { buffer: [buffer], length: Packed(total) }))
    }

    /// The buffer of `string`, if nothing follows it there and there is room for `total` bytes.
    fn extensible(&self, string: Datum, total: usize) -> Option<Datum> {
        string.handle()?;
        let Object::Prefix { buffer: [buffer], length: Packed(length) } = self.state.heap[string] else { return None };
        matches!(&self.state.heap[buffer], Object::Buffer(text) if text.len() == length && text.capacity() >= total)
            .then_some(buffer)
    }

    fn join(&mut self, parts: &[Value], capacity: usize) -> Step<String> {
        self.make_room(capacity)?;
        let mut text = String::new();
        text.try_reserve_exact(capacity).map_err(|_| Cause::MemoryRefused)?;
        text.extend(parts.iter().map(|&part| self.text(self.get(part))));
        Ok(text)
    }
}
