//! Generated programs that mix the languages: all engines must agree on them, and no mutant of one may be unsound.
//!
//! | variable | meaning |
//! | --- | --- |
//! | `TENON_SEEDS` | how many seeds to try |
//! | `TENON_FIRST_SEED` | the first of them |
//! | `TENON_FAULTS` | how many faults to find before stopping, 1 by default |
//! | `TENON_SHRINK_SECONDS` | how long to shrink each, 60 by default |
//!
//! The program of each fault is written to a folder in `target/tmp`, whole and shrunk. [`unruly`] has a second
//! generator, with variables of its own.

mod engines;
mod files;
mod generate;
mod isolate;
mod judge;
mod kernels;
mod mutate;
mod numbers;
#[path = "../machines/random.rs"]
mod random;
#[path = "../../jit/tests/support/recorder.rs"]
mod recorder;
mod search;
mod shrink;
mod text;
mod unruly;

use judge::{REJECTED, SUCCESS, TOO_LARGE};
use random::Random;
use search::{Case, search, seeds};

const MUTANTS_PER_SEED: usize = 8;

#[test]
fn engines_agree() {
    let tally = search("agree", seeds(200), |seed| {
        let mut passes = passes();
        let first = seed as usize % passes.len();
        passes.rotate_left(first);
        vec![Case::new(generate::program(seed), move |source| judge::agreement(source, &passes, 1))]
    });
    tally.expect_share(SUCCESS, 72..=93);
    tally.expect_share(TOO_LARGE, 0..=3);
}

#[test]
fn engines_agree_on_loops_over_arrays() {
    let agree = |source: &str| judge::agreement(source, &[], 0);
    let tally = search("kernels", seeds(24), |seed| vec![Case::new(kernels::program(seed), agree)]);
    tally.expect_share(SUCCESS, 75..=100);
}

#[test]
fn no_pass_is_needed() {
    let first = seeds(0).start;
    search("passes", first..first + 4, |seed| {
        vec![Case::new(generate::program(seed), |source| judge::agreement(source, &passes(), usize::MAX))]
    });
}

#[test]
fn accepted_mutants_are_sound() {
    let tally = search("mutant", seeds(150), |seed| {
        let (program, mut random) = (generate::program(seed), Random::new(!seed));
        let mutants = (0..MUTANTS_PER_SEED).filter_map(|_| mutate::mutant(&program, &mut random));
        mutants.map(|mutant| Case::new(mutant, judge::soundness)).collect()
    });
    tally.expect_share(REJECTED, 40..=95);
    tally.expect_share(SUCCESS, 5..=60);
}

#[test]
fn traits_and_iterators_are_written() {
    const CONSTRUCTS: &str = "trait Base, type Out;, impl<A: , where A:, (it: impl , : dyn , Blanket, impl Show, impl Eq, \
        impl Ord, impl Hash, impl Add, impl Sub, impl Mul, impl Div, impl Rem, impl Neg, impl Index<, impl IndexMut<, \
        next(self), next(&mut self), dyn Iterator, let span, .iter().enumerate() {, .len()).step_by(, table[, \
        .filter(, .filter_map(, .flat_map(, .flatten(, .zip(, .chain(, .take(, .skip(, .take_while(, .skip_while(, \
        .peek(, .windows(, .chunks(, .next_back(, .reduce(, .for_each(, .sum(, .product(, .count(, .last(, .nth(, \
        .min(, .max(, .min_by_key(, .max_by_key(, .all(, .any(, .find(, .find_map(, .position(, .collect(, vec::from_iter(";
    let programs: String = (0..2000).map(generate::program).collect();
    let missing: Vec<_> = CONSTRUCTS.split(", ").filter(|construct| !programs.contains(construct)).collect();
    assert!(missing.is_empty(), "no program has {missing:?}");
}

fn passes() -> Vec<&'static str> {
    let mut passes: Vec<_> = tenon_ir::opt::passes().collect();
    passes.sort_unstable();
    passes.dedup();
    passes
}
