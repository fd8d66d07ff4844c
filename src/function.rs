//! A script's `pub` functions, as typed handles.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::execution::Entry;
use crate::module::Compiled;
use crate::store::{Phase, Store};
use crate::value::Matcher;
use crate::{AsInstance, Error, Parameters, Value};

/// A `pub` function of a [`Module`](crate::Module), which takes the tuple of [`Parameters`] `A` and gives `R`.
///
/// Its types were checked when it was [fetched](crate::Module::function). It can be called on any instance of that
/// module, from any thread, and keeps the module's code alive.
pub struct Function<A, R> {
    module: Arc<Compiled>,
    entry: Entry,
    signature: PhantomData<fn(A) -> R>,
}

impl<A: Parameters, R: Value> Function<A, R> {
    pub(crate) fn new(module: &Arc<Compiled>, name: &str) -> Result<Self, Error> {
        let export = match module.interface.exports.get(&*tenon_frontend::syntax::normalise(name)) {
            Some(Ok(export)) => export,
            Some(Err(reason)) => return Err(Error::Usage(format!("the host cannot call `{name}`: {reason}"))),
            None => return Err(Error::Usage(format!("`{}` has no `pub fn {name}`", module.name))),
        };
        Matcher::new(&module.interface, &module.registry.types).signature::<A, R>(&export.signature).map_err(
            |problem| Error::Usage(format!("`{name}` does not have the type that the host expects: {problem}")),
        )?;
        Ok(Self { module: Arc::clone(module), entry: module.executable.entry(export.entry), signature: PhantomData })
    }

    /// Calls the function. The first call on an instance evaluates its constants.
    ///
    /// # Errors
    ///
    /// [`Error::Failed`] if the script fails. [`Error::Usage`] if the instance is of another module, a handle among the
    /// arguments is of another instance, or the constants are still being evaluated. The instance can be called again
    /// after any of them.
    #[inline]
    pub fn call(&self, instance: &mut impl AsInstance, arguments: A::Passed<'_>) -> Result<R, Error> {
        let mut caller = instance.caller()?;
        if !Arc::ptr_eq(&self.module, &caller.store.module) || caller.store.phase.get() != Phase::Ready {
            return Err(refusal(&self.module, caller.store));
        }
        // SAFETY: the entry is this module's, its signature was compared, and the globals are set.
        unsafe { caller.invoke::<A, R>(self.entry, arguments, |_| ()) }
    }
}

impl Function<(), ()> {
    /// The entry of one of the tests of `module`.
    pub(crate) fn test(module: &Arc<Compiled>, entry: usize) -> Self {
        Self { module: Arc::clone(module), entry: module.executable.entry(entry), signature: PhantomData }
    }
}

#[cold]
fn refusal(module: &Arc<Compiled>, store: &Store) -> Error {
    store.reject(Error::Usage(if Arc::ptr_eq(module, &store.module) {
        "a function cannot be called while the constants are being evaluated".into()
    } else {
        format!("a function of `{}` was called on an instance of another module", module.name)
    }))
}

impl<A, R> Clone for Function<A, R> {
    fn clone(&self) -> Self {
        Self { module: Arc::clone(&self.module), ..*self }
    }
}

impl<A, R> fmt::Debug for Function<A, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Function").field("module", &self.module.name).finish_non_exhaustive()
    }
}
