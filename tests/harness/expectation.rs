//! The directives of a case, and whether a run meets them.

use libtest_mimic::Failed;

use super::Outcome;

/// How to run a case, and what must come of it.
#[derive(Default)]
pub struct Expectation {
    pub flags: Vec<String>,
    pub arguments: Vec<String>,
    pub input: String,
    pub output: String,
    /// Lines that `--stats` must print.
    pub statistics: Vec<String>,
    failure: Option<String>,
    rejected: bool,
    /// The lines at which the first error may point.
    error_lines: Vec<usize>,
    /// A line that looks like a directive and is none.
    misspelt: Option<String>,
}

impl Expectation {
    /// Reads the directives in a case's text.
    pub fn parse(text: &str) -> Self {
        let mut expected = Self::default();
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            if line.trim_end().ends_with("//~ error") {
                expected.error_lines.push(number);
            }
            if let Some(directive) = line.strip_prefix("//! ") {
                expected.add(directive);
            }
        }
        expected
    }

    /// A successful run with one argument.
    pub fn success(argument: String, output: String) -> Self {
        Self { arguments: vec![argument], output, ..Self::default() }
    }

    pub fn is_rejection(&self) -> bool {
        self.rejected || !self.error_lines.is_empty()
    }

    pub fn judge(&self, outcome: &Outcome) -> Result<(), Failed> {
        match self.fault(outcome) {
            Some(fault) => Err(format!("{fault}\nstandard error:\n{}", outcome.errors).into()),
            None => Ok(()),
        }
    }

    fn add(&mut self, directive: &str) {
        let (name, value) = directive.split_once(':').unwrap_or((directive, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match name {
            "flags" => self.flags.extend(value.split_whitespace().map(String::from)),
            "args" => self.arguments.extend(value.split_whitespace().map(String::from)),
            "in" => self.input.extend([value, "\n"]),
            "out" => self.output.extend([value, "\n"]),
            "stat" => self.statistics.push(value.into()),
            "fail" => self.failure = Some(value.into()),
            "reject" => self.rejected = true,
            _ => self.misspelt = Some(directive.into()),
        }
    }

    fn fault(&self, outcome: &Outcome) -> Option<String> {
        let (status, opening) = match &self.failure {
            _ if self.is_rejection() => (1, "error[".into()),
            Some(code) if code == "ERROR" => (3, "error: ".into()),
            Some(code) => (3, format!("error[{code}]: ")),
            None => (0, String::new()),
        };
        // The program itself may have written to standard error before it failed.
        let reported = opening.is_empty() || outcome.errors.lines().any(|line| line.starts_with(&opening));
        let line = first_blamed_line(&outcome.errors);
        if let Some(directive) = &self.misspelt {
            Some(format!("`{directive}` is not a directive"))
        } else if outcome.status != Some(status) {
            Some(format!("the exit status is {:?}, not {status}", outcome.status))
        } else if !reported {
            Some(format!("no line starts with `{opening}`"))
        } else if !self.error_lines.is_empty() && !line.is_some_and(|line| self.error_lines.contains(&line)) {
            Some(format!("the first error is at line {line:?}, not in {:?}", self.error_lines))
        } else if outcome.output != self.output {
            Some(format!("it printed\n{}\ninstead of\n{}", outcome.output, self.output))
        } else {
            let missing = self.statistics.iter().find(|wanted| !outcome.errors.lines().any(|line| line == *wanted));
            missing.map(|wanted| format!("`--stats` lacks `{wanted}`"))
        }
    }
}

/// The line in the first ` --> FILE:LINE:COLUMN`.
fn first_blamed_line(errors: &str) -> Option<usize> {
    let place = errors.lines().find_map(|line| line.trim_start().strip_prefix("--> "))?;
    place.rsplit(':').nth(1)?.parse().ok()
}
