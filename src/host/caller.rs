//! An instance as a host function sees it, and calls into it.

use std::{fmt, mem};

use crate::execution::{Entry, boxed};
use crate::store::Store;
use crate::value::Wire;
use crate::{Error, Function, Parameters, Value};

/// The instance that has called a host function. A function gets it by taking `&mut Caller<S>` first.
///
/// It gives the instance's state, and stands for the instance in [`Function::call`] and
/// [`Closure::call`](crate::Closure::call). Such calls nest up to 256 deep, and share the outer call's limits.
///
/// ```
/// use tenon::{Caller, Closure, Config, Engine, HostError, Instance, Source};
///
/// let mut engine = Engine::<Vec<i64>>::with_state(Config::new());
/// engine.register("each", |caller: &mut Caller<Vec<i64>>, visit: Closure<(i64,), ()>| -> Result<(), HostError> {
///     for number in caller.state().clone() {
///         visit.call(caller, (number,))?;
///     }
///     Ok(())
/// });
/// let module = engine.compile(&Source::new("sum.tn", "
///     extern fn each(visit: fn(int));
///     pub fn sum() -> int { let total = ref(0); each(|n| { *total += n; }); *total }
/// "))?;
/// let mut instance = Instance::with_state(&module, vec![1, 2, 3])?;
/// assert_eq!(module.function::<(), i64>("sum")?.call(&mut instance, ())?, 6);
/// # Ok::<(), tenon::Error>(())
/// ```
// The services, which know no `S`, read the first field.
#[repr(C)]
pub struct Caller<'a, S = ()> {
    pub(crate) store: &'a Store,
    pub(crate) state: &'a mut S,
}

/// What a call runs on: an [`Instance`](crate::Instance), or the [`Caller`] of a host function.
pub trait AsInstance {
    /// The host's state in the instance.
    type State;

    /// The instance, whose constants have been evaluated unless that is what is calling the host.
    #[doc(hidden)]
    fn caller(&mut self) -> Result<Caller<'_, Self::State>, Error>;
}

/// Clears the stream if an argument's `Clone` or an object's `Drop` panics while it is half written.
struct Transfer<'a>(&'a Store);

impl<S> Caller<'_, S> {
    /// The host's state in the instance.
    pub fn state(&self) -> &S {
        self.state
    }

    /// The same, for writing.
    pub fn state_mut(&mut self) -> &mut S {
        self.state
    }

    /// As [`Module::function`](crate::Module::function), for the instance's module.
    ///
    /// # Errors
    ///
    /// Likewise.
    pub fn function<A: Parameters, R: Value>(&self, name: &str) -> Result<Function<A, R>, Error> {
        Function::new(&self.store.module, name)
    }

    /// What the instance's host functions are given.
    #[inline(always)]
    pub(crate) fn address(&mut self) -> *mut () {
        (&raw mut *self).cast()
    }

    /// Calls one of the module's entries. `prepare` runs just before it does.
    ///
    /// # Safety
    ///
    /// The entry's signature must fit `A` and `R`, and the globals that it uses must be set.
    #[inline(always)]
    pub(crate) unsafe fn invoke<A: Parameters, R: Value>(
        &mut self,
        entry: Entry,
        arguments: A::Passed<'_>,
        prepare: impl FnOnce(&Store),
    ) -> Result<R, Error> {
        let (store, address) = (self.store, self.address());
        let cross = || {
            let transfer = Transfer(store);
            let passed = A::pass(arguments, &mut Wire::for_call(store));
            mem::forget(transfer);
            passed.map_err(|error| store.skip_run(error))?;
            prepare(store);
            // SAFETY: the arguments are in place, and the caller vouches for the entry.
            unsafe { store.run(entry, address) }?;
            let transfer = Transfer(store);
            let result = R::take(&mut Wire::new(store).at(0, R::IS_WORD));
            mem::forget(transfer);
            result.map_err(boxed)
        };
        let result = if A::LENDS {
            let _loans = store.objects.loans();
            cross()
        } else {
            cross()
        };
        if !(A::ARE_WORDS && (R::IS_WORD || size_of::<R>() == 0)) {
            store.trim_stream();
        }
        store.finish(result)
    }
}

impl<S> AsInstance for Caller<'_, S> {
    type State = S;

    #[inline(always)]
    fn caller(&mut self) -> Result<Caller<'_, S>, Error> {
        Ok(Caller { store: self.store, state: self.state })
    }
}

impl<S> fmt::Debug for Caller<'_, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Caller").field("module", &self.store.module.name).finish_non_exhaustive()
    }
}

impl Drop for Transfer<'_> {
    fn drop(&mut self) {
        self.0.abandon_transfer();
    }
}
