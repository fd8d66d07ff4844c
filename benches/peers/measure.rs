//! Runs one program as a whole process, checks what it prints, and keeps its least CPU time and peak memory.

#[path = "../support/cost.rs"]
mod cost;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};

pub use self::cost::Cost;
use crate::Result;

/// How much of a stream is read. The rest of a runaway output would swell this process, and so its children.
const READ_LIMIT: u64 = 1 << 16;
/// The exit status of `tenon` for a program that does not compile.
const REJECTED: i32 = 1;

pub enum Outcome {
    NotRun,
    Measured(Cost),
    /// Tenon does not accept the program, for this reason.
    Rejected(String),
    /// A run failed or printed the wrong thing.
    Wrong(String),
}

/// A program to be measured.
pub struct Entry {
    command: Command,
    expected: String,
    is_tenon: bool,
    pub outcome: Outcome,
}

impl Entry {
    pub fn tenon(tenon: &Path, file: &Path, arguments: &[&str], expected: &str) -> Self {
        let mut command = Command::new(tenon);
        command.arg("run").arg(file).args(arguments);
        Entry { is_tenon: true, ..Entry::peer(command, expected) }
    }

    pub fn peer(mut command: Command, expected: &str) -> Self {
        cost::prepare(&mut command);
        Entry { command, expected: expected.into(), is_tenon: false, outcome: Outcome::NotRun }
    }

    pub fn cost(&self) -> Option<Cost> {
        if let Outcome::Measured(cost) = self.outcome { Some(cost) } else { None }
    }

    /// Runs the program once more, unless it has gone wrong.
    pub fn run(&mut self) -> Result<()> {
        if matches!(self.outcome, Outcome::Rejected(_) | Outcome::Wrong(_)) {
            return Ok(());
        }
        let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let child = self.command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?).spawn();
        let child = child.map_err(|error| format!("cannot run {}: {error}", self.command.get_program().display()))?;
        let (status, cost) = cost::wait(&child)?;
        let (output, errors) = (contents(output)?, contents(errors)?);
        let reason = errors.lines().next().unwrap_or("no message");
        self.outcome = match status.code() {
            Some(0) if output == self.expected => Outcome::Measured(self.cost().map_or(cost, |best| best.least(cost))),
            Some(0) => Outcome::Wrong(format!("printed {:?} instead of {:?}", start_of(&output), self.expected)),
            Some(REJECTED) if self.is_tenon => Outcome::Rejected(reason.into()),
            _ => Outcome::Wrong(format!("{status}: {reason}")),
        };
        Ok(())
    }
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(READ_LIMIT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

fn start_of(text: &str) -> &str {
    &text[..text.floor_char_boundary(400)]
}
