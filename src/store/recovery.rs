//! What a call leaves to be done: explaining a failure, and letting go of all that nothing holds any more.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tenon_ir::{Cause, FailureCode};

use super::{Depth, HostEnding, Phase, Store};
use crate::execution::Halt;
use crate::interrupt::Notice;
use crate::{Error, Failure, HostError};

/// A stream with more room than this is freed once the call is over.
const MAX_KEPT_STREAM_BYTES: usize = 64 << 10;

impl Store {
    /// Frees all garbage, and drops the host objects in it.
    pub(crate) fn collect_garbage(&self) {
        // The objects that one round drops may have held handles.
        loop {
            self.empty_dropped_slots();
            self.reclaim_cells();
            self.collect();
            if !self.control.has_dropped_handles.load(Ordering::Relaxed)
                && !self.control.notices.has(Notice::DROPPED_RESOURCE)
            {
                return;
            }
        }
    }

    /// Writes out what the script has printed, so that it comes before what a host function prints.
    pub(crate) fn flush_output(&self) {
        if self.control.notices.has(Notice::WORLD) {
            self.world.flush();
        }
    }

    /// Forgets what was on its way to or from the script.
    pub(crate) fn abandon_transfer(&self) {
        self.control.timer.withdraw_head_start();
        self.slots.note_failure();
        self.with_stream(|stream| *stream = VecDeque::new());
    }

    /// Frees the memory of the stream, which is empty, if a large value has crossed.
    pub(crate) fn trim_stream(&self) {
        self.with_stream(|stream| stream.shrink_to(MAX_KEPT_STREAM_BYTES));
    }

    /// The chores of a call that has succeeded. It still fails if its output cannot be written.
    pub(super) fn tidy(&self) -> Result<(), Error> {
        if self.is_running() {
            return Ok(());
        }
        let verdict = self.blame(None);
        self.empty_dropped_slots();
        if self.has_debris.replace(false) | self.objects.take_lingering() {
            self.reclaim();
        }
        self.drop_dead_objects();
        self.has_objects.set(self.objects.owns_any());
        verdict.map_or(Ok(()), |failure| Err(Error::Failed(failure)))
    }

    #[cold]
    #[expect(clippy::boxed_local, reason = "unboxing it would put a copy in every caller")]
    pub(super) fn recover(&self, halt: Box<Halt>) -> Error {
        // First, since explaining may run the host's code. If that panicked, the next call would read stale bytes.
        self.abandon_transfer();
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
                self.objects.release_all_but(&Default::default(), Depth::OUTSIDE);
                return error;
            }
            self.objects.take_lingering();
        }
        self.empty_dropped_slots();
        self.reclaim();
        // The objects that it has dropped may have held handles.
        self.release_dropped_resources();
        error
    }

    fn explain(&self, mut seen: tenon_ir::Failure) -> Failure {
        match self.host_error.take() {
            Some(HostEnding::Failed(error)) => return self.explain_host(error, seen),
            Some(HostEnding::Stopped) => (seen.code, seen.message) = Cause::Timeout.describe(),
            None => {}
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
        let (mut failure, cause) = self.world.take_ending().blame(seen)?;
        if failure.code == FailureCode::Timeout && self.control.was_interrupted() {
            failure.message = "the host interrupted the call".into();
        }
        Some(Failure::new(failure, cause.map(|cause| Arc::new(cause) as _), &self.module, &self.control))
    }

    /// Frees the manual cells and drops the host objects that only dead frames and dropped handles held.
    pub(super) fn reclaim(&self) {
        self.reclaim_cells();
        if self.objects.owns_any() {
            self.collect();
        }
    }

    pub(super) fn reclaim_cells(&self) {
        self.search_debt.set(self.execution.reclaim());
    }

    fn collect(&self) {
        self.execution.collect();
        // An object that never reached the script has no token to die.
        self.objects.release_all_but(&self.execution.watched().into_iter().collect(), self.next_depth());
        self.drop_dead_objects();
    }
}
