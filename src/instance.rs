//! A running copy of a module.

use std::io::{Read, Write};
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, hint};

use crate::execution::Start;
use crate::interrupt::Control;
use crate::store::{Phase, Store};
use crate::world::SharedWorld;
use crate::{AsInstance, Caller, Error, InterruptHandle, Module, OutputHandle, Statistics, arguments};

/// A [`Module`] with its own heaps, constants and streams, and a value `S` of the host's. It is `Send` if `S` is.
///
/// Dropping it drops the host objects that the script still holds, newest first.
///
/// ```
/// use tenon::{Engine, Instance, Source};
///
/// let source = Source::new("count.tn", "
///     const CALLS: Ref<int> = ref(0);
///     pub fn count() -> int { *CALLS += 1; *CALLS }
/// ");
/// let module = Engine::default().compile(&source)?;
/// let count = module.function::<(), i64>("count")?;
/// let mut instance = Instance::new(&module)?;
/// assert_eq!(count.call(&mut instance, ())?, 1);
/// assert_eq!(count.call(&mut instance, ())?, 2);
/// assert_eq!(count.call(&mut Instance::new(&module)?, ())?, 1);
/// # Ok::<(), tenon::Error>(())
/// ```
pub struct Instance<S = ()> {
    pub(crate) store: Store,
    state: S,
    /// The module's host functions were made for exactly this `S`.
    invariant: PhantomData<fn(S) -> S>,
}

impl Instance {
    /// Makes an instance. None of the program's code runs yet.
    ///
    /// # Errors
    ///
    /// [`Error::Failed`] with `OOM` if there is no memory for its heap and stack.
    pub fn new(module: &Module) -> Result<Self, Error> {
        Self::with_state(module, ())
    }
}

impl<S> Instance<S> {
    /// As [`Instance::new`], with the state that host functions reach through their [`Caller`].
    ///
    /// # Errors
    ///
    /// Likewise.
    pub fn with_state(module: &Module<S>, state: S) -> Result<Self, Error> {
        let module = Arc::clone(&module.compiled);
        let control = Arc::new(Control::new(module.watchdog.clone()));
        let world = SharedWorld::new(&module.config, &control);
        Ok(Self { store: Store::new(module, control, world)?, state, invariant: PhantomData })
    }

    /// The host's state.
    pub fn state(&self) -> &S {
        &self.state
    }

    /// The same, for writing.
    pub fn state_mut(&mut self) -> &mut S {
        &mut self.state
    }

    /// Drops the instance, and gives the host's state.
    pub fn into_state(self) -> S {
        self.state
    }

    /// Sends what the program prints to `writer`. It is buffered, and flushed before the host next runs.
    pub fn set_output(&mut self, writer: impl Write + Send + 'static) {
        self.store.world.borrow().set_output(Box::new(writer));
    }

    /// Sends what the program prints with `eprint` and `eprintln` to `writer`.
    pub fn set_error_output(&mut self, writer: impl Write + Send + 'static) {
        self.store.world.borrow().set_error_output(Box::new(writer));
    }

    /// Makes `reader` the program's standard input. With a timeout it is read on other threads.
    ///
    /// If it gives [`Interrupted`](std::io::ErrorKind::Interrupted), it is asked again unless the call has been stopped.
    pub fn set_input(&mut self, reader: impl Read + Send + 'static) {
        self.store.world.borrow().set_input(Box::new(reader));
    }

    /// Runs `main`, with its arguments spelt as on a command line. The first call evaluates the constants.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if the arguments do not suit `main`, and [`Error::Failed`] if the program fails. The instance
    /// can be called again after either. After a failure in a constant it starts afresh.
    pub fn run_main(&mut self, arguments: &[&str]) -> Result<(), Error> {
        let module = &self.store.module;
        let Some(parameters) = &module.main_parameters else {
            return Err(Error::Usage(format!("`{}` has no `main` function", module.name)));
        };
        let values = arguments::parse(&module.name, parameters, arguments)?;
        self.store.world.borrow().set_arguments(arguments);
        let outcome = self.start(Start::Main(&values));
        self.store.world.borrow().set_arguments(&[]);
        outcome
    }

    /// A handle with which any thread can stop this instance's calls.
    pub fn interrupt_handle(&self) -> InterruptHandle {
        InterruptHandle(Arc::clone(&self.store.control))
    }

    /// A handle with which any thread can flush what the program has printed, or written to files.
    pub fn output_handle(&self) -> OutputHandle {
        self.store.world.borrow().output_handle()
    }

    /// Collects now, and so frees the cells and drops the host objects that neither the script nor a handle can reach.
    pub fn collect_garbage(&mut self) {
        self.store.collect_garbage();
    }

    /// Gives the collector idle time, such as the rest of a frame, so that later calls pause less. Says whether it
    /// could use more.
    ///
    /// It returns early if little has been allocated. It starts by collecting the young objects, so it can overrun a
    /// very short `time` by up to the [pause goal](crate::Config::max_pause).
    ///
    /// ```
    /// # use std::time::Duration;
    /// # fn idle(instance: &mut tenon::Instance, is_busy: impl Fn() -> bool) {
    /// while !is_busy() && instance.collect_garbage_for(Duration::from_millis(1)) {}
    /// # }
    /// ```
    pub fn collect_garbage_for(&mut self, time: Duration) -> bool {
        self.store.collect_garbage_for(time)
    }

    /// What the instance has done with its memory so far, in failed calls too.
    pub fn statistics(&self) -> Statistics {
        self.store.execution.statistics()
    }

    /// Begins a call by evaluating the constants. If that succeeds, the call is paused.
    #[inline(never)]
    fn prepare(&mut self) -> Result<(), Error> {
        if self.store.phase.get() == Phase::Spoilt {
            let Store { module, control, world, .. } = &self.store;
            world.close_files();
            self.store = Store::new(Arc::clone(module), Arc::clone(control), world.clone())?;
        }
        let mut caller = Caller { store: &self.store, state: &mut self.state };
        let address = caller.address();
        // SAFETY: the store is fresh, and its module's host functions take this state.
        unsafe { self.store.initialise(address) }
    }

    fn start(&mut self, main: Start) -> Result<(), Error> {
        let mut caller = self.caller()?;
        let (store, address) = (caller.store, caller.address());
        // SAFETY: the instance is borrowed, so no run is in progress. Its constants have their values.
        let outcome = unsafe { store.run_main(main, address) };
        // A process usually ends with `main`, and should not first pay for a collection to close its files.
        store.world.take_left_open();
        store.finish(outcome)
    }
}

impl<S> AsInstance for Instance<S> {
    type State = S;

    #[inline(always)]
    fn caller(&mut self) -> Result<Caller<'_, S>, Error> {
        // It goes round once at most, but a loop tells the compiler the phase, which a call tests next.
        while self.store.phase.get() != Phase::Ready {
            hint::cold_path();
            self.prepare()?;
        }
        Ok(Caller { store: &self.store, state: &mut self.state })
    }
}

impl<S> fmt::Debug for Instance<S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Instance").field("module", &self.store.module.name).finish_non_exhaustive()
    }
}
