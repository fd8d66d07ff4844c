//! What a call leaves to be done: explaining a failure, and letting go of all that nothing holds any more.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tenon_frontend::host::SERVICE_WORD;
use tenon_ir::FailureCode;

use super::{Phase, Store};
use crate::execution::Halt;
use crate::{Error, Failure, HostError};

/// A stream with more room than this is freed once the call is over.
const MAX_KEPT_STREAM_BYTES: usize = 64 << 10;

impl Store {
    /// Frees all garbage, and drops the host objects in it.
    pub(crate) fn collect_garbage(&self, caller: *mut ()) {
        // The objects that one round drops may have held handles.
        loop {
            self.empty_dropped_slots(caller);
            self.collect();
            if !self.control.has_dropped_handles.load(Ordering::Relaxed) {
                return;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn may_have_output(&self) -> bool {
        self.control.has_used_world.load(Ordering::Relaxed)
    }

    /// Writes out what the script has printed, so that it comes before what a host function prints.
    pub(crate) fn flush_output(&self) {
        if self.may_have_output() {
            self.world.flush();
        }
    }

    /// Forgets what was on its way to or from the script.
    pub(crate) fn clear_stream(&self) {
        self.with_stream(|stream| *stream = VecDeque::new());
    }

    /// Frees the memory of the stream, which is empty, if a large value has crossed.
    pub(crate) fn trim_stream(&self) {
        self.with_stream(|stream| stream.shrink_to(MAX_KEPT_STREAM_BYTES));
    }

    /// The chores of a call that has succeeded. It still fails if its output cannot be written.
    pub(super) fn tidy(&self, caller: *mut ()) -> Result<(), Error> {
        if self.is_running() {
            return Ok(());
        }
        let verdict = self.blame(None);
        self.empty_dropped_slots(caller);
        if self.has_debris.replace(false) {
            self.reclaim();
        }
        self.drop_dead_objects();
        self.has_objects.set(self.objects.owns_any());
        verdict.map_or(Ok(()), |failure| Err(Error::Failed(failure)))
    }

    #[cold]
    #[expect(clippy::boxed_local, reason = "unboxing it would put a copy in every caller")]
    pub(super) fn recover(&self, halt: Box<Halt>, caller: *mut ()) -> Error {
        // First, since explaining may run the host's code. If that panicked, the next call would read stale bytes.
        self.clear_stream();
        self.slots.abandon_transit();
        let error = match *halt {
            Halt::Failed(seen) => Error::Failed(self.explain(*seen)),
            Halt::Refused(error) => *error,
            Halt::Fault(message) => {
                self.phase.set(Phase::Spoilt);
                Error::Internal(message.into())
            }
        };
        let is_nested = self.is_running();
        self.has_debris.set(is_nested);
        if !is_nested {
            // The error in hand matters more than output that could not be written.
            self.blame(None);
            if self.phase.get() == Phase::Spoilt {
                self.objects.release_all_but(&Default::default());
                return error;
            }
            self.empty_dropped_slots(caller);
        }
        self.reclaim();
        error
    }

    fn explain(&self, mut seen: tenon_ir::Failure) -> Failure {
        if let Some(error) = self.host_error.take() {
            return self.explain_host(error, seen);
        }
        if seen.code == FailureCode::Timeout && self.control.was_interrupted() {
            seen.message = "the host interrupted the call".into();
        }
        self.blame(Some(seen)).expect("there is a failure")
    }

    /// A failure of this instance that a host function passes on stays what it was.
    fn explain_host(&self, error: HostError, seen: tenon_ir::Failure) -> Failure {
        let error = error.into_inner();
        if let Some(Error::Failed(inner)) = error.downcast_ref()
            && inner.is_from(&self.control)
        {
            // Native code has one stack, so the backtrace of a nested run goes on through the outer ones.
            let is_whole = !self.module.config.interpret && !inner.frames().is_empty();
            return if is_whole { inner.clone() } else { inner.within(&seen, &self.module) };
        }
        let seen = tenon_ir::Failure { message: error.to_string(), ..seen };
        Failure::new(seen, Some(error.into()), &self.module, &self.control)
    }

    /// The failure to report, given the one that the engine saw and what became of the streams.
    fn blame(&self, seen: Option<tenon_ir::Failure>) -> Option<Failure> {
        let (failure, cause) = self.world.take_ending().blame(seen)?;
        Some(Failure::new(failure, cause.map(|cause| Arc::new(cause) as _), &self.module, &self.control))
    }

    /// Frees the manual cells and drops the host objects that only dead frames held.
    fn reclaim(&self) {
        self.execution.reclaim();
        if self.objects.owns_any() {
            self.collect();
        }
    }

    fn collect(&self) {
        self.execution.collect();
        // An object that never reached the script has no token to die.
        self.objects.release_all_but(&self.execution.watched().into_iter().collect());
        self.drop_dead_objects();
    }

    /// Has the script let go of what dropped handles held.
    fn empty_dropped_slots(&self, caller: *mut ()) {
        self.control.has_dropped_handles.swap(false, Ordering::Acquire);
        let Some(release) = self.module.interface.release.filter(|_| self.phase.get() == Phase::Ready) else { return };
        while let Some(slot) = self.slots.next_dropped() {
            self.words()[SERVICE_WORD].set(slot.into());
            // SAFETY: the globals are set, the entry takes only the slot, and the services that it calls use no state.
            if unsafe { self.run(self.module.executable.entry(release), caller) }.is_err() {
                // No call is to blame. What is left is garbage, or is let go when the slot is next used.
                self.host_error.take();
            }
        }
    }
}
