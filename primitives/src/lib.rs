//! The services that compiled and interpreted code can ask for, each declared once with its type.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. [`with_primitives`] is the table.
//! [`Primitive`], [`Host`], the library's declarations and each engine's glue are all made from it, so code that
//! disagrees with a row does not compile.
#![forbid(unsafe_code)]

pub mod host;
mod table;

use std::ops::Range;

pub use host::Host;

/// The type of an operand or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `()`, as a result.
    Unit,
    /// `bool`.
    Bool,
    /// `int`.
    Int,
    /// `float`.
    Float,
    /// `string`.
    Str,
    /// A `string` operand that the host takes as bytes, so that it need not be checked.
    StrBytes,
    /// `Array<u8>`. As an operand it is read, and two more give [the range](clamp) that is meant.
    Bytes,
    /// As [`Kind::Bytes`], for an operand that is written.
    BytesMut,
    /// `Array<int>`, as a result.
    Ints,
    /// An `Array<int>` operand whose one element is the host's number for a stream. Passing the array, and not the
    /// number, keeps the stream from being collected while it is in use. Any other array stands for -1.
    Stream,
    /// A `(bool, string)` result: true and the text, or false and the reason why there is none.
    Attempt,
}

/// What a primitive may do besides giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Nothing, and the result depends only on the operands.
    Pure,
    /// It reads or writes the elements of its operands, and cannot fail.
    Memory,
    /// It acts on the world, and may end the run.
    Io,
    /// As [`Class::Io`]. The library declares it in a module that only the programs which need it parse.
    System,
}

impl Kind {
    /// The type as Tenon writes it.
    pub fn spelling(self) -> &'static str {
        match self {
            Kind::Unit => "()",
            Kind::Bool => "bool",
            Kind::Int => "int",
            Kind::Float => "float",
            Kind::Str | Kind::StrBytes => "string",
            Kind::Bytes | Kind::BytesMut => "Array<u8>",
            Kind::Ints | Kind::Stream => "Array<int>",
            Kind::Attempt => "(bool, string)",
        }
    }
}

macro_rules! define {
    ($($group:ident { $(
        $(#[$doc:meta])* $variant:ident: $class:ident
        fn $name:ident($($parameter:ident $([$start:ident..$end:ident])?: $kind:ident),*) -> $result:ident;
    )* })*) => {
        /// A service of the runtime. Each is safe on any operands of the right types.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive {
            $($($(#[$doc])* $variant,)*)*
        }

        impl Primitive {
            /// Every primitive.
            pub const ALL: &[Primitive] = &[$($(Primitive::$variant,)*)*];

            /// Its name in the text form of the IR and in the library.
            pub fn name(self) -> &'static str {
                match self { $($(Primitive::$variant => stringify!($name),)*)* }
            }

            /// The name and the type of each operand.
            pub fn parameters(self) -> &'static [(&'static str, Kind)] {
                match self {
                    $($(Primitive::$variant => &[$(
                        (stringify!($parameter), Kind::$kind),
                        $((stringify!($start), Kind::Int), (stringify!($end), Kind::Int),)?
                    )*],)*)*
                }
            }

            /// What it gives.
            pub fn result(self) -> Kind {
                match self { $($(Primitive::$variant => Kind::$result,)*)* }
            }

            /// What else it may do.
            pub fn class(self) -> Class {
                match self { $($(Primitive::$variant => Class::$class,)*)* }
            }
        }
    };
}

with_primitives!(define);

impl Primitive {
    /// The primitive with this [name](Primitive::name).
    pub fn named(name: &str) -> Option<Primitive> {
        Primitive::ALL.iter().copied().find(|primitive| primitive.name() == name)
    }

    /// Whether it may change the elements of an `Array<u8>`.
    pub fn writes_bytes(self) -> bool {
        self.parameters().iter().any(|&(_, kind)| kind == Kind::BytesMut)
    }
}

/// The part of `start..end` that lies in an array of this length.
#[inline]
pub fn clamp(start: i64, end: i64, length: usize) -> Range<usize> {
    let end = usize::try_from(end).map_or(0, |end| end.min(length));
    usize::try_from(start).map_or(0, |start| start.min(end))..end
}

/// What [`Primitive::CharClasses`] gives.
#[inline]
pub fn char_classes(code: i64) -> i64 {
    let Some(character) = u32::try_from(code).ok().and_then(char::from_u32) else { return 0 };
    let classes = [char::is_alphabetic, char::is_numeric, char::is_lowercase, char::is_uppercase];
    classes.iter().zip([1, 2, 4, 8]).filter(|(is_in, _)| is_in(character)).map(|(_, bit)| bit).sum()
}
