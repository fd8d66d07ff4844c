//! Parameters, which unlike results may borrow.

use tenon_frontend::host::{ShapeId, Signature};

use super::containers::put_raw;
use super::{Crossing, Fit, Matcher, Value, Wire, for_each_arity};

/// The type of a parameter, of a script's function or of the host's.
///
/// It is a [`Value`], `&str`, a slice `&[T]`, a reference to a derived value that is `Clone`, or `&T` or `&mut T` for a
/// [`HostType`](crate::HostType). A reference's lifetime does not matter, since each call borrows afresh.
///
/// # Safety
///
/// As for [`Value`].
pub unsafe trait Parameter {
    /// The same type, borrowing for one call.
    type Passed<'call>;
    /// What owns an argument while a host function runs.
    #[doc(hidden)]
    type Held<'call>;
    #[doc(hidden)]
    const IS_WORD: bool = false;
    /// Whether `pass` starts a loan, which the caller must end.
    #[doc(hidden)]
    const LENDS: bool = false;

    #[doc(hidden)]
    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit;
    #[doc(hidden)]
    fn pass(argument: Self::Passed<'_>, wire: &mut Wire) -> Crossing<()>;
    #[doc(hidden)]
    fn hold<'call>(wire: &mut Wire<'call>) -> Crossing<Self::Held<'call>>;
    /// Is called once.
    #[doc(hidden)]
    fn offer<'call>(held: &'call mut Self::Held<'_>) -> Self::Passed<'call>;
}

/// A tuple of up to 12 [`Parameter`]s.
///
/// # Safety
///
/// As for [`Value`].
#[diagnostic::on_unimplemented(note = "parameters are written as a tuple, such as `()`, `(i64,)` or `(&str, f64)`")]
pub unsafe trait Parameters {
    /// The tuple of arguments for one call.
    type Passed<'call>;
    #[doc(hidden)]
    const LENDS: bool;
    #[doc(hidden)]
    const ARE_WORDS: bool;

    #[doc(hidden)]
    fn fit(matcher: &mut Matcher, signature: &Signature) -> Fit;
    #[doc(hidden)]
    fn pass(arguments: Self::Passed<'_>, wire: &mut Wire) -> Crossing<()>;
}

// SAFETY: it crosses as the value does.
unsafe impl<T: Value> Parameter for T {
    type Passed<'call> = T;
    type Held<'call> = Option<T>;
    const IS_WORD: bool = T::IS_WORD;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        T::fits(matcher, shape)
    }

    #[inline(always)]
    fn pass(argument: T, wire: &mut Wire) -> Crossing<()> {
        argument.put(wire)
    }

    #[inline(always)]
    fn hold(wire: &mut Wire) -> Crossing<Option<T>> {
        T::take(wire).map(Some)
    }

    #[inline(always)]
    fn offer<'call>(held: &'call mut Self::Held<'_>) -> Self::Passed<'call> {
        held.take().expect("an argument is offered once")
    }
}

// SAFETY: it crosses as a `String` does.
unsafe impl Parameter for &str {
    type Passed<'call> = &'call str;
    type Held<'call> = String;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        <String as Value>::fits(matcher, shape)
    }

    fn pass(text: &str, wire: &mut Wire) -> Crossing<()> {
        wire.put_text(text);
        Ok(())
    }

    fn hold(wire: &mut Wire) -> Crossing<String> {
        String::take(wire)
    }

    fn offer<'call>(held: &'call mut Self::Held<'_>) -> &'call str {
        held
    }
}

// SAFETY: it crosses as a `Vec` does.
unsafe impl<T: Value + Clone> Parameter for &[T] {
    type Passed<'call> = &'call [T];
    type Held<'call> = Vec<T>;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        <Vec<T> as Value>::fits(matcher, shape)
    }

    fn pass(elements: &[T], wire: &mut Wire) -> Crossing<()> {
        if put_raw(elements, wire)? {
            Ok(())
        } else {
            elements.iter().try_for_each(|element| element.clone().put(wire))
        }
    }

    fn hold(wire: &mut Wire) -> Crossing<Vec<T>> {
        Vec::take(wire)
    }

    fn offer<'call>(held: &'call mut Self::Held<'_>) -> &'call [T] {
        held
    }
}

macro_rules! parameters {
    ($($parameter:ident $position:tt)*) => {
        // SAFETY: each goes where the glue looks for it.
        #[allow(unused_variables)]
        unsafe impl<$($parameter: Parameter),*> Parameters for ($($parameter,)*) {
            type Passed<'call> = ($($parameter::Passed<'call>,)*);
            const LENDS: bool = false $(|| $parameter::LENDS)*;
            const ARE_WORDS: bool = true $(&& $parameter::IS_WORD)*;

            fn fit(matcher: &mut Matcher, signature: &Signature) -> Fit {
                matcher.parameters(signature, &[$($parameter::fits),*])
            }

            #[inline(always)]
            fn pass(arguments: Self::Passed<'_>, wire: &mut Wire) -> Crossing<()> {
                $($parameter::pass(arguments.$position, &mut wire.at($position, $parameter::IS_WORD))?;)*
                Ok(())
            }
        }
    };
}

for_each_arity!(parameters);
