//! Runs the variants in turn, so that a change in the machine's speed affects them alike.

use std::io;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tenon::{Error, Instance, Statistics};

use super::Variant;
use super::streams::Tape;
use crate::format::first_difference;
use crate::{interruption, report};

/// About how long all the timed runs take, unless their number is given.
const BUDGET: Duration = Duration::from_secs(3);
/// Six rounds are the fewest that can show a difference with 95% confidence. Ten leave room for an outlier.
const MIN_ROUNDS: u32 = 10;
const MAX_ROUNDS: u32 = 200;

/// What one variant did.
#[derive(Clone)]
pub struct Samples {
    /// The time of its run in each round.
    pub milliseconds: Vec<f64>,
    /// Those of its first run.
    pub statistics: Statistics,
}

/// The samples of each variant. One that has a twin shares the twin's.
pub fn measure(variants: &[Variant], arguments: &[&str], rounds: Option<u32>) -> Result<Vec<Samples>, Error> {
    let distinct: Vec<&Variant> = variants.iter().filter(|variant| variant.twin.is_none()).collect();
    let mut samples = interleave(&distinct, arguments, rounds)?;
    for (position, variant) in variants.iter().enumerate() {
        variant.twin.into_iter().for_each(|twin| samples.insert(position, samples[twin].clone()));
    }
    Ok(samples)
}

/// A first round, which is not counted, records the input and the expected output.
fn interleave(variants: &[&Variant], arguments: &[&str], rounds: Option<u32>) -> Result<Vec<Samples>, Error> {
    let style =
        ProgressStyle::with_template("{msg} [{bar:40}] {pos}/{len}, {eta} left").expect("the template is valid");
    let progress = ProgressBar::new(variants.len() as u64).with_style(style.progress_chars("=> "));
    let progress = progress.with_finish(ProgressFinish::AndClear).with_message("warming up");
    progress.tick();
    let mut runner = Runner { arguments, input: Tape::default(), expected: None };
    let (mut samples, mut fastest) = (Vec::new(), Duration::MAX);
    for variant in variants {
        let (time, instance) = runner.run(variant)?;
        samples.push(Samples { milliseconds: Vec::new(), statistics: instance.statistics() });
        fastest = fastest.min(time);
        progress.inc(1);
    }
    let affordable = BUDGET.div_duration_f64(fastest * variants.len() as u32) as u32;
    let rounds = rounds.unwrap_or(affordable.clamp(MIN_ROUNDS, MAX_ROUNDS)) as usize;
    progress.set_length((rounds * variants.len()) as u64);
    progress.set_message("measuring");
    progress.reset();
    for round in 0..rounds {
        // Each round starts one further on, so that no variant always runs first.
        for position in (0..variants.len()).map(|turn| (round + turn) % variants.len()) {
            let (time, _) = runner.run(variants[position])?;
            samples[position].milliseconds.push(time.as_secs_f64() * 1000.0);
            progress.inc(1);
        }
    }
    Ok(samples)
}

struct Runner<'a> {
    arguments: &'a [&'a str],
    input: Tape,
    /// The output of the first run.
    expected: Option<Vec<u8>>,
}

impl Runner<'_> {
    /// Times `main` and the constants in a fresh instance.
    fn run(&mut self, variant: &Variant) -> Result<(Duration, Instance), Error> {
        let (mut instance, output) = (Instance::new(&variant.module)?, Tape::default());
        instance.set_input(self.input.replay());
        instance.set_output(output.clone());
        instance.set_error_output(io::sink());
        let started = Instant::now();
        let outcome = interruption::flushing(instance.output_handle(), || instance.run_main(self.arguments));
        outcome.or_else(|error| if report::exit_status(&error) == Some(0) { Ok(()) } else { Err(error) })?;
        let (time, output) = (started.elapsed(), output.take());
        match &self.expected {
            Some(expected) if *expected != output => return Err(disagreement(variant, expected, &output)),
            Some(_) => {}
            None => self.expected = Some(output),
        }
        Ok((time, instance))
    }
}

fn disagreement(variant: &Variant, expected: &[u8], output: &[u8]) -> Error {
    Error::Usage(format!(
        "the outputs disagree: a run of the variant `{}` differs from the first run at line {}\n\
         note: only runs that print the same can be compared; print times with `eprintln`, which is ignored",
        variant.name,
        first_difference(expected, output),
    ))
}
