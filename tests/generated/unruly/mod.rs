//! Programs from a generator that does not know the rules. Whatever the checker accepts must not fault.
//!
//! The first draft of a seed is nearly always rejected. What the errors point at is pruned, and the next draft is
//! tried, until one is accepted. So a program keeps as much as the checker allows, which is where a hole in the checker
//! shows. Each draft counts as a program.
//!
//! | variable | meaning |
//! | --- | --- |
//! | `TENON_PROGRAMS` | how many programs to try. The last seed is finished, so 1 tries one seed |
//! | `TENON_FIRST_SEED` | the seed to start at |
//! | `TENON_NATIVE` | if it is 1, accepted programs must also do the same when optimised and as native code |
//! | `TENON_COMMAND` | the path of a `tenon` command, to test in place of this build |
//! | `TENON_BASELINE` | the path of another, to list the programs on which verdict, first error or output differ |
//! | `TENON_FOLDER` | a folder to write every program to, as `SEED-DRAFT-ENDING.tn` |
//! | `TENON_SHRUNK` | how many faults of each kind to shrink, 1 by default. All are listed and saved |
//! | `TENON_SHRINK_SECONDS` | how long to shrink the text of each, once its parts are pruned; 5 by default |

mod draft;
mod grammar;
mod subject;

use std::collections::BTreeMap;
use std::env;
use std::time::Duration;

use draft::Draft;
use subject::{REJECTED_FAULT, Subject, Trial};

use crate::isolate::isolated;
use crate::judge::{REJECTED, SUCCESS, Verdict};
use crate::random::Random;
use crate::search::{Tally, save, setting};
use crate::shrink::shrink;
use crate::text::indent;

/// How many drafts of a seed are tried at most.
const DRAFTS: usize = 10;
/// How many programs share a process. If it dies, each is tried again in its own.
const BATCH: usize = 100;
const FAULTY: &str = "faulty";

#[test]
fn accepted_programs_are_sound() {
    let subject = match (env::var("TENON_COMMAND"), env::var("TENON_BASELINE")) {
        (Ok(command), Ok(baseline)) => Subject::Comparison { command, baseline },
        (Ok(command), Err(_)) => Subject::Command(command),
        (Err(_), Ok(_)) => panic!("TENON_BASELINE needs TENON_COMMAND"),
        (Err(_), Err(_)) => Subject::ThisBuild { native: setting("TENON_NATIVE", 0) == 1 },
    };
    let (first, wanted) = (setting("TENON_FIRST_SEED", 0), setting("TENON_PROGRAMS", 1000) as usize);
    let mut search = Search { subject, seed: first, tally: Tally::default(), faults: BTreeMap::new() };
    while search.tally.total() < wanted {
        search.try_batch(BATCH.min(wanted - search.tally.total()));
    }
    let Search { seed, tally, faults, .. } = search;
    let (programs, faulty) = (tally.total(), tally.count(FAULTY));
    let sound = programs - tally.count(REJECTED) - tally.count(REJECTED_FAULT) - faulty;
    println!(
        "unruly, seeds {first}..{seed}: {programs} programs, {sound} accepted and sound, {faulty} faulty\n{tally:?}"
    );
    assert!(faults.is_empty(), "there are faults: {faults:#?}");
    tally.expect_share(REJECTED, 50..=89);
    tally.expect_share(SUCCESS, 8..=50);
}

struct Search {
    subject: Subject,
    /// The next one to try.
    seed: u64,
    tally: Tally,
    /// How many there were of each kind.
    faults: BTreeMap<String, u64>,
}

impl Search {
    /// Tries seeds until about `programs` more have been counted.
    fn try_batch(&mut self, programs: usize) {
        let (first, goal, earlier_faults) = (self.seed, self.tally.total() + programs, self.tally.count(FAULTY));
        let Subject::ThisBuild { .. } = self.subject else { return self.try_next_seed() };
        match isolated(|| Ok(self.sound_endings(programs))) {
            Ok(seeds) => {
                seeds.split_whitespace().for_each(|ending| self.tally.add(ending));
                self.seed += seeds.lines().count() as u64;
                if self.tally.total() < goal {
                    self.try_next_seed();
                }
            }
            Err(death) => {
                while self.tally.count(FAULTY) == earlier_faults {
                    assert!(self.tally.total() < goal, "the batch from seed {first} dies only as a whole: {death}");
                    self.try_next_seed();
                }
            }
        }
    }

    /// A line of endings for each of the next seeds, until there are enough `programs` or the next seed is faulty.
    fn sound_endings(&self, programs: usize) -> String {
        let (mut lines, mut count) = (String::new(), 0);
        for seed in self.seed.. {
            let trials = try_seed(seed, |source| self.subject.try_on(source));
            let Ok(endings) = trials.into_iter().map(|(_, verdict)| verdict).collect::<Result<Vec<_>, _>>() else {
                break;
            };
            lines += &(endings.join(" ") + "\n");
            count += endings.len();
            if count >= programs {
                break;
            }
        }
        lines
    }

    fn try_next_seed(&mut self) {
        for (number, (draft, verdict)) in try_seed(self.seed, |source| self.try_alone(source)).iter().enumerate() {
            self.tally.add(verdict.as_deref().unwrap_or(FAULTY));
            if let Err(fault) = verdict {
                self.report(&format!("{}/unruly-{}-{number}", env!("CARGO_TARGET_TMPDIR"), self.seed), draft, fault);
            }
        }
        self.seed += 1;
    }

    /// Tries one program, and survives a crash.
    fn try_alone(&self, source: &str) -> Trial {
        let Subject::ThisBuild { .. } = self.subject else { return self.subject.try_on(source) };
        match isolated(|| Ok(serde_json::to_string(&self.subject.try_on(source)).expect("a trial is data"))) {
            Ok(json) => serde_json::from_str(&json).expect("the child wrote a trial"),
            Err(death) => Trial { verdict: Err(death), errors: Vec::new() },
        }
    }

    fn report(&mut self, folder: &str, draft: &Draft, fault: &str) {
        let kind = kind(fault);
        println!("{}, program {}: {kind}", save(folder, &indent(&draft.source)), self.tally.total());
        let count = *self.faults.entry(kind.into()).and_modify(|count| *count += 1).or_insert(1);
        if count <= setting("TENON_SHRUNK", 1) {
            let is_faulty =
                |source: &str| self.try_alone(source).verdict.is_err_and(|other| self::kind(&other) == kind);
            let patience = Duration::from_secs(setting("TENON_SHRINK_SECONDS", 5));
            let shrunk = shrink(&draft.shrunk(is_faulty).source, patience, is_faulty);
            println!("{fault}\n{}:\n{shrunk}", save(&format!("{folder}-shrunk"), &shrunk));
        }
    }
}

/// Tries the drafts of `seed` until one has no error to prune.
fn try_seed(seed: u64, try_on: impl Fn(&str) -> Trial) -> Vec<(Draft, Verdict)> {
    let (mut next, mut random, mut trials) = (Some(grammar::program(seed)), Random::new(!seed), Vec::new());
    while let Some(draft) = next.filter(|_| trials.len() < DRAFTS) {
        let Trial { verdict, errors } = try_on(&draft.source);
        if let Ok(folder) = env::var("TENON_FOLDER") {
            let path = format!("{folder}/{seed}-{}-{}.tn", trials.len(), verdict.as_deref().unwrap_or(FAULTY));
            let written = std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&path, indent(&draft.source)));
            written.unwrap_or_else(|error| panic!("cannot write `{path}`: {error}"));
        }
        next = draft.pruned(&errors, &mut random);
        trials.push((draft, verdict));
    }
    trials
}

fn kind(fault: &str) -> &str {
    fault.lines().next().unwrap_or_default()
}
