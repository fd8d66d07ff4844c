//! The report on standard output, in the form of `cargo test`'s.

use std::io;
use std::path::Path;
use std::time::Instant;

use tenon::{Error, Style};

use super::capture::Capture;
use crate::report::{self, print};

/// The outcomes so far. Its methods fail if the report cannot be written.
pub struct Progress {
    started: Instant,
    style: Style,
    has_heading: bool,
    passed: usize,
    filtered_out: usize,
    failures: Vec<Failure>,
}

struct Failure {
    name: String,
    output: String,
    error: Error,
}

impl Progress {
    pub fn new() -> Self {
        let style = if report::takes_colour(io::stdout()) { Style::Coloured } else { Style::Plain };
        Self { started: Instant::now(), style, has_heading: false, passed: 0, filtered_out: 0, failures: Vec::new() }
    }

    /// Announces `count` tests, unless there are none.
    pub fn begin_file(&mut self, file: Option<&Path>, count: usize, filtered_out: usize) -> Result<(), Error> {
        self.filtered_out += filtered_out;
        if count == 0 {
            return Ok(());
        }
        self.has_heading = true;
        let place = file.map(|file| format!(" in {}", file.display())).unwrap_or_default();
        print(format!("\nrunning {count} test{}{place}\n", if count == 1 { "" } else { "s" }))
    }

    /// The name comes first, so that one sees which test does not end.
    pub fn begin_test(&self, name: &str) -> Result<(), Error> {
        print(format!("test {name} ... "))
    }

    pub fn end_test(
        &mut self,
        file: Option<&Path>,
        name: &str,
        outcome: Result<(), Error>,
        capture: &Capture,
    ) -> Result<(), Error> {
        print(format!("{}\n", self.verdict(outcome.is_ok())))?;
        match outcome {
            Ok(()) => self.passed += 1,
            Err(error) => {
                let name = file.map_or(name.to_owned(), |file| format!("{}::{name}", file.display()));
                self.failures.push(Failure { name, output: capture.text(), error });
            }
        }
        Ok(())
    }

    /// Prints the failures and the totals, and gives the exit status for those failures, if there are any.
    /// `is_complete` tells whether every file could be tested.
    pub fn finish(&self, is_complete: bool) -> Result<Option<u8>, Error> {
        match (self.has_heading, is_complete) {
            (true, _) => self.print_failures()?,
            (false, true) => print("\nrunning 0 tests\n")?,
            (false, false) => return Ok(None),
        }
        let Self { passed, filtered_out, .. } = self;
        let (failed, seconds) = (self.failures.len(), self.started.elapsed().as_secs_f64());
        print(format!(
            "\ntest result: {}. {passed} passed; {failed} failed; {filtered_out} filtered out; finished in {seconds:.2}s\n\n",
            self.verdict(is_complete && failed == 0)
        ))?;
        Ok(self.failures.iter().map(|failure| report::status(&failure.error)).max())
    }

    fn print_failures(&self) -> Result<(), Error> {
        if self.failures.is_empty() {
            return Ok(());
        }
        print("\nfailures:\n")?;
        for Failure { name, output, error } in &self.failures {
            print(format!("\n---- {name} stdout ----\n{output}{}", error.render(self.style)))?;
        }
        let names: String = self.failures.iter().map(|failure| format!("    {}\n", failure.name)).collect();
        print(format!("\nfailures:\n{names}"))
    }

    fn verdict(&self, is_ok: bool) -> &'static str {
        match (is_ok, self.style) {
            (true, Style::Coloured) => "\x1b[32mok\x1b[0m",
            (false, Style::Coloured) => "\x1b[31mFAILED\x1b[0m",
            (true, _) => "ok",
            (false, _) => "FAILED",
        }
    }
}
