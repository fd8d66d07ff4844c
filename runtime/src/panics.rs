//! Turning a caught panic into a message, without letting another escape.

use std::any::Any;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

/// What a panic said.
#[cold]
pub fn panic_message(payload: Box<dyn Any + Send>) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    let message = text.unwrap_or("there is no message").to_owned();
    // The payload's own `Drop` may panic too. What that throws is leaked, since dropping it could go on for ever.
    mem::forget(panic::catch_unwind(AssertUnwindSafe(|| drop(payload))));
    message
}
