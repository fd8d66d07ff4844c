//! The stream between a script and its host, the watching of objects, and closures that carry a way to drop theirs.
//!
//! Those that need memory may leave a failure pending. Those that receive trust that the host has sent enough.

use std::slice;

use crate::OutOfMemory;
use crate::abi::{Header, Shape, WORD};
use crate::context::Context;
use crate::heap::Object;

/// The tag of a closure that has an attachment. That of any other is 0.
const ATTACHED_TAG: u8 = 1;

pub unsafe extern "sysv64" fn send_word(context: &Context, word: u64) {
    // SAFETY: generated code made the call.
    unsafe { send(context, &word.to_ne_bytes()) }
}

pub unsafe extern "sysv64" fn send_bytes(context: &Context, source: *const u8, count: usize) {
    // SAFETY: generated code made the call, with the elements of an array.
    unsafe { send(context, slice::from_raw_parts(source, count)) }
}

pub unsafe extern "sysv64" fn receive_word(context: &Context) -> u64 {
    let mut word = 0;
    // SAFETY: generated code made the call.
    unsafe { receive_bytes(context, (&raw mut word).cast(), size_of::<u64>()) };
    word
}

#[inline]
pub unsafe extern "sysv64" fn receive_bytes(context: &Context, destination: *mut u8, count: usize) {
    // SAFETY: generated code made the call.
    let stream = &mut unsafe { context.machine() }.services.stream;
    let (front, back) = stream.as_slices();
    let front = &front[..count.min(front.len())];
    let back = &back[..count - front.len()];
    // SAFETY: the destination has room for `count` bytes.
    unsafe {
        destination.copy_from_nonoverlapping(front.as_ptr(), front.len());
        destination.add(front.len()).copy_from_nonoverlapping(back.as_ptr(), back.len());
    }
    stream.drain(..count);
}

pub unsafe extern "sysv64" fn watch(context: &Context, bytes: Object) {
    // SAFETY: generated code made the call, with a new byte array of one word.
    unsafe {
        let machine = context.machine();
        if let Err(refusal) = machine.heap.watched.add(bytes) {
            machine.services.fail(context, refusal.into());
        }
    }
}

/// Sends the words in the tokens that `array` reaches, and counts the manual ones.
pub unsafe extern "sysv64" fn survey(context: &Context, array: Object, budget: usize) -> usize {
    // SAFETY: generated code made the call, with a live array.
    unsafe {
        let machine = context.machine();
        let (words, manual) = machine.heap.survey(array, budget).unwrap_or_else(|refusal| {
            machine.services.fail(context, refusal.into());
            (Vec::new(), 0)
        });
        words.into_iter().for_each(|word| send_word(context, word));
        manual
    }
}

/// The size of a copy of a closure's record that has an attachment.
pub unsafe extern "sysv64" fn attachment_bytes(closure: Object) -> usize {
    (closure.words() + 1) * WORD
}

pub unsafe extern "sysv64" fn attach(copy: *mut usize, closure: Object, attachment: usize) {
    let (shape, words) = (closure.header().shape(), closure.words());
    // SAFETY: generated code has taken that size from the nursery.
    unsafe {
        copy.copy_from_nonoverlapping(closure.address() as *const usize, words);
        *copy = Header::record(ATTACHED_TAG, Shape { traced: shape.traced + 1, ..shape }).0 as usize;
        *copy.add(words) = attachment;
    }
}

pub unsafe extern "sysv64" fn attached(closure: Object, otherwise: usize) -> usize {
    if closure.header().0.to_le_bytes()[Header::TAG_OFFSET] != ATTACHED_TAG {
        return otherwise;
    }
    // SAFETY: the last word of the record is the attachment.
    unsafe { *(closure.address() as *const usize).add(closure.words() - 1) }
}

/// Shared parts are sent once for each use, so a small heap can ask for any amount.
#[inline]
unsafe fn send(context: &Context, bytes: &[u8]) {
    // SAFETY: the caller is a primitive.
    let machine = unsafe { context.machine() };
    let stream = &mut machine.services.stream;
    let room = machine.heap.could_hold(stream.len() + bytes.len());
    match room.and_then(|()| stream.try_reserve(bytes.len()).map_err(|_| OutOfMemory.into())) {
        Ok(()) => stream.extend(bytes),
        Err(reason) => machine.services.fail(context, reason),
    }
}
