//! Random programs must do the same in the interpreter before and after optimisation, and break no promise.

use std::sync::{Arc, Mutex};

use libtest_mimic::{Failed, Trial};
use tenon_ir::interpret::{Host, Interpreter, Limits, Scalar, Stop};
use tenon_ir::opt::{self, Options};
use tenon_ir::text::{self, Positions};
use tenon_ir::{FailureCode, Program, verify};

use crate::random;

const DEFAULT_SEEDS: u64 = 400;
const SHARDS: u64 = 4;

pub fn trials() -> impl Iterator<Item = Trial> {
    let count = std::env::var("TENON_SEEDS").map_or(DEFAULT_SEEDS, |count| count.parse().expect("a number of seeds"));
    let shards = (0..SHARDS).map(move |shard| {
        let mut seeds = (0..count).filter(move |seed| seed % SHARDS == shard);
        Trial::test(format!("random::shard_{shard}"), move || seeds.try_for_each(check))
    });
    shards.chain([Trial::test("random::kernels", move || check_kernels(count / 4))])
}

/// The interpreter faults on each check that versioning has wrongly removed.
fn check_kernels(count: u64) -> Result<(), Failed> {
    let size = |program: &Program| program.functions.values().map(|function| function.blocks.len()).sum::<usize>();
    let mut versioned = 0;
    for seed in 0..count {
        let original = random::kernels::program(seed);
        let [with, without] = [&[][..], &["version"]].map(|skip| {
            let mut program = original.clone();
            opt::optimise(&mut program, &Options { verify: true, skip, ..Options::default() }).map(|()| program)
        });
        let (optimised, original) = (Arc::new(with?), Arc::new(original));
        versioned += if size(&optimised) > size(&without?) { 1 } else { 0 };
        let calls = random::kernels::calls(seed);
        for (before, after) in run_all(&original, &calls)?.iter().zip(run_all(&optimised, &calls)?) {
            assert!(after.agrees_with(before), "seed {seed}\n{before:?} became\n{after:?}");
        }
    }
    assert!(2 * versioned >= count, "only {versioned} of {count} programs were versioned");
    Ok(())
}

fn check(seed: u64) -> Result<(), Failed> {
    let original = Arc::new(random::program(seed));
    let report = |problem: String| format!("seed {seed}: {problem}\n{}", text::print(&original, Positions::Keep));
    verify::verify(&original).map_err(|errors| report(errors[0].to_string()))?;
    let printed = text::print(&original, Positions::Keep);
    let reread = text::parse(&printed, "random").map_err(|errors| report(errors[0].to_string()))?;
    assert_eq!(text::print(&reread, Positions::Keep), printed, "seed {seed}");
    // No pass may depend on another, so every other program goes without one.
    let passes: Vec<&str> = opt::passes().collect();
    let skip = Vec::from_iter(passes.get(seed as usize % (2 * passes.len())).copied());
    let mut optimised = Program::clone(&original);
    let options = Options { verify: true, skip: &skip, as_large: seed.is_multiple_of(5), ..Options::default() };
    opt::optimise(&mut optimised, &options).map_err(|error| report(error.to_string()))?;
    if seed.is_multiple_of(8) {
        // Passes take their turns in another order when nothing is verified in between.
        let mut unverified = Program::clone(&original);
        opt::optimise(&mut unverified, &Options { verify: false, ..options })?;
        let [left, right] = [&unverified, &optimised].map(|program| text::print(program, Positions::Keep));
        assert_eq!(left, right, "seed {seed}");
    }
    let optimised = Arc::new(optimised);
    let extreme = |offset: u64| random::EXTREMES[(seed / offset) as usize % random::EXTREMES.len()];
    for arguments in [[0, 1], [2, 0], [3, -1], [1, extreme(1)], [extreme(2), extreme(7)]] {
        let before = run(&original, arguments).map_err(report)?;
        let after = run(&optimised, arguments).map_err(|fault| report(format!("once optimised, {fault}")))?;
        if !after.agrees_with(&before) {
            return Err(report(format!("on {arguments:?} without {skip:?}\n{before:?} became\n{after:?}")).into());
        }
    }
    Ok(())
}

#[derive(Debug)]
struct Outcome {
    output: String,
    failure: Option<(FailureCode, String)>,
    /// The line of each frame of the failure's backtrace.
    frames: Vec<u32>,
    /// How many cells are live and how many were adopted, after a run that did not fail.
    cells: Option<(u64, u64)>,
}

impl Outcome {
    /// Inlining at a tail call may add frames, but none is ever lost.
    fn agrees_with(&self, before: &Outcome) -> bool {
        let mut frames = self.frames.iter();
        (&self.output, &self.failure, self.frames.first()) == (&before.output, &before.failure, before.frames.first())
            && self.cells == before.cells
            && before.frames.iter().all(|frame| frames.any(|other| other == frame))
    }
}

/// What the program does, or the promise that it breaks.
fn run(program: &Arc<Program>, arguments: [i64; 2]) -> Result<Outcome, String> {
    Ok(run_all(program, &[arguments])?.remove(0))
}

/// What each call of `main` does, with the globals as those before it have left them.
fn run_all(program: &Arc<Program>, calls: &[[i64; 2]]) -> Result<Vec<Outcome>, String> {
    let output = Arc::new(Mutex::new(String::new()));
    let world = Box::new(Recorder(Arc::clone(&output)));
    let mut interpreter = Interpreter::new(Arc::clone(program), world, Limits::with_memory(1 << 28));
    let main = program.main.expect("a random program has a main");
    let call = |(position, arguments): (usize, &[i64; 2])| {
        let start = if position == 0 { interpreter.initialise() } else { Ok(()) };
        let failure = match start.and_then(|()| interpreter.call(main, &arguments.map(Scalar::Int))) {
            Ok(_) => None,
            Err(Stop::Failure(failure)) => Some(failure),
            Err(Stop::Fault(fault)) => return Err(format!("{fault:?} on {arguments:?}")),
        };
        let sites = failure.iter().flat_map(|failure| &failure.backtrace);
        let frames = sites.flat_map(|&site| program.sites.frames(site)).map(|frame| frame.line).collect();
        let output = std::mem::take(&mut *output.lock().unwrap());
        let statistics = interpreter.statistics();
        let cells = failure.is_none().then_some((statistics.manual_live, statistics.cells_adopted));
        Ok(Outcome { output, cells, failure: failure.map(|failure| (failure.code, failure.message)), frames })
    };
    calls.iter().enumerate().map(call).collect()
}

/// A world that only keeps what is printed.
struct Recorder(Arc<Mutex<String>>);

impl Host for Recorder {
    fn print(&mut self, text: &str) -> Result<(), String> {
        self.0.lock().unwrap().push_str(text);
        Ok(())
    }

    fn print_error(&mut self, text: &str) -> Result<(), String> {
        self.print(text)
    }

    fn clock(&mut self) -> Result<f64, String> {
        Ok(0.0)
    }
}
