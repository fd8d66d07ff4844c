//! Native code against small-step machines that follow the figures of *Interoperability Through Realizability*.
//!
//! Seeded random programs, many of them ill-behaved, must give the same output or the same failure code in both.
//! `TENON_SEEDS=100000` tries more of them.

mod lcvm;
mod random;
mod stack;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tenon::{Config, Engine, Error, Instance, Source};

use crate::random::Random;

const SEEDS: u64 = 2000;
/// A program that takes more steps than this is not compared.
const FUEL: usize = 3000;

/// What a program prints, or the code that it fails with.
type Outcome = Result<String, String>;

#[test]
fn stacklang_agrees_with_its_machine() {
    agree("random.stack", &["CONV", "CTRL", "IDX", "MEM", "OVERFLOW", "TYPE"], |random| {
        let file = stack::generate(random);
        (file.to_string(), stack::run(&file))
    });
}

#[test]
fn lcvm_agrees_with_its_machine() {
    agree("random.lcvm", &["CONV", "OVERFLOW", "PTR", "TYPE"], |random| {
        let file = lcvm::generate(random);
        (file.to_string(), lcvm::run(&file))
    });
}

/// Compares the programs that `sample` makes, and checks that they end in all the ways that they should.
fn agree(name: &str, codes: &[&str], sample: impl Fn(Random) -> (String, Option<Outcome>)) {
    let seeds = std::env::var("TENON_SEEDS").map_or(SEEDS, |count| count.parse().expect("a number of seeds"));
    let engine = Engine::new(Config::new().max_memory(256 << 20).timeout(Duration::from_secs(60)));
    let (mut successes, mut failures) = (0, BTreeMap::<String, u64>::new());
    for seed in 0..seeds {
        let (text, Some(expected)) = sample(Random::new(seed)) else { continue };
        assert_eq!(run(&engine, name, &text), expected, "seed {seed}:\n{text}");
        match expected {
            Ok(_) => successes += 1,
            Err(code) => *failures.entry(code).or_default() += 1,
        }
    }
    println!("{name}: {successes} results, {failures:?}");
    assert!(successes > seeds / 3, "only {successes} programs gave a result");
    assert!(successes + failures.values().sum::<u64>() > seeds * 9 / 10, "too many programs ran out of fuel");
    assert!(codes.iter().all(|&code| failures.contains_key(code)), "some codes were never reached: {failures:?}");
}

fn run(engine: &Engine, name: &str, text: &str) -> Outcome {
    let output = Capture::default();
    let outcome = engine.compile(&Source::new(name, text)).and_then(|module| {
        let mut instance = Instance::new(&module)?;
        instance.set_output(output.clone());
        instance.run_main(&[])
    });
    match outcome {
        Ok(()) => Ok(String::from_utf8(output.0.lock().unwrap().clone()).unwrap()),
        Err(Error::Failed(failure)) => Err(failure.code().into()),
        Err(other) => panic!("{other}\n{text}"),
    }
}

/// A writer whose clones share what is written.
#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
