//! Values and closures that stay in a script's heap while the host keeps them.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use tenon_frontend::host::{SERVICE_WORD, Shape, ShapeId};

use crate::store::{Epoch, Root, Store};
use crate::value::{Crossing, Fit, Matcher, Wire};
use crate::{AsInstance, Error, Parameters, Value};

/// A script's value that has no copy in Rust, such as a `Ref`, a `Map` or a struct with a `mut` field.
///
/// The value lives until the last clone of the handle is dropped, on any thread, or its instance is. The cells and host
/// objects that it owns then go too: at once in a host function, and otherwise when the instance is next used.
///
/// The host can only pass it back. That is [`Error::Usage`] with another instance, and fails with `CONV` where another type is expected
/// or a resource is passed for the second time.
///
/// ```
/// use tenon::{Engine, Handle, Instance, Source};
///
/// let module = Engine::default().compile(&Source::new("count.tn", "
///     pub fn counter() -> Ref<int> { ref(0) }
///     pub fn next(counter: Ref<int>) -> int { *counter += 1; *counter }
/// "))?;
/// let next = module.function::<(&Handle,), i64>("next")?;
/// let mut instance = Instance::new(&module)?;
/// let counter: Handle = module.function::<(), _>("counter")?.call(&mut instance, ())?;
/// assert_eq!(next.call(&mut instance, (&counter,))?, 1);
/// assert_eq!(next.call(&mut instance, (&counter,))?, 2);
/// assert!(next.call(&mut Instance::new(&module)?, (&counter,)).is_err());
/// # Ok::<(), tenon::Error>(())
/// ```
#[derive(Clone)]
pub struct Handle(Arc<Root>);

/// A [`Handle`] on a script's closure, which takes the tuple of [`Parameters`] `A` and gives `R`.
///
/// A closure that its language lets be called once fails with `CONV` the second time.
pub struct Closure<A, R> {
    handle: Handle,
    entry: usize,
    signature: PhantomData<fn(A) -> R>,
}

impl Handle {
    /// Its slot, for the run that `receiver` names.
    #[inline]
    fn send_to(&self, store: &Store, receiver: impl FnOnce() -> Epoch) -> Result<u64, Error> {
        let Some(slot) = store.slots.slot_of(&self.0) else {
            return Err(foreign());
        };
        if self.0.has_resource() {
            store.entrust(slot, receiver());
            self.0.spend();
        }
        Ok(slot.into())
    }

    /// The handle in the lower half of the next word, and the upper half.
    fn take_halves(wire: &mut Wire) -> (Self, usize) {
        let word = wire.take_word();
        (Self(Arc::new(wire.store.slots.root(word as u32))), (word >> u32::BITS) as usize)
    }
}

#[cold]
fn foreign() -> Error {
    Error::Usage("a handle was used with an instance that it did not come from".into())
}

impl<A: Parameters, R: Value> Closure<A, R> {
    /// Calls the closure.
    ///
    /// # Errors
    ///
    /// As [`Function::call`](crate::Function::call); the instance must be the one that the closure came from.
    pub fn call(&self, instance: &mut impl AsInstance, arguments: A::Passed<'_>) -> Result<R, Error> {
        let mut caller = instance.caller()?;
        let store = caller.store;
        let slot = self.handle.send_to(store, || store.next_epoch()).map_err(|error| store.reject(error))?;
        let entry = store.module.executable.entry(self.entry);
        // SAFETY: this instance sent the entry, at a shape that was compared with these types. The constants that a
        // closure can use are evaluated before it can be made.
        unsafe { caller.invoke::<A, R>(entry, arguments, |store| store.words()[SERVICE_WORD].set(slot)) }
    }
}

// SAFETY: it is a word, as both shapes are. The glue checks the type of what is in the slot.
unsafe impl Value for Handle {
    const IS_WORD: bool = true;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        match matcher.shape(shape) {
            Shape::Handle | Shape::Closure(_) => Ok(()),
            _ => matcher.differs::<Self>(shape, ": it is copied, unless the script puts it in a `Ref`"),
        }
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        wire.put_word(self.send_to(wire.store, || wire.receiver())?);
        // If this was the last clone, the slot is still not reused before the glue has read it, which it does first.
        Ok(())
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        Ok(Self::take_halves(wire).0)
    }
}

// SAFETY: as for `Handle`.
unsafe impl<A: Parameters + 'static, R: Value> Value for Closure<A, R> {
    const IS_WORD: bool = true;

    fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
        match matcher.shape(shape) {
            Shape::Closure(signature) => matcher.signature::<A, R>(signature),
            _ => matcher.differs::<Self>(shape, ""),
        }
    }

    fn put(self, wire: &mut Wire) -> Crossing<()> {
        self.handle.put(wire)
    }

    fn take(wire: &mut Wire) -> Crossing<Self> {
        let (handle, entry) = Handle::take_halves(wire);
        Ok(Self { handle, entry, signature: PhantomData })
    }
}

macro_rules! by_reference {
    ($([$($generics:tt)*] $ty:ty;)*) => {$(
        // SAFETY: it crosses as a clone does.
        unsafe impl<$($generics)*> crate::Parameter for &$ty {
            type Passed<'call> = &'call $ty;
            type Held<'call> = $ty;
            const IS_WORD: bool = true;

            fn fits(matcher: &mut Matcher, shape: ShapeId) -> Fit {
                <$ty as Value>::fits(matcher, shape)
            }

            fn pass(handle: &$ty, wire: &mut Wire) -> Crossing<()> {
                handle.clone().put(wire)
            }

            fn hold(wire: &mut Wire) -> Crossing<$ty> {
                Value::take(wire)
            }

            fn offer<'call>(held: &'call mut Self::Held<'_>) -> &'call $ty {
                held
            }
        }
    )*};
}

by_reference! {
    [] Handle;
    [A: Parameters + 'static, R: Value] Closure<A, R>;
}

impl<A, R> Clone for Closure<A, R> {
    fn clone(&self) -> Self {
        Self { handle: self.handle.clone(), ..*self }
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Handle").finish_non_exhaustive()
    }
}

impl<A, R> fmt::Debug for Closure<A, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Closure").finish_non_exhaustive()
    }
}
