//! Random programs must do what the interpreter does when it runs their resets and shifts itself.

use tenon_ir::interpret::{Scalar, Stop};
use tenon_ir::{FailureCode, Operation, Program};

use crate::support::{Instance, ROOMY, parse};
use crate::{eliminated, optimised, random};

const DEFAULT_SEEDS: u64 = 250;

#[test]
fn random_programs_keep_their_meaning() {
    let seeds = std::env::var("TENON_SEEDS").map_or(DEFAULT_SEEDS, |count| count.parse().expect("a number of seeds"));
    let mut endings = Vec::new();
    for seed in 0..seeds {
        let source = random::program(seed);
        let original = parse(&source);
        let mut compiled = vec![eliminated(&original)];
        // The optimiser takes most of the time.
        compiled.extend((seed % 4 == 0).then(|| optimised(&original)));
        assert!(!compiled.iter().any(has_continuations), "seed {seed}");
        for fuel in [1, 2, 4] {
            let expected = run(&original, fuel);
            for program in &compiled {
                assert_eq!(run(program, fuel), expected, "seed {seed} with fuel {fuel}:\n{source}");
            }
            endings.push(expected.failure.map(|(code, _)| code));
        }
    }
    let count = |ending| endings.iter().filter(|&&other| other == ending).count();
    assert!(count(None) > endings.len() / 3 && count(Some(FailureCode::Control)) > 0, "the programs are too alike");
}

#[derive(Debug, PartialEq)]
struct Outcome {
    output: String,
    /// With the innermost frame.
    failure: Option<(FailureCode, String)>,
}

fn run(program: &Program, fuel: i64) -> Outcome {
    let mut instance = Instance::new(program.clone(), ROOMY);
    instance.interpreter.initialise().unwrap();
    let failure = match instance.interpreter.call(program.main.unwrap(), &[Scalar::Int(fuel)]) {
        Ok(_) => None,
        Err(Stop::Failure(failure)) => Some((failure.code, instance.frames(&failure).remove(0))),
        Err(Stop::Fault(fault)) => panic!("{fault:?}"),
    };
    Outcome { output: instance.world.printed.lock().unwrap().clone(), failure }
}

fn has_continuations(program: &Program) -> bool {
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    blocks.flat_map(|data| &data.instructions).any(|it| matches!(it.operation, Operation::Reset | Operation::Shift(_)))
}
