//! The stream between a script and its host, and the watching of objects. Those that need memory may leave a failure
//! pending. The others trust that the host has sent as much as they take.

use std::slice;

use crate::Reason;
use crate::context::Context;
use crate::heap::Object;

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
        if context.machine().heap.watched.add(bytes).is_err() {
            run_out(context);
        }
    }
}

/// Shared parts are sent once for each use, so a small heap can ask for any amount.
#[inline]
unsafe fn send(context: &Context, bytes: &[u8]) {
    // SAFETY: the caller is a primitive.
    let machine = unsafe { context.machine() };
    let stream = &mut machine.services.stream;
    if machine.heap.could_hold(stream.len() + bytes.len()) && stream.try_reserve(bytes.len()).is_ok() {
        stream.extend(bytes);
    } else {
        // SAFETY: likewise.
        unsafe { run_out(context) }
    }
}

#[cold]
unsafe fn run_out(context: &Context) {
    // SAFETY: the caller is a primitive.
    unsafe { context.machine() }.services.failure = Some(Reason::Memory);
    context.pending.set(1);
}
