//! What a program can ask of the world outside it, and the Rust type of each [`Kind`](crate::Kind) there.
#![allow(missing_docs)]

/// Operands, as a [`Host`] is given them.
pub mod operand {
    pub type Bool<'a> = bool;
    pub type Int<'a> = i64;
    pub type Float<'a> = f64;
    pub type Str<'a> = &'a str;
    pub type StrBytes<'a> = &'a [u8];
    pub type Bytes<'a> = &'a [u8];
    pub type BytesMut<'a> = &'a mut [u8];
    pub type Stream<'a> = i64;
}

/// Results, as a [`Host`] gives them.
pub mod result {
    use std::borrow::Cow;

    pub type Unit<'a> = ();
    pub type Bool<'a> = bool;
    pub type Int<'a> = i64;
    pub type Float<'a> = f64;
    pub type Str<'a> = Cow<'a, str>;
    pub type Bytes<'a> = Cow<'a, [u8]>;
    pub type Ints<'a> = Vec<i64>;
    pub type Attempt<'a> = Result<String, String>;
}

macro_rules! define {
    (engine $engine:tt host { $(
        $(#[$doc:meta])* $variant:ident: $class:ident
        fn $name:ident($($parameter:ident $([$start:ident..$end:ident])?: $kind:ident),*) -> $result:ident;
    )* }) => {
        /// The world of one instance, for either engine. An error ends the run with `HOST` and that message, which is
        /// all that a method does by default.
        ///
        /// In native code the methods run on the script's stack, and a panic in one is such an error too.
        #[allow(unused_variables)]
        pub trait Host: Send {
            $(
                $(#[$doc])*
                fn $name(&mut self, $($parameter: operand::$kind<'_>),*) -> Result<result::$result<'_>, String> {
                    Err(concat!("the host has no `", stringify!($name), "`").into())
                }
            )*

            /// Tells that the program can no longer reach a stream that it has had watched. It must not panic.
            fn forget_stream(&mut self, stream: i64) {}

            /// Whether an interrupt that has just been noticed was meant for this run. If not, the run goes on.
            fn confirms_interrupt(&mut self) -> bool {
                true
            }

            /// How many bytes the system has in all for a heap or a stack of the interpreter's that has `held` already.
            fn memory_for(&mut self, held: usize) -> usize {
                usize::MAX
            }
        }
    };
}

crate::with_primitives!(define);
