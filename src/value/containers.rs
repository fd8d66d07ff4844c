//! Tuples, options, results, vectors and boxes.

use std::slice;

use tenon_frontend::host::{MAX_LENGTH, ShapeId};

use super::{Crossing, Fit, Matcher, Value, Wire, for_each_arity};

/// A vector starts with room for at most this many elements, since its length is the script's to choose.
const MOST_RESERVED: usize = 1 << 16;

macro_rules! tuple {
    ($($part:ident $position:tt)*) => {
        // SAFETY: it is its parts in turn, as the shape is.
        #[allow(unused_variables)]
        unsafe impl<$($part: Value),*> Value for ($($part,)*) {
            fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
                matcher.tuple::<Self>(shape, &[$($part::fits),*])
            }

            #[inline]
            fn put(self, wire: &mut Wire) -> Crossing<()> {
                $(self.$position.put(wire)?;)*
                Ok(())
            }

            #[inline]
            fn take(wire: &mut Wire) -> Crossing<Self> {
                Ok(($($part::take(wire)?,)*))
            }
        }
    };
}

for_each_arity!(tuple);

// SAFETY: it is the position of a constructor and then its fields, as the shape is.
unsafe impl<T: Value> Value for Option<T> {
    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        matcher.enumeration::<Self>(shape, &[("None", &[]), ("Some", &[("", T::fits)])])
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        wire.put_word(self.is_some().into());
        self.map_or(Ok(()), |value| value.put(wire))
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        (wire.take_word() != 0).then(|| T::take(wire)).transpose()
    }
}

// SAFETY: as for `Option`.
unsafe impl<T: Value, E: Value> Value for Result<T, E> {
    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        matcher.enumeration::<Self>(shape, &[("Ok", &[("", T::fits)]), ("Err", &[("", E::fits)])])
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        wire.put_word(self.is_err().into());
        match self {
            Ok(value) => value.put(wire),
            Err(error) => error.put(wire),
        }
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        Ok(if wire.take_word() == 0 { Ok(T::take(wire)?) } else { Err(E::take(wire)?) })
    }
}

// SAFETY: it crosses as its contents do.
unsafe impl<T: Value> Value for Box<T> {
    const IS_WORD: bool = T::IS_WORD;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        T::fits(matcher, shape)
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        (*self).put(wire)
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        wire.nested(T::take).map(Box::new)
    }
}

// SAFETY: it is a length and then the elements, as the shape is.
unsafe impl<T: Value> Value for Vec<T> {
    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        matcher.sequence::<Self>(shape, T::fits)
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        if put_raw(&self, wire)? { Ok(()) } else { self.into_iter().try_for_each(|element| element.put(wire)) }
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        let length = wire.take_word() as usize;
        if T::IS_RAW {
            let mut elements = Vec::<T>::with_capacity(length);
            // SAFETY: there is room for the elements, and any bytes are a raw value.
            unsafe {
                elements.as_mut_ptr().write_bytes(0, length);
                wire.take_bytes(slice::from_raw_parts_mut(elements.as_mut_ptr().cast(), length * size_of::<T>()));
                elements.set_len(length);
            }
            return Ok(elements);
        }
        wire.nested(|wire| {
            let mut elements = Vec::with_capacity(length.min(MOST_RESERVED));
            for _ in 0..length {
                elements.push(T::take(wire)?);
            }
            Ok(elements)
        })
    }
}

/// Puts the length, and the elements too if they are raw. It says whether they were.
///
/// Flux assumes a limit on lengths, which elements that take no memory could pass.
pub(super) fn put_raw<T: Value>(elements: &[T], wire: &mut Wire) -> Crossing<bool> {
    if elements.len() > MAX_LENGTH as usize {
        return Err(wire.refuse(format!("a vector has {} elements; the limit is {MAX_LENGTH}", elements.len())));
    }
    wire.put_word(elements.len() as u64);
    if T::IS_RAW {
        // SAFETY: a raw value has no padding.
        wire.put_bytes(unsafe { slice::from_raw_parts(elements.as_ptr().cast(), size_of_val(elements)) });
    }
    Ok(T::IS_RAW)
}
