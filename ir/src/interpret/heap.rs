//! The interpreter's values, and a heap of indexed objects that is collected by marking and sweeping.
//!
//! Allocating never collects. The machine does that between instructions, when every value is in a frame or a global.

use std::ops::{Index, IndexMut};

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};

use super::UNASKED_BYTES;
use super::control::Continuation;
use super::manual::Pointer;
use crate::{Cause, FunctionId, Program, StringId};

/// The least that is allocated between two collections, if the limit allows.
const MIN_GROWTH: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Handle(u32);
entity_impl!(Handle);

/// Spares a [`Datum`] the padding that would nearly double every frame and array.
#[derive(Clone, Copy)]
#[repr(Rust, packed)]
pub(super) struct Packed<T: Copy>(pub T);

/// A value at run time.
#[derive(Clone, Copy, Default)]
pub(super) enum Datum {
    #[default]
    Unset,
    Bool(bool),
    Int(Packed<i64>),
    Float(Packed<f64>),
    /// A variant without fields.
    Constant(Packed<u32>),
    Literal(Packed<StringId>),
    Object(Packed<Handle>),
    Pointer(Packed<Pointer>),
}

pub(super) enum Object {
    Free,
    Record {
        variant: u32,
        fields: Box<[Datum]>,
    },
    Closure {
        function: FunctionId,
        captures: Box<[Datum]>,
    },
    Array(Box<[Datum]>),
    /// A manual array that has been freed. Values may still hold it.
    FreedArray,
    /// A captured frame: its slots, then where it waits, then the frame that it returns to.
    Frame {
        function: FunctionId,
        data: Box<[Datum]>,
    },
    Continuation(Box<Continuation>),
    /// A string, or bytes that have been finished.
    String(Box<str>),
    /// A string that is the start of a [`Object::Buffer`].
    Prefix {
        buffer: [Datum; 1],
        length: Packed<usize>,
    },
    /// The text of the strings that were made by appending to one another. It only grows, and within its capacity.
    #[expect(clippy::box_collection, reason = "every object would otherwise be larger")]
    Buffer(Box<String>),
    Bytes(Box<[Option<u8>]>),
}

pub(super) struct Heap {
    objects: PrimaryMap<Handle, Object>,
    free: Vec<Handle>,
    /// The bytes of all objects, garbage included.
    used: usize,
    next_collection: usize,
    limit: usize,
    has_own_limit: bool,
}

/// For a value that does not have the type of its use.
#[cold]
pub(super) fn ill_typed() -> ! {
    unreachable!("the program has not been verified")
}

impl Datum {
    pub(super) const UNIT: Datum = Datum::Constant(Packed(0));

    pub(super) fn bool(self) -> bool {
        if let Datum::Bool(value) = self { value } else { ill_typed() }
    }

    pub(super) fn int(self) -> i64 {
        if let Datum::Int(Packed(value)) = self { value } else { ill_typed() }
    }

    pub(super) fn float(self) -> f64 {
        if let Datum::Float(Packed(value)) = self { value } else { ill_typed() }
    }

    pub(super) fn if_set(self) -> Option<Datum> {
        Some(self).filter(|datum| !matches!(datum, Datum::Unset))
    }

    pub(super) fn pointer(self) -> Pointer {
        if let Datum::Pointer(Packed(pointer)) = self { pointer } else { ill_typed() }
    }

    /// Whether two objects, arrays, pointers or prompts are the same one.
    pub(super) fn is(self, other: Datum) -> bool {
        match self {
            Datum::Pointer(_) => self.pointer() == other.pointer(),
            Datum::Int(_) => self.int() == other.int(),
            _ => self.handle() == other.handle(),
        }
    }

    pub(super) fn handle(self) -> Option<Handle> {
        if let Datum::Object(Packed(handle)) = self { Some(handle) } else { None }
    }
}

impl From<i64> for Datum {
    fn from(value: i64) -> Self {
        Datum::Int(Packed(value))
    }
}

impl From<f64> for Datum {
    fn from(value: f64) -> Self {
        Datum::Float(Packed(value))
    }
}

impl Object {
    /// The fields, captures or elements.
    pub(super) fn contents(&self) -> &[Datum] {
        match self {
            Object::Record { fields: data, .. } | Object::Closure { captures: data, .. } | Object::Array(data) => data,
            Object::Frame { data, .. } => data,
            Object::Continuation(continuation) => &continuation.frames,
            Object::Prefix { buffer, .. } => buffer,
            Object::Free | Object::FreedArray | Object::String(_) | Object::Buffer(_) | Object::Bytes(_) => &[],
        }
    }

    /// The fields or elements.
    pub(super) fn contents_mut(&mut self) -> &mut [Datum] {
        if let Object::Record { fields: data, .. } | Object::Array(data) = self { data } else { ill_typed() }
    }

    fn size(&self) -> usize {
        match self {
            Object::Free => 0,
            Object::String(text) => size_of::<Object>() + text.len(),
            Object::Buffer(text) => size_of::<Object>() + text.capacity(),
            Object::Bytes(bytes) => size_of::<Object>() + size_of_val(&**bytes),
            _ => size_of::<Object>() + size_of_val(self.contents()),
        }
    }
}

impl Heap {
    pub(super) fn new(limit: usize) -> Self {
        let has_own_limit = limit != usize::MAX;
        // Handles have 32 bits, and garbage needs some too.
        let limit = limit.min((i32::MAX as usize).saturating_mul(size_of::<Object>()));
        let next_collection = MIN_GROWTH.min(limit);
        Heap { objects: PrimaryMap::new(), free: Vec::new(), used: 0, next_collection, limit, has_own_limit }
    }

    pub(super) fn allocate(&mut self, object: Object) -> Datum {
        self.used += object.size();
        let handle = self.free.pop().unwrap_or_else(|| self.objects.push(Object::Free));
        self.objects[handle] = object;
        Datum::Object(Packed(handle))
    }

    pub(super) fn string(&mut self, text: String) -> Datum {
        self.allocate(Object::String(text.into()))
    }

    /// The text of a string, which may be one of the literals of `program`.
    pub(super) fn text<'a>(&'a self, program: &'a Program, string: Datum) -> &'a str {
        if let Datum::Literal(Packed(id)) = string {
            return program.strings.text(id);
        }
        match self[string] {
            Object::String(ref text) => text,
            Object::Buffer(ref text) => text,
            Object::Prefix { buffer: [buffer], length: Packed(length) } => &self.text(program, buffer)[..length],
            _ => ill_typed(),
        }
    }

    /// Whether the object survived the collection that has just run.
    pub(super) fn survived(&self, datum: Datum) -> bool {
        !matches!(self[datum], Object::Free)
    }

    /// Whether a collection is due before `wanted` more bytes are allocated.
    pub(super) fn is_due(&self, wanted: usize) -> bool {
        self.used.saturating_add(wanted) > self.next_collection
    }

    /// Frees what `roots` do not reach, going from each value to the object that is `kept_by` it. Then it checks that there is then room for `wanted` more bytes, within the limit
    /// and within what the system has as `memory_for` a heap of some size.
    pub(super) fn collect(
        &mut self,
        roots: impl Iterator<Item = Datum>,
        kept_by: impl Fn(Datum) -> Option<Handle>,
        wanted: usize,
        memory_for: impl FnOnce(usize) -> usize,
    ) -> Result<(), Cause> {
        let mut marked = EntitySet::with_capacity(self.objects.len());
        let mut pending = Vec::new();
        let mut root_bytes = 0;
        for root in roots {
            root_bytes += size_of::<Datum>();
            pending.extend(kept_by(root).filter(|&handle| marked.insert(handle)));
            while let Some(handle) = pending.pop() {
                let held = self.objects[handle].contents().iter().filter_map(|&datum| kept_by(datum));
                pending.extend(held.filter(|&handle| marked.insert(handle)));
            }
        }
        self.sweep(&marked);
        let needed = self.used.saturating_add(wanted);
        let system = if needed > UNASKED_BYTES { memory_for(self.used) } else { usize::MAX };
        let (limit, cause) = self.limit_within(system);
        let room = limit.checked_sub(needed).ok_or(cause)?;
        // Growth pays for the work just done. Garbage may pass the limit a little, or a full heap would thrash.
        let work = self.used.max(self.objects.len() * size_of::<Object>() / 2) + root_bytes;
        let growth = work.max(MIN_GROWTH).min(room.max(limit / 8).max(root_bytes));
        // The allocator takes more than is counted here.
        self.next_collection = needed + growth.min((system - needed) / 3);
        Ok(())
    }

    /// The most bytes when the system has this many for the heap, and the failure beyond them.
    fn limit_within(&self, system: usize) -> (usize, Cause) {
        match self.has_own_limit {
            false => (self.limit.min(system / 2), Cause::MemoryShare),
            true if system / 8 * 7 < self.limit => (system / 8 * 7, Cause::MemoryRefused),
            true => (self.limit, Cause::Memory),
        }
    }

    fn sweep(&mut self, marked: &EntitySet<Handle>) {
        self.used = 0;
        self.free.clear();
        for (handle, object) in self.objects.iter_mut().rev() {
            if marked.contains(handle) {
                self.used += object.size();
            } else {
                *object = Object::Free;
                self.free.push(handle);
            }
        }
    }
}

impl Index<Datum> for Heap {
    type Output = Object;

    fn index(&self, datum: Datum) -> &Object {
        &self.objects[datum.handle().unwrap_or_else(|| ill_typed())]
    }
}

impl IndexMut<Datum> for Heap {
    fn index_mut(&mut self, datum: Datum) -> &mut Object {
        &mut self.objects[datum.handle().unwrap_or_else(|| ill_typed())]
    }
}
