//! Numbers, booleans and strings.

use tenon_frontend::host::{Shape, ShapeId};

use super::{Crossing, Fit, Matcher, Value, Wire};

macro_rules! words {
    ($($ty:ident as $shape:ident, $raw:expr, $encode:expr, $decode:expr;)*) => {$(
        // SAFETY: it is one word, as the shape is.
        unsafe impl Value for $ty {
            const IS_WORD: bool = true;
            const IS_RAW: bool = $raw;

            fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
                matcher.require::<Self>(shape, |shape| matches!(shape, Shape::$shape))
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
    bool as Bool, false, u64::from, |word| word != 0;
    i64 as Int, true, i64::cast_unsigned, u64::cast_signed;
    f64 as Float, true, f64::to_bits, f64::from_bits;
}

macro_rules! integers {
    ($($ty:ident)*) => {$(
        // SAFETY: it crosses as an `i64` does.
        unsafe impl Value for $ty {
            const IS_WORD: bool = true;

            fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
                matcher.require::<Self>(shape, |shape| matches!(shape, Shape::Int))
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

integers!(i8 i16 i32 isize u8 u16 u32 u64 usize);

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
