//! Random programs must do the same as machine code, optimised or not, as in the interpreter.

#[path = "../../ir/tests/opt/random/mod.rs"]
mod random;
#[path = "support/recorder.rs"]
mod recorder;

use std::sync::Arc;

use tenon_ir::interpret::{self, Interpreter, Scalar, Stop};
use tenon_ir::{Failure, FailureCode, Program, opt};
use tenon_jit::{Argument, Execution, Limits, Options};

use recorder::Recorder;

const DEFAULT_SEEDS: u64 = 120;

fn seed_count() -> u64 {
    std::env::var("TENON_SEEDS").map_or(DEFAULT_SEEDS, |count| count.parse().expect("a number of seeds"))
}

#[test]
fn machine_code_agrees_with_the_interpreter() {
    for seed in 0..seed_count() {
        let mut program = random::program(seed);
        if seed % 2 == 1 {
            opt::optimise(&mut program, &opt::Options::default()).unwrap();
        }
        // That a function is rare is only a hint, so any may have it.
        program.functions.values_mut().for_each(|function| function.rare = seed % 5 == 4);
        let code = Arc::new(
            tenon_jit::compile(&program, &Options { interruptible: seed % 3 == 0, ..Options::default() }).unwrap(),
        );
        let program = Arc::new(program);
        let extreme = |offset: u64| random::EXTREMES[(seed / offset) as usize % random::EXTREMES.len()];
        for arguments in [[0, 1], [2, 0], [3, -1], [1, extreme(1)], [extreme(2), extreme(7)]] {
            let expected = observe(&program, |recorder| interpreted(&program, recorder, arguments));
            let found = observe(&program, |recorder| {
                let limits = Limits { gc_stress: true, max_memory: Some(1 << 28), ..Limits::default() };
                let mut execution = Execution::new(code.clone(), limits, recorder)?;
                execution.run_main(&arguments.map(Argument::Int))?;
                let statistics = execution.statistics();
                Ok([statistics.manual_allocs, statistics.manual_live, statistics.cells_adopted])
            });
            assert_eq!(found, expected, "seed {seed} on {arguments:?}");
        }
    }
}

/// In both kinds of vector, where the processor has AVX-512. What a loop wrote before it failed is compared too.
#[test]
fn vector_loops_agree_with_the_interpreter() {
    let (count, mut vectorised) = (seed_count(), 0);
    for seed in 0..count {
        let (original, calls) = (Arc::new(random::kernels::program(seed)), random::kernels::calls(seed));
        let recorder = Recorder::new(usize::MAX);
        let limits = interpret::Limits::with_memory(1 << 28);
        let mut interpreter = Interpreter::new(original.clone(), Box::new(recorder.clone()), limits);
        interpreter.initialise().unwrap_or_else(|_| panic!("the initialiser fails on seed {seed}"));
        let expected = transcript(&original, &recorder, &calls, |arguments| {
            match interpreter.call(original.main.expect("there is a main"), &arguments.map(Scalar::Int)) {
                Ok(_) => Ok(()),
                Err(Stop::Failure(failure)) => Err(failure),
                Err(Stop::Fault(fault)) => panic!("{fault}"),
            }
        });
        let mut program = Program::clone(&original);
        opt::optimise(&mut program, &opt::Options::default()).unwrap();
        for narrow_vectors in [false, true] {
            let options = Options { narrow_vectors, ..Options::default() };
            let (code, recorder) = (tenon_jit::compile(&program, &options).unwrap(), Recorder::new(usize::MAX));
            let mut execution = Execution::new(Arc::new(code), Limits::default(), Box::new(recorder.clone())).unwrap();
            let found =
                transcript(&program, &recorder, &calls, |arguments| execution.run_main(&arguments.map(Argument::Int)));
            let difference = found.iter().zip(&expected).zip(&calls).find(|((found, expected), _)| found != expected);
            assert_eq!(difference, None, "seed {seed}, narrow: {narrow_vectors}");
        }
        let listing = tenon_jit::emit_clif(&program, &Options { narrow_vectors: true, ..Options::default() }).unwrap();
        let main = listing.split_once("; main").expect("there is a main").1;
        vectorised += if ["i8x16", "i16x8", "i32x4", "i64x2"].iter().any(|ty| main.contains(ty)) { 1 } else { 0 };
    }
    assert!(6 * vectorised >= count, "only {vectorised} of {count} programs have vectors of 16 bytes");
}

/// The output of each call, with its failure and the line of that.
fn transcript(
    program: &Program,
    recorder: &Recorder,
    calls: &[[i64; 2]],
    mut call: impl FnMut([i64; 2]) -> Result<(), Failure>,
) -> Vec<String> {
    let describe = |&arguments: &[i64; 2]| {
        let start = recorder.output().len();
        let failure = call(arguments).err().map(|failure| {
            let frame = failure.backtrace.iter().flat_map(|&site| program.sites.frames(site)).next();
            (failure.code, failure.message, frame.map(|frame| frame.line))
        });
        format!("{} {failure:?}", &recorder.output()[start..])
    };
    calls.iter().map(describe).collect()
}

/// How many cells were made, are live, and were adopted.
type Counts = [u64; 3];

/// The output, and then the counts or the failure with the line of each frame.
type Outcome = (String, Result<Counts, (FailureCode, String, Vec<u32>)>);

fn observe(program: &Program, run: impl FnOnce(Box<Recorder>) -> Result<Counts, Failure>) -> Outcome {
    let recorder = Recorder::new(usize::MAX);
    let ending = run(Box::new(recorder.clone())).map_err(|failure| {
        let lines = failure.backtrace.iter().flat_map(|&site| program.sites.frames(site)).map(|frame| frame.line);
        (failure.code, failure.message, lines.collect())
    });
    (recorder.output(), ending)
}

fn interpreted(program: &Arc<Program>, world: Box<Recorder>, arguments: [i64; 2]) -> Result<Counts, Failure> {
    let mut interpreter = Interpreter::new(program.clone(), world, interpret::Limits::with_memory(1 << 28));
    let main = program.main.expect("a random program has a main");
    match interpreter.initialise().and_then(|()| interpreter.call(main, &arguments.map(Scalar::Int))) {
        Ok(_) => {
            let statistics = interpreter.statistics();
            Ok([statistics.manual_allocs, statistics.manual_live, statistics.cells_adopted])
        }
        Err(Stop::Failure(failure)) => Err(failure),
        Err(Stop::Fault(fault)) => panic!("{fault}"),
    }
}
