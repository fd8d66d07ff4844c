//! Tries a range of seeds, and reports each fault with its seed and a shrunk program.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use crate::files;
use crate::isolate::isolated;
use crate::judge::Verdict;
use crate::shrink::shrink;

/// How many seeds share a process. If one is faulty, each is tried again in its own.
const BATCH: usize = 10;
/// Shares of fewer cases than this say nothing.
const LEAST_SAMPLE: usize = 100;

/// A program, and what must hold of it.
pub struct Case {
    source: String,
    judge: Box<dyn Fn(&str) -> Verdict>,
}

/// How many cases ended in each way.
#[derive(Debug, Default)]
pub struct Tally(BTreeMap<String, usize>);

/// The seeds that the environment asks for.
pub fn seeds(default_count: u64) -> Range<u64> {
    let first = setting("TENON_FIRST_SEED", 0);
    first..first + setting("TENON_SEEDS", default_count)
}

/// Judges the cases of each seed, and panics if any is faulty.
pub fn search(name: &str, seeds: Range<u64>, cases: impl Fn(u64) -> Vec<Case>) -> Tally {
    let (mut tally, mut faults) = (Tally::default(), 0);
    for batch in seeds.clone().collect::<Vec<_>>().chunks(BATCH) {
        let batch: Vec<_> =
            batch.iter().flat_map(|&seed| cases(seed).into_iter().map(move |case| (seed, case))).collect();
        let together = isolated(|| batch.iter().map(|(_, case)| Ok((case.judge)(&case.source)? + "\n")).collect());
        let Err(fault) = together.map(|endings| endings.lines().for_each(|ending| tally.add(ending))) else { continue };
        let earlier_faults = faults;
        for (seed, case) in &batch {
            let Err(fault) = case.try_on(&case.source).map(|ending| tally.add(&ending)) else { continue };
            case.report(&format!("{name}-{seed}"), &fault);
            faults += 1;
            assert!(faults < setting("TENON_FAULTS", 1), "seed {seed} is faulty");
        }
        assert!(faults > earlier_faults, "the batch from seed {} is faulty only as a whole: {fault}", batch[0].0);
    }
    println!("{name}, seeds {seeds:?}: {:?}", tally.0);
    assert_eq!(faults, 0, "there are faults");
    tally
}

impl Case {
    pub fn new(source: String, judge: impl Fn(&str) -> Verdict + 'static) -> Self {
        Case { source, judge: Box::new(judge) }
    }

    fn try_on(&self, source: &str) -> Verdict {
        isolated(|| (self.judge)(source))
    }

    fn report(&self, name: &str, fault: &str) {
        let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
        println!("{}: {fault}", save(&path, &self.source));
        let patience = Duration::from_secs(setting("TENON_SHRINK_SECONDS", 60));
        let is_same = |other: String| other.lines().next() == fault.lines().next();
        if !patience.is_zero() {
            let shrunk = shrink(&self.source, patience, |source| self.try_on(source).is_err_and(is_same));
            println!("{}:\n{shrunk}", save(&format!("{path}-shrunk"), &shrunk));
        }
    }
}

impl Tally {
    pub fn add(&mut self, ending: &str) {
        *self.0.entry(ending.into()).or_default() += 1;
    }

    pub fn count(&self, ending: &str) -> usize {
        self.0.get(ending).copied().unwrap_or(0)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// Guards against a generator that has stopped testing anything.
    pub fn expect_share(&self, ending: &str, percent: RangeInclusive<usize>) {
        let (count, total) = (self.count(ending), self.total());
        assert!(total < LEAST_SAMPLE || percent.contains(&(100 * count / total)), "{count} of {total} are `{ending}`");
    }
}

/// Writes the files of `program` into `folder`, and gives the path of the main one.
pub fn save(folder: &str, program: &str) -> String {
    std::fs::create_dir_all(folder).expect("the folder can be made");
    for (name, text) in files::split(program) {
        std::fs::write(format!("{folder}/{name}"), text).expect("the folder is writable");
    }
    format!("{folder}/{}", files::MAIN)
}

/// The number in the environment variable `name`.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}
