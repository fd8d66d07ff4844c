//! The primitives that go to the [`Host`](crate::Host).

use std::borrow::Cow;
use std::panic::{self, AssertUnwindSafe};

use tenon_primitives::with_primitives;

use super::Services;
use super::routine::{operand, result};
use crate::Reason;
use crate::context::Context;
use crate::heap::Object;

/// An `Array<int>` operand that stands for one of the host's streams.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Stream(Object);

impl Stream {
    #[inline]
    fn number(self) -> i64 {
        // SAFETY: the array has that element.
        if self.0.length() == 1 { unsafe { *self.0.elements().cast() } } else { -1 }
    }
}

pub unsafe extern "sysv64" fn stream_watch(context: &Context, stream: Stream) {
    if stream.0.length() == 1 && !stream.0.is_manual() {
        // SAFETY: generated code made the call, with a collected array of one untraced word.
        unsafe {
            let machine = context.machine();
            if let Err(refusal) = machine.heap.streams.add(stream.0) {
                machine.services.fail(context, refusal.into());
            }
        }
    }
}

pub unsafe extern "sysv64" fn streams_release(context: &Context) {
    // SAFETY: generated code made the call.
    unsafe { context.machine() }.release_streams();
}

/// Gives an operand as the host takes it.
#[rustfmt::skip]
macro_rules! lend {
    (Str, $operand:ident) => { &$operand.decode() };
    (StrBytes, $operand:ident) => { $operand.bytes() };
    (Stream, $operand:ident) => { $operand.number() };
    ($scalar:ident, $operand:ident) => { $operand };
    ($bytes:ident, $operand:ident, $start:ident, $end:ident) => { { $operand }.range($start, $end) };
}

macro_rules! forward {
    (engine $engine:tt host { $(
        $(#[$doc:meta])* $variant:ident: $class:ident
        fn $name:ident($($parameter:ident $([$start:ident..$end:ident])?: $kind:ident),*) -> $result:ident;
    )* }) => {$(
        pub unsafe extern "sysv64" fn $name(
            context: &Context,
            $($parameter: operand::$kind, $($start: i64, $end: i64,)?)*
        ) -> result::$result {
            let action = |Services { host, text, .. }: &mut Services| {
                host.$name($(lend!($kind, $parameter $(, $start, $end)?)),*).map(|reply| reply.leave(text))
            };
            // SAFETY: generated code made the call.
            unsafe { serve(context, action) }
        }
    )*};
}

with_primitives!(forward);

/// Runs an action. If it fails or panics, this leaves a failure pending, and gives zero and the empty text.
#[inline(always)]
unsafe fn serve<T: Default>(context: &Context, action: impl FnOnce(&mut Services) -> Result<T, String>) -> T {
    // SAFETY: the caller is a primitive, which generated code called.
    let services = &mut unsafe { context.machine() }.services;
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| action(services)));
    let outcome =
        outcome.unwrap_or_else(|payload| Err(format!("the host panicked: {}", crate::panic_message(payload))));
    outcome.unwrap_or_else(|message| {
        services.fail(context, Reason::Host(message));
        T::default()
    })
}

/// A result as the host gives it.
trait Reply {
    type Raw;
    /// Gives it in a register, or else puts its bytes in `text` and gives its length.
    fn leave(self, text: &mut Vec<u8>) -> Self::Raw;
}

macro_rules! scalar_replies {
    ($($ty:ty),*) => {$(
        impl Reply for $ty {
            type Raw = Self;
            #[inline]
            fn leave(self, _: &mut Vec<u8>) -> Self {
                self
            }
        }
    )*};
}

scalar_replies!((), bool, i64, f64);

impl Reply for Cow<'_, [u8]> {
    type Raw = i64;
    #[inline]
    fn leave(self, text: &mut Vec<u8>) -> i64 {
        match self {
            Cow::Borrowed(bytes) => {
                text.clear();
                text.extend_from_slice(bytes);
            }
            Cow::Owned(bytes) => *text = bytes,
        }
        text.len() as i64
    }
}

impl Reply for Cow<'_, str> {
    type Raw = i64;
    #[inline]
    fn leave(self, text: &mut Vec<u8>) -> i64 {
        match self {
            Cow::Borrowed(string) => Cow::Borrowed(string.as_bytes()).leave(text),
            Cow::Owned(string) => Cow::<[u8]>::Owned(string.into_bytes()).leave(text),
        }
    }
}

impl Reply for Vec<i64> {
    type Raw = i64;
    fn leave(self, text: &mut Vec<u8>) -> i64 {
        text.clear();
        text.extend(self.iter().flat_map(|number| number.to_ne_bytes()));
        self.len() as i64
    }
}

impl Reply for Result<String, String> {
    type Raw = i64;
    fn leave(self, text: &mut Vec<u8>) -> i64 {
        match self {
            Ok(found) => Cow::<str>::Owned(found).leave(text),
            Err(reason) => !Cow::<str>::Owned(reason).leave(text),
        }
    }
}
