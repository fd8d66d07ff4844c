//! What a call leaves to be done: explaining a failure, and letting go of all that nothing holds any more.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tenon_ir::{Cause, FailureCode};

use super::{Epoch, Phase, Stopped, Store};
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
            self.collect(Epoch::FIRST);
            if !self.has_dropped_handles() {
                return self.objects.resume_panic();
            }
        }
    }

    /// Collects for about `time`, drops the host objects that have died, and says whether there is more to do.
    pub(crate) fn collect_garbage_for(&self, time: Duration) -> bool {
        self.empty_dropped_slots();
        let is_unfinished = self.execution.collect_for(time);
        self.drop_dead_objects();
        self.objects.resume_panic();
        is_unfinished
    }

    /// Writes out what the script has printed, so that it comes before what a host function prints.
    pub(crate) fn flush_output(&self) {
        if self.control.notices.has(Notice::WORLD) {
            self.world.flush();
        }
    }

    /// Forgets what was on its way to or from the script, and ends a call that is paused.
    pub(crate) fn abandon_transfer(&self) {
        self.control.end_paused_call();
        self.slots.note_failure();
        self.with_stream(|stream| *stream = VecDeque::new());
    }

    /// Frees the memory of the stream, which is empty, if a large value has crossed.
    pub(crate) fn trim_stream(&self) {
        self.with_stream(|stream| stream.shrink_to(MAX_KEPT_STREAM_BYTES));
    }

    /// The chores of a call that has succeeded. It still fails if its output cannot be written, or a `Drop` panics.
    pub(super) fn tidy(&self) -> Result<(), Error> {
        if self.is_running() {
            return Ok(());
        }
        // Every call with an object comes here, so each chore is tested for first.
        let verdict = if self.control.notices.has(Notice::WORLD) { self.settle_world() } else { None };
        if self.has_dropped_handles() {
            self.empty_dropped_slots();
        }
        if self.has_debris.replace(false) | self.objects.take_lingering() {
            self.reclaim(Epoch::FIRST);
        }
        self.drop_dead_objects();
        self.has_objects.set(self.objects.owns_any());
        match (verdict, self.objects.take_panic()) {
            (None, None) => Ok(()),
            (Some(failure), _) => Err(Error::Failed(failure)),
            (_, Some(panic)) => {
                Err(Error::Failed(self.failure(FailureCode::Host, format!("the host panicked: {panic}"))))
            }
        }
    }

    fn has_dropped_handles(&self) -> bool {
        self.control.has_dropped_handles.load(Ordering::Relaxed) || self.control.notices.has(Notice::DROPPED_RESOURCE)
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
        if self.is_running() {
            self.has_debris.set(true);
            self.clear_away(self.last_callback.get());
            // The host function may ignore the error, but not this.
            self.objects.resume_panic();
            return error;
        }
        // The error in hand matters more than output that could not be written, or a panic in a `Drop`.
        self.settle_world();
        if self.phase.get() == Phase::Spoilt {
            self.objects.release_all_but(&Default::default(), Epoch::FIRST);
        } else {
            self.has_debris.set(false);
            self.objects.take_lingering();
            self.clear_away(Epoch::FIRST);
        }
        self.objects.take_panic();
        error
    }

    /// Lets go of all that was lost with the run that began in the epoch `ended`.
    fn clear_away(&self, ended: Epoch) {
        self.empty_dropped_slots();
        self.reclaim(ended);
        // The objects that it has dropped may have held handles.
        self.abandon_slots();
    }

    fn explain(&self, mut seen: tenon_ir::Failure) -> Failure {
        match self.host_error.take().map(HostError::into_inner) {
            Some(error) if error.is::<Stopped>() => (seen.code, seen.message) = Cause::Timeout.describe(),
            Some(error) => return self.explain_host(error, seen),
            None => {}
        }
        self.blame(Some(seen)).expect("there is a failure")
    }

    /// A failure of this instance that a host function passes on stays what it was.
    fn explain_host(&self, error: Box<dyn std::error::Error + Send + Sync>, seen: tenon_ir::Failure) -> Failure {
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

    /// Closes the files that the call has opened and forgotten, and tells what has become of the streams.
    fn settle_world(&self) -> Option<Failure> {
        if self.world.take_left_open() && self.phase.get() != Phase::Spoilt {
            self.execution.collect();
        }
        self.blame(None)
    }

    /// The failure to report, given the one that the engine saw and what became of the streams.
    fn blame(&self, seen: Option<tenon_ir::Failure>) -> Option<Failure> {
        let (mut failure, cause) = self.world.take_ending().blame(seen)?;
        if failure.code == FailureCode::Timeout && self.control.was_interrupted() {
            failure.message = "the host interrupted the call".into();
        }
        Some(Failure::new(failure, cause, &self.module, &self.control))
    }

    /// Frees the manual cells and drops the host objects that only dead frames and dropped handles held. A resource that
    /// the script received before the epoch `ended` may still be in scope, and stays.
    pub(super) fn reclaim(&self, ended: Epoch) {
        self.reclaim_cells();
        if self.objects.owns_any() {
            self.collect(ended);
        }
    }

    pub(super) fn reclaim_cells(&self) {
        self.search_debt.set(self.execution.reclaim());
    }

    fn collect(&self, ended: Epoch) {
        self.execution.collect();
        // An object that never reached the script has no token to die.
        self.objects.release_all_but(&self.execution.watched().into_iter().collect(), ended);
        self.drop_dead_objects();
    }
}
