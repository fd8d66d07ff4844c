//! The address of each Rust function that generated code calls, with the signature that the function really has.

use tenon_primitives::{Primitive, with_primitives};

use super::{append, bytes::*, conversion::*, embedding, host::*, manual, math::*, text::*};
use crate::abi::Header;
use crate::context::Context;
use crate::heap::Object;

/// A function with the System V calling convention.
#[derive(Clone, Copy, Debug)]
pub struct Routine {
    /// What listings call it.
    pub name: &'static str,
    /// Its code.
    pub address: *const u8,
    /// How it takes each argument.
    pub parameters: &'static [Register],
    /// How it gives its result.
    pub result: Register,
}

/// How a value is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    /// Not at all.
    None,
    /// In a general register.
    Integer,
    /// In the low byte of a general register.
    Flag,
    /// In a vector register.
    Float,
}

trait Passed {
    const REGISTER: Register;
}

macro_rules! passed {
    ($($register:ident: $($ty:ty),*;)*) => {$($(
        impl Passed for $ty {
            const REGISTER: Register = Register::$register;
        }
    )*)*};
}

passed! {
    None: ();
    Integer: i64, u64, usize, *const u8, *mut u8, *mut usize, &Context, Header, Object, Text, ByteArray, Stream;
    Flag: bool;
    Float: f64;
}

/// The routine for a function. It does not compile unless the function has this type.
macro_rules! routine {
    ($name:expr, $function:path, fn($($parameter:ty),*) -> $result:ty) => {{
        let code: unsafe extern "sysv64" fn($($parameter),*) -> $result = $function;
        let parameters = const { &[$(<$parameter>::REGISTER),*] };
        Routine { name: $name, address: code as *const u8, parameters, result: <$result>::REGISTER }
    }};
}

/// The operands of primitives, by the names of their kinds.
pub mod operand {
    pub use super::super::bytes::{ByteArray as Bytes, ByteArray as BytesMut};
    pub use super::super::host::Stream;
    pub use super::super::text::{Text as Str, Text as StrBytes};

    pub type Bool = bool;
    pub type Int = i64;
    pub type Float = f64;
}

/// Their results. For an object, that is the length of what has been left for [`Helper::TakeText`].
pub mod result {
    pub use super::operand::{Bool, Float, Int, Int as Attempt, Int as Bytes, Int as Ints, Int as Str};

    pub type Unit = ();
}

/// The type of one end of a range.
macro_rules! bound {
    ($name:ident) => {
        i64
    };
}

macro_rules! primitive_routines {
    ($($group:ident { $(
        $(#[$doc:meta])* $variant:ident: $class:ident
        fn $name:ident($($parameter:ident $([$start:ident..$end:ident])?: $kind:ident),*) -> $result:ident;
    )* })*) => {
        impl From<Primitive> for Routine {
            fn from(primitive: Primitive) -> Routine {
                match primitive {
                    $($(Primitive::$variant => routine!(
                        stringify!($name),
                        $name,
                        fn(&Context $(, operand::$kind $(, bound!($start), bound!($end))?)*) -> result::$result
                    ),)*)*
                }
            }
        }
    };
}

with_primitives!(primitive_routines);

macro_rules! helpers {
    ($($(#[$doc:meta])* $variant:ident $name:literal = $function:path: fn($($parameter:ty),*) -> $result:ty;)*) => {
        /// A function that generated code calls for a part of an operation. None of them collects.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Helper {
            $($(#[$doc])* $variant,)*
        }

        impl From<Helper> for Routine {
            fn from(helper: Helper) -> Routine {
                match helper { $(Helper::$variant => routine!($name, $function, fn($($parameter),*) -> $result),)* }
            }
        }
    };
}

helpers! {
    /// `(destination, source, count)`. The two may overlap.
    CopyBytes "copy_bytes" = super::copy_bytes: fn(*mut u8, *const u8, usize) -> ();
    /// `(context, destination)`: moves there what the last primitive has left.
    TakeText "take_text" = super::take_text: fn(&Context, *mut u8) -> ();
    /// `(context, destination, source)`: the same, after a primitive that converts a whole string.
    TakeConverted "take_converted" = take_converted: fn(&Context, *mut u8, Text) -> ();
    /// `(string, total)`: the length of the byte array that an append needs.
    AppendCapacity "append_capacity" = append::capacity: fn(Object, usize) -> usize;
    /// `(string, total, fresh, record)`: the longer string.
    Append "append" = append::append: fn(Object, usize, Object, *mut u8) -> Object;
    /// `(context, cell, header)`.
    AdoptCell "adopt_cell" = manual::adopt_cell: fn(&Context, Object, Header) -> ();
    /// `(context, cell)`.
    FreezeCell "freeze_cell" = manual::freeze_cell: fn(&Context, Object) -> ();
    /// `(context, cell)`.
    ThawCell "thaw_cell" = manual::thaw_cell: fn(&Context, Object) -> ();
    /// `(context, array)`.
    FreeArray "free_array" = manual::free_array: fn(&Context, usize) -> ();
    /// `(context, word)`.
    SendWord "send_word" = embedding::send_word: fn(&Context, u64) -> ();
    /// `(context)`.
    ReceiveWord "receive_word" = embedding::receive_word: fn(&Context) -> u64;
    /// `(context, source, count)`.
    SendBytes "send_bytes" = embedding::send_bytes: fn(&Context, *const u8, usize) -> ();
    /// `(context, destination, count)`.
    ReceiveBytes "receive_bytes" = embedding::receive_bytes: fn(&Context, *mut u8, usize) -> ();
    /// `(closure)`: the size of a copy that has an attachment.
    AttachmentBytes "attachment_bytes" = embedding::attachment_bytes: fn(Object) -> usize;
    /// `(copy, closure, attachment)`.
    Attach "attach" = embedding::attach: fn(*mut usize, Object, usize) -> ();
    /// `(closure, otherwise)`: its attachment.
    Attached "attached" = embedding::attached: fn(Object, usize) -> usize;
    /// `(context, array, budget)`: sends the tokens that it reaches, and counts the manual objects.
    Survey "survey" = embedding::survey: fn(&Context, Object, usize) -> usize;
    /// `(context, token)`.
    Watch "watch" = embedding::watch: fn(&Context, Object) -> ();
}
