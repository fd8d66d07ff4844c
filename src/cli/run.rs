//! `tenon run`.

use std::mem::ManuallyDrop;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use tenon::{Diagnostic, Engine, Error, Instance, Statistics};

use crate::options::RunOptions;
use crate::{interruption, memory, report, trusting_config};

/// A program that was compiled and started.
struct Run {
    outcome: Result<(), Error>,
    warnings: Vec<Diagnostic>,
    compile_time: Duration,
    run_time: Duration,
    /// Absent unless they were asked for, since counting the manual heap takes time.
    statistics: Option<Statistics>,
}

/// Runs a program. Warnings wait for its end, since the report of a failure must come first.
pub fn run(options: &RunOptions) -> ExitCode {
    let run = match compile_and_run(options) {
        Ok(run) => run,
        Err(error) => return report::error(&error),
    };
    let status = match &run.outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if report::is_closed_pipe(error) => ExitCode::SUCCESS,
        Err(error @ Error::Usage(_)) => return report::error(error),
        Err(error) => report::exit_status(error).map_or_else(|| report::error(error), ExitCode::from),
    };
    if !run.outcome.as_ref().is_err_and(report::is_closed_pipe) {
        report::diagnostics(&run.warnings);
    }
    if let Some(counts) = &run.statistics {
        report::write(&statistics(&run, counts));
    }
    status
}

fn compile_and_run(options: &RunOptions) -> Result<Run, Error> {
    let (source, arguments) = options.program.read()?;
    let started = Instant::now();
    let config = options.execution.apply(trusting_config()).perf_map(options.perf_map);
    let module = Engine::new(config).compile_main(&source)?;
    let compiled = Instant::now();
    // The process is about to end, which frees a large heap faster than dropping it would.
    let mut instance = ManuallyDrop::new(Instance::new(&module)?);
    let outcome =
        interruption::flushing(instance.output_handle(), || memory::running(|| instance.run_main(&arguments)));
    Ok(Run {
        outcome,
        run_time: compiled.elapsed(),
        compile_time: compiled - started,
        warnings: module.warnings().to_vec(),
        statistics: options.stats.then(|| tenon::tooling::totals(&mut instance)),
    })
}

fn statistics(run: &Run, counts: &Statistics) -> String {
    let milliseconds = |time: Duration| format!("{:.3}", time.as_secs_f64() * 1000.0);
    let lines = [
        ("compile_ms", milliseconds(run.compile_time)),
        ("run_ms", milliseconds(run.run_time)),
        ("gc_minor", counts.minor_collections.to_string()),
        ("gc_major", counts.major_collections.to_string()),
        ("gc_max_pause_ms", milliseconds(counts.longest_pause)),
        ("gc_p999_pause_ms", milliseconds(counts.p999_pause)),
        ("gc_total_ms", milliseconds(counts.collector_time)),
        ("gc_allocated_bytes", counts.allocated_bytes.to_string()),
        ("manual_allocs", counts.manual_allocations.to_string()),
        ("manual_live", counts.manual_live.to_string()),
        ("cells_adopted", counts.cells_adopted.to_string()),
    ];
    lines.map(|(name, value)| format!("{name}: {value}\n")).concat()
}
