//! One module, compiled once and shared by many threads, each with an instance of its own.
//!
//! ```text
//! cargo run --example threads
//! ```

use std::thread;

use tenon::{Config, Engine, Error, Instance, Source};

const THREADS: i64 = 8;
const LIMIT: i64 = 100_000;

/// Each instance has its own `KNOWN`, so the threads share nothing but code.
const COLLATZ: &str = "
const KNOWN: Map<int, int> = map::new();

fn steps(n: int) -> int {
    if n == 1 { return 0; }
    match KNOWN.get(n) {
        Some(count) => count,
        None => {
            let count = 1 + steps(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
            KNOWN.insert(n, count);
            count
        }
    }
}

/// The most steps from any start in the range, and that start.
pub fn longest(from: int, to: int) -> (int, int) {
    let mut best = (0, from);
    for n in from..to { best = max(best, (steps(n), n)); }
    best
}";

fn longest_chain() -> Result<(u32, i64), Error> {
    let module = Engine::new(Config::new().max_memory(256 << 20)).compile(&Source::new("collatz.tn", COLLATZ))?;
    let longest = module.function::<(i64, i64), (u32, i64)>("longest")?;
    let search = |part: i64| {
        let range = (1 + part * LIMIT / THREADS, 1 + (part + 1) * LIMIT / THREADS);
        longest.call(&mut Instance::new(&module)?, range)
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..THREADS).map(|part| scope.spawn(move || search(part))).collect();
        workers.into_iter().try_fold((0, 1), |best, worker| Ok(best.max(worker.join().expect("it does not panic")?)))
    })
}

fn main() -> Result<(), Error> {
    let (steps, start) = longest_chain()?;
    println!("up to {LIMIT}, the longest chain starts at {start} and takes {steps} steps");
    Ok(())
}

#[test]
fn the_threads_find_the_known_record() {
    assert_eq!(longest_chain().unwrap(), (350, 77_031));
}
