//! Rust closures as functions that scripts call.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::{hint, mem};

use tenon_frontend::host::Signature;
use tenon_ir::host::CALL_WORDS;
use tenon_runtime::{Reply, panic_message};

use super::{Caller, HostError};
use crate::store::Store;
use crate::value::{Fit, Matcher, Wire, for_each_arity};
use crate::{Parameter, Parameters, Value};

/// A closure that can be [registered](crate::Engine::register) for instances whose state is `S`.
///
/// It is `Fn + Send + Sync + 'static`. It may take [`&mut Caller<S>`](Caller) first, then takes up to 12
/// [`Parameter`]s, and gives a [`HostResult`]. `Form` is inferred.
///
/// # Safety
///
/// As for [`Value`].
#[diagnostic::on_unimplemented(
    note = "annotate each parameter; a `&mut Caller<S>` comes first, and has the engine's type of state",
    note = "the result must be a `Value`, or a `Result` of one with `HostError`"
)]
pub unsafe trait HostFunction<S, Form>: Send + Sync + 'static {
    /// Whether no argument is on the stream.
    #[doc(hidden)]
    const TAKES_WORDS: bool = true;

    #[doc(hidden)]
    fn fits(matcher: &mut Matcher, signature: &Signature) -> Fit;
    /// Takes the arguments from the script, and sends it the result, or gives that as a word.
    #[doc(hidden)]
    fn invoke(&self, caller: Invocation<'_, '_, S>) -> Result<u64, HostError>;
}

/// What a host function gives: a [`Value`], or `Result<T, HostError>` if it can end the script's call.
///
/// Any other `Result` is a value like the rest, which the script receives.
pub trait HostResult {
    /// What the script receives.
    type Value: Value;

    #[doc(hidden)]
    fn into_result(self) -> Result<Self::Value, HostError>;
}

/// The proof that a script has just called a function whose signature fits.
pub struct Invocation<'a, 'b, S> {
    caller: &'a mut Caller<'b, S>,
    words: [u64; CALL_WORDS],
    has_notice: bool,
}

/// Tells the closures that take a [`Caller`] from the others.
pub struct WithCaller;

impl<T: Value> HostResult for T {
    type Value = T;

    #[inline(always)]
    fn into_result(self) -> Result<T, HostError> {
        Ok(self)
    }
}

impl<T: Value> HostResult for Result<T, HostError> {
    type Value = T;

    #[inline(always)]
    fn into_result(self) -> Self {
        self
    }
}

macro_rules! is_present {
    () => {
        false
    };
    ($name:ident) => {
        true
    };
}

macro_rules! host_function {
    ($($parameter:ident $position:tt)*) => {
        host_function!(@form () [] [] $($parameter $position)*);
        host_function!(@form WithCaller [&mut Caller<'_, S>,] [caller] $($parameter $position)*);
    };
    (@form $form:tt [$($first:tt)*] [$($caller:ident)?] $($parameter:ident $position:tt)*) => {
        // SAFETY: it takes and leaves what `fits` has compared. The first `Fn` bound lets the types be inferred.
        #[allow(unused_variables, unused_mut, clippy::unused_unit, clippy::let_unit_value)]
        unsafe impl<S, Closure, R: HostResult, $($parameter: Parameter),*> HostFunction<S, ($form, R, $($parameter,)*)>
            for Closure
        where
            Closure: Fn($($first)* $($parameter),*) -> R + Send + Sync + 'static,
            Closure: for<'call> Fn($($first)* $($parameter::Passed<'call>),*) -> R,
        {
            const TAKES_WORDS: bool = <($($parameter,)*)>::ARE_WORDS;

            fn fits(matcher: &mut Matcher, signature: &Signature) -> Fit {
                matcher.signature::<($($parameter,)*), R::Value>(signature)
            }

            #[inline(always)]
            fn invoke(&self, invocation: Invocation<'_, '_, S>) -> Result<u64, HostError> {
                /// Calls the closure by the second of its bounds.
                #[inline(always)]
                fn second<S, R, $($parameter),*>(
                    closure: &impl Fn($($first)* $($parameter),*) -> R,
                    invocation: Invocation<'_, '_, S>,
                    arguments: ($($parameter,)*),
                ) -> R {
                    // A copy, so that the function cannot replace what later ones are given.
                    $(let $caller = &mut Caller { store: invocation.caller.store, state: &mut *invocation.caller.state };)?
                    closure($($caller,)? $(arguments.$position),*)
                }
                let (words, reply) = (invocation.words.map(Cell::new), Cell::new(0));
                let wire = Wire::new(invocation.caller.store);
                let word = |position: usize| words.get(position).unwrap_or_else(|| &wire.store.words()[position]);
                let mut held = ($($parameter::hold(&mut wire.through(word($position), $parameter::IS_WORD))?,)*);
                // Taking arguments from the stream can be slow, so the test for a stop comes after that.
                if invocation.has_notice || !<($($parameter,)*)>::ARE_WORDS && wire.store.has_notice() {
                    wire.store.admit_host_function()?;
                }
                let arguments = ($($parameter::offer(&mut held.$position),)*);
                let result = second::<S, R, $($parameter::Passed<'_>),*>(self, invocation, arguments).into_result()?;
                // A function of only numbers is spared the test. What it drops goes before the next function starts.
                let may_drop_handles = mem::needs_drop::<($($parameter::Held<'_>,)*)>() || is_present!($($caller)?);
                let _ = { held };
                if may_drop_handles {
                    wire.store.release_dropped_resources();
                }
                result.put(&mut wire.through(&reply, <R::Value as Value>::IS_WORD))?;
                Ok(reply.get())
            }
        }
    };
}

for_each_arity!(host_function);

/// What generated code calls for a closure of type `F`, with `NOTICED` false. The other copy attends to the
/// instance's notices, so that this one need save no registers round that.
///
/// # Safety
///
/// The pointers must be to a `Caller<S>` and an `F`, and the script must have sent arguments that fit.
#[inline(never)]
pub(super) unsafe extern "sysv64" fn enter<S, Form, F: HostFunction<S, Form>, const NOTICED: bool>(
    caller: *mut (),
    closure: *const (),
    first: u64,
    second: u64,
    third: u64,
    fourth: u64,
) -> Reply {
    // SAFETY: as the caller promises.
    let store = unsafe { (*caller.cast::<Caller<S>>()).store };
    if !NOTICED && F::TAKES_WORDS && store.has_notice() {
        hint::cold_path();
        // SAFETY: likewise.
        return unsafe { enter::<S, Form, F, true>(caller, closure, first, second, third, fourth) };
    }
    // SAFETY: likewise.
    let (caller, closure) = unsafe { (&mut *caller.cast::<Caller<S>>(), &*closure.cast::<F>()) };
    shielded(store, || {
        closure.invoke(Invocation { caller, words: [first, second, third, fourth], has_notice: NOTICED })
    })
}

/// Replies with what `work` gives, or else leaves the reason with the store. No panic gets past it.
#[inline(always)]
pub(super) fn shielded(store: &Store, work: impl FnOnce() -> Result<u64, HostError>) -> Reply {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(word)) => return Reply { word, succeeded: true },
        Ok(Err(error)) => store.fail(error),
        Err(payload) => store.fail(format!("the host panicked: {}", panic_message(payload)).into()),
    }
    Reply { word: 0, succeeded: false }
}
