//! The statistics of a run that has ended.

use crate::{Instance, Statistics};

/// As [`Instance::statistics`], but `manual_live` leaves out what forgotten handles own. That may take a collection,
/// which the other figures do not count.
pub fn totals<S>(instance: &mut Instance<S>) -> Statistics {
    let statistics = instance.statistics();
    if !instance.store.module.collects_manual {
        return statistics;
    }
    instance.store.execution.collect();
    Statistics { manual_live: instance.statistics().manual_live, ..statistics }
}
