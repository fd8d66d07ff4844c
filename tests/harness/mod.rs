//! Finds the cases, runs the binary and judges what it did.

mod expectation;
mod find;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

pub use expectation::Expectation;
pub use find::find_cases;

/// How long a run may take before it counts as a hang. It is generous, since the build may be unoptimised.
const PATIENCE: Duration = Duration::from_secs(300);

/// A text with the outcome that it expects.
pub struct Case {
    pub name: String,
    pub kind: Kind,
    pub location: Location,
    pub expected: Expectation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It is run.
    Program,
    /// It has no `main`, and is only checked.
    Declarations,
}

pub enum Location {
    File(PathBuf),
    /// A block in the manual, and the name under which it is saved.
    Block {
        file: String,
        text: String,
    },
}

/// What a run of the binary did.
pub struct Outcome {
    /// The exit status, unless a signal ended it.
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Case {
    /// Whether it mentions a language that `--keep` has an effect on.
    pub fn erases_guarantees(&self) -> bool {
        let text = match &self.location {
            Location::File(path) => String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned(),
            Location::Block { text, .. } => text.clone(),
        };
        ["l3", "affi", "flux"].iter().any(|language| text.contains(language))
    }

    /// The path of the case, as seen from `scratch`, where a block is first written.
    pub fn place_in(&self, scratch: &Path) -> io::Result<String> {
        match &self.location {
            Location::File(path) => Ok(path.display().to_string()),
            Location::Block { file, text } => fs::write(scratch.join(file), text).map(|()| file.clone()),
        }
    }
}

/// Runs the binary in `scratch`. Its streams are files there, so that no pipe can fill up.
pub fn tenon(scratch: &Path, words: &[&str], input: &str) -> io::Result<Outcome> {
    let [stdin, stdout, stderr] = ["stdin", "stdout", "stderr"].map(|name| scratch.join(name));
    fs::write(&stdin, input)?;
    let mut child = Command::new(env!("CARGO_BIN_EXE_tenon"))
        .args(words)
        .current_dir(scratch)
        .stdin(File::open(stdin)?)
        .stdout(File::create(&stdout)?)
        .stderr(File::create(&stderr)?)
        .spawn()?;
    let started = Instant::now();
    while child.try_wait()?.is_none() {
        if started.elapsed() > PATIENCE {
            child.kill()?;
            child.wait()?;
            return Err(io::Error::other(format!("no answer in {PATIENCE:?}")));
        }
        sleep(Duration::from_millis(2));
    }
    let status = child.wait()?.code();
    Ok(Outcome { status, output: fs::read_to_string(stdout)?, errors: fs::read_to_string(stderr)? })
}
