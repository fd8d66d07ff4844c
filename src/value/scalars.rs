//! Numbers, booleans and strings.

use tenon_frontend::host::{Number, Shape, ShapeId};

use super::{Crossing, Fit, Matcher, Value, Wire};

macro_rules! words {
    ($($ty:ident as $shape:pat, $raw:expr, $encode:expr, $decode:expr;)*) => {$(
        // SAFETY: it is one word, as the shape is.
        unsafe impl Value for $ty {
            const IS_WORD: bool = true;
            const IS_RAW: bool = $raw;

            fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
                matcher.require::<Self>(shape, |shape| matches!(shape, $shape))
            }

            #[inline(always)]
            fn put(self, wire: &mut Wire) -> Crossing<()> {
                wire.put_word($encode(self));
                Ok(())
            }

            #[inline(always)]
            fn take(wire: &mut Wire) -> Crossing<Self> {
                Ok($decode(wire.take_word()))
            }
        }
    )*};
}

words! {
    bool as Shape::Bool, false, u64::from, |word| word != 0;
    i64 as Shape::Int, true, i64::cast_unsigned, u64::cast_signed;
    f64 as Shape::Float, true, f64::to_bits, f64::from_bits;
    f32 as Shape::Sized(Number::F32), false, |x: f32| x.to_bits().into(), |word| f32::from_bits(word as u32);
}

macro_rules! integers {
    ($($ty:ident as $shape:pat,)*) => {$(
        // SAFETY: it crosses as an `i64` does.
        unsafe impl Value for $ty {
            const IS_WORD: bool = true;

            fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
                matcher.require::<Self>(shape, |shape| matches!(shape, $shape))
            }

            #[inline(always)]
            fn put(self, wire: &mut Wire) -> Crossing<()> {
                convert::<_, i64>(self, "an `int`", wire)?.put(wire)
            }

            #[inline(always)]
            fn take(wire: &mut Wire) -> Crossing<Self> {
                convert(i64::take(wire)?, concat!("the host's `", stringify!($ty), "`"), wire)
            }
        }
    )*};
}

integers! {
    i8 as Shape::Int | Shape::Sized(Number::I8),
    i16 as Shape::Int | Shape::Sized(Number::I16),
    i32 as Shape::Int | Shape::Sized(Number::I32),
    u8 as Shape::Int | Shape::Sized(Number::U8),
    u16 as Shape::Int | Shape::Sized(Number::U16),
    u32 as Shape::Int | Shape::Sized(Number::U32),
    isize as Shape::Int,
    usize as Shape::Int,
}

// SAFETY: it is one word, as either shape is. They differ in what a word with its highest bit set means, and the word
// does not say which it is for, so one module has only one of them.
unsafe impl Value for u64 {
    const IS_WORD: bool = true;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        match matcher.shape(shape) {
            Shape::Int if matcher.has_u64() => matcher
                .differs::<Self>(shape, ": in a module that exchanges a `u64`, use `i64` or `usize` for an `int`"),
            _ => matcher.require::<Self>(shape, |shape| matches!(shape, Shape::Int | Shape::Sized(Number::U64))),
        }
    }

    #[inline(always)]
    fn put(self, wire: &mut Wire) -> Crossing<()> {
        if !wire.store.module.interface.has_u64 {
            convert::<_, i64>(self, "an `int`", wire)?;
        }
        self.cast_signed().put(wire)
    }

    #[inline(always)]
    fn take(wire: &mut Wire) -> Crossing<Self> {
        let word = i64::take(wire)?;
        if wire.store.module.interface.has_u64 {
            Ok(word.cast_unsigned())
        } else {
            convert(word, "the host's `u64`", wire)
        }
    }
}

#[inline(always)]
fn convert<From: Copy + ToString, To: TryFrom<From>>(number: From, target: &str, wire: &Wire) -> Crossing<To> {
    To::try_from(number).map_err(|_| wire.refuse(format!("{} does not fit in {target}", number.to_string())))
}

// SAFETY: it is a text, as the shape is.
unsafe impl Value for String {
    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        matcher.require::<Self>(shape, |shape| matches!(shape, Shape::String))
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        wire.put_text(&self);
        Ok(())
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        let length = wire.take_word() as usize;
        let mut bytes = vec![0; length];
        wire.take_bytes(&mut bytes);
        String::from_utf8(bytes).map_err(|_| wire.refuse("a string is not valid UTF-8".into()))
    }
}
