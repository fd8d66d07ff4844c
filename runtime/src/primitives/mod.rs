//! The services that generated code calls as `extern "sysv64" fn(context, operands…)`.
//!
//! None of them allocates on the heap. One that gives a string or an array leaves its bytes with the machine and gives
//! the length, or its complement if it is a failed attempt. Generated code then makes the object and calls `take_text`.
//! The [conversions](conversion) of a whole string differ, since their results can be of any size.
//!
//! Each is safe to call only from generated code, with its machine's context and with operands of the right types.

mod append;
mod bytes;
mod conversion;
mod embedding;
mod host;
mod manual;
mod math;
mod routine;
mod text;

use std::collections::VecDeque;
use std::fmt;
use std::io::Write;

pub use self::routine::{Helper, Register, Routine};
use crate::context::Context;
use crate::{Host, Reason};

/// A text buffer with more room than this is freed after use.
const MAX_KEPT_TEXT_BYTES: usize = 64 << 10;
/// A longer text is moved to the heap in pieces of this size, so that it is never held twice.
const MOVED_BYTES: usize = 4 << 20;

/// A machine's state for the primitives.
pub struct Services {
    pub host: Box<dyn Host>,
    /// What the script and the host are sending each other.
    pub stream: VecDeque<u8>,
    /// The last string result.
    text: Vec<u8>,
    /// What makes that result instead, if it was too long to keep.
    conversion: Option<conversion::Conversion>,
    /// The pending failure.
    failure: Option<Reason>,
}

impl Services {
    pub fn new(host: Box<dyn Host>) -> Services {
        Services { host, stream: VecDeque::new(), text: Vec::new(), conversion: None, failure: None }
    }

    /// A host function that fails leaves nothing here, since the host knows why.
    pub fn take_failure(&mut self) -> Reason {
        self.failure.take().unwrap_or_else(|| Reason::Host("a host function failed".into()))
    }

    /// Leaves a failure pending, and the empty text.
    #[cold]
    fn fail(&mut self, context: &Context, reason: Reason) {
        self.failure = Some(reason);
        self.text.clear();
        context.pending.set(1);
    }

    fn give(&mut self, text: String) -> i64 {
        self.text = text.into_bytes();
        self.text.len() as i64
    }

    fn give_formatted(&mut self, text: fmt::Arguments) -> i64 {
        self.text.clear();
        // Writing to a vector cannot fail.
        let _ = self.text.write_fmt(text);
        self.text.len() as i64
    }
}

unsafe extern "sysv64" fn copy_bytes(destination: *mut u8, source: *const u8, count: usize) {
    // SAFETY: generated code has checked both ranges, which may overlap.
    unsafe { destination.copy_from(source, count) }
}

unsafe extern "sysv64" fn take_text(context: &Context, destination: *mut u8) {
    // SAFETY: generated code made the call.
    let text = &mut unsafe { context.machine() }.services.text;
    // SAFETY: generated code has made a string of the length that the last primitive gave.
    unsafe {
        if text.capacity() > MAX_KEPT_TEXT_BYTES {
            return move_text(std::mem::take(text), destination);
        }
        destination.copy_from_nonoverlapping(text.as_ptr(), text.len());
    }
}

/// # Safety
/// `destination` must have room for the text.
#[cold]
unsafe fn move_text(mut text: Vec<u8>, destination: *mut u8) {
    while !text.is_empty() {
        let start = text.len().saturating_sub(MOVED_BYTES);
        // SAFETY: as the caller promises.
        unsafe { destination.add(start).copy_from_nonoverlapping(text[start..].as_ptr(), text.len() - start) };
        text.truncate(start);
        text.shrink_to_fit();
    }
}
