//! The time of the library's collections and text over that of Rust's: `cargo bench --bench collections`.

mod twins;

use std::hint::black_box;
use std::time::{Duration, Instant};

use tenon::{Engine, Instance, Source};

const ELEMENTS: i64 = 1_000_000;
/// The two take turns this often, and the best time of each counts.
const TURNS: usize = 7;

fn timed(work: impl FnOnce() -> i64) -> (Duration, i64) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

fn main() {
    let (text, source) = (twins::text(ELEMENTS), Source::new("tasks.tn", include_str!("tasks.tn")));
    let module = Engine::default().compile(&source).expect("it is accepted");
    for (name, twin) in twins::TASKS {
        let task = module.function::<(i64, &str), i64>(name).expect("it is public");
        let mut instance = Instance::new(&module).expect("there is memory");
        let (mut ours, mut theirs) = (Duration::MAX, Duration::MAX);
        for _ in 0..TURNS {
            let tenon = timed(|| task.call(&mut instance, (ELEMENTS, &text)).expect("it does not fail"));
            let rust = timed(|| twin(black_box(ELEMENTS), &text));
            assert_eq!(tenon.1, rust.1, "the twins of `{name}` disagree");
            (ours, theirs) = (ours.min(tenon.0), theirs.min(rust.0));
        }
        println!("{name:20} {ours:>9.2?} {theirs:>9.2?} {:5.2}", ours.div_duration_f64(theirs));
    }
}
