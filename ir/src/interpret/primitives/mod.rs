//! Calls each [`Primitive`] at the type that the table gives it.

mod engine;
mod lending;

use tenon_primitives::{Primitive, with_primitives};

use super::heap::Datum;
use super::machine::Machine;
use super::stop::{Step, Trap};
use crate::{FailureCode, Value};
pub(super) use kind::Bytes;
use lending::Answer;

/// The operands and results of the methods in [`engine`], by the names of their kinds.
mod kind {
    use super::Datum;

    pub type Unit = ();
    pub type Bool = bool;
    pub type Int = i64;
    pub type Float = f64;
    #[derive(Clone, Copy)]
    pub(in crate::interpret) struct Str(pub Datum);
    #[derive(Clone, Copy)]
    pub(in crate::interpret) struct Stream(pub Datum);
    /// A range of an `Array<u8>`.
    pub(in crate::interpret) struct Bytes(pub Datum, pub std::ops::Range<usize>);
    pub(in crate::interpret) use {Bytes as BytesMut, Str as StrBytes};
}

/// Takes an operand of some kind from the next `$data`.
#[rustfmt::skip]
macro_rules! operand {
    (Bool, $machine:ident, $data:expr) => { $data.bool() };
    (Int, $machine:ident, $data:expr) => { $data.int() };
    (Float, $machine:ident, $data:expr) => { $data.float() };
    (Str, $machine:ident, $data:expr) => { kind::Str($data) };
    (StrBytes, $machine:ident, $data:expr) => { kind::Str($data) };
    (Stream, $machine:ident, $data:expr) => { kind::Stream($data) };
    ($bytes:ident, $machine:ident, $data:expr) => { $machine.range($data, $data.int(), $data.int())? };
}

/// Gives an operand as the host takes it. `$copy` holds the bytes of the one array that a primitive can have.
#[rustfmt::skip]
macro_rules! lend {
    (Str, $operand:ident, $heap:ident, $program:expr, $copy:ident) => { $heap.text($program, $operand.0) };
    (StrBytes, $operand:ident, $heap:ident, $program:expr, $copy:ident) => { $heap.text($program, $operand.0).as_bytes() };
    (Stream, $operand:ident, $heap:ident, $program:expr, $copy:ident) => { $operand.number($heap) };
    (Bytes, $operand:ident, $heap:ident, $program:expr, $copy:ident) => { $copy.read($heap, $operand)? };
    (BytesMut, $operand:ident, $heap:ident, $program:expr, $copy:ident) => { $copy.borrow($heap, $operand)? };
    ($scalar:ident, $operand:ident, $heap:ident, $program:expr, $copy:ident) => { $operand };
}

macro_rules! dispatch {
    (
        engine { $(
            $(#[$own_doc:meta])* $own:ident: $own_class:ident
            fn $method:ident($($operand:ident $([$from:ident..$to:ident])?: $own_kind:ident),*) -> $gives:ident;
        )* }
        host { $(
            $(#[$doc:meta])* $variant:ident: $class:ident
            fn $name:ident($($parameter:ident $([$start:ident..$end:ident])?: $kind:ident),*) -> $result:ident;
        )* }
    ) => {
        impl Machine<'_> {
            pub(super) fn primitive(&mut self, primitive: Primitive, arguments: &[Value]) -> Step<Datum> {
                let mut arguments = arguments.iter().copied();
                let mut next = |this: &Self| this.get(arguments.next().expect("the program has been verified"));
                match primitive {
                    $(Primitive::$own => {
                        $(let $operand: kind::$own_kind = operand!($own_kind, self, next(self));)*
                        let result: kind::$gives = self.$method($($operand),*)?;
                        result.into_datum(self)
                    })*
                    $(Primitive::$variant => {
                        $(let $parameter: kind::$kind = operand!($kind, self, next(self));)*
                        #[allow(unused_mut)]
                        let (mut copy, super::State { heap, host, .. }) = (lending::Copy::default(), &mut *self.state);
                        let result = host.$name($(lend!($kind, $parameter, heap, self.program, copy)),*);
                        let result = lending::Reply::keep(result.map_err(host_failure)?);
                        copy.give_back(heap);
                        result.into_datum(self)
                    })*
                }
            }
        }
    };
}

with_primitives!(dispatch);

fn host_failure(message: String) -> Trap {
    Trap::failure(FailureCode::Host, message)
}
