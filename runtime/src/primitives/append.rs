//! Extending a string in amortised time for what is added. [`prefix`] describes the layout.
//!
//! Generated code asks for the capacity, allocates, calls [`append`], and then writes the new bytes. It copies a
//! string that is shorter than [`prefix::MIN_LENGTH`] by itself.

use crate::abi::prefix;
use crate::heap::Object;

/// A full buffer grows by this fraction. More would copy less often, but need more of a limit on memory.
const GROWTH_DIVISOR: usize = 4;

#[repr(C)]
struct Prefix {
    header: u64,
    length: usize,
    /// How many more bytes of the buffer this string may claim. It is zero once a longer one has taken them over.
    room: usize,
    buffer: Object,
}

const _: () = assert!(size_of::<Prefix>() == prefix::BYTES && std::mem::offset_of!(Prefix, buffer) == prefix::BUFFER);

/// The length of the byte array that is needed to extend `string` to `total` bytes, or 0 if its own buffer has room.
pub unsafe extern "sysv64" fn capacity(string: Object, total: usize) -> usize {
    let length = string.length();
    debug_assert!(length >= prefix::MIN_LENGTH);
    // SAFETY: a string that is not flat is a prefix.
    let has_room = string.header().0 & prefix::FLAT == 0
        && unsafe { (*(string.address() as *const Prefix)).room } >= total - length;
    if has_room { 0 } else { total.max(length + length / GROWTH_DIVISOR) }
}

/// A string of `total` bytes that starts with those of `string`.
///
/// # Safety
/// `fresh` is a new byte array of the length that [`capacity`] gave, and no other append has run since. `record` is
/// unused room for a prefix in the nursery, so that no write to it needs the barrier.
pub unsafe extern "sysv64" fn append(string: Object, total: usize, fresh: Object, record: *mut u8) -> Object {
    let length = string.length();
    // SAFETY: as the caller promises. `capacity` gives less than `total` only for a prefix, which is never static.
    unsafe {
        let (buffer, capacity) = if fresh.length() < total {
            let old = &mut *(string.address() as *mut Prefix);
            (old.buffer, length + std::mem::take(&mut old.room))
        } else {
            fresh.elements().copy_from_nonoverlapping(string.text(), length);
            if fresh.length() == total {
                return fresh;
            }
            (fresh, fresh.length())
        };
        record.cast::<Prefix>().write(Prefix {
            header: prefix::HEADER.0,
            length: total,
            room: capacity - total,
            buffer,
        });
        Object::at(record as usize)
    }
}
