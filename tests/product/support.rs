//! Runs the binary on files in a scratch folder.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// The options that choose each engine.
pub const ENGINES: [&str; 2] = ["", "--interpret"];

/// A scratch folder with a program in `main.tn`.
pub struct Project(TempDir);

/// What a run of the binary did.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

impl Project {
    pub fn new(program: impl AsRef<[u8]>) -> Self {
        Self(TempDir::new().unwrap()).with("main.tn", program)
    }

    pub fn with(self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Self {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// The binary with the words of `line` as its arguments, and no input.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tenon"));
        command.args(line.split_whitespace().map(OsStr::new)).current_dir(self.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    pub fn run_with_input(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let path = self.path().join("input");
        fs::write(&path, input).unwrap();
        Run::of(self.command(line).stdin(fs::File::open(path).unwrap()))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let finished = command.output().unwrap();
        Self {
            status: finished.status.code().expect("no signal ends the process"),
            output: String::from_utf8(finished.stdout).unwrap(),
            errors: String::from_utf8(finished.stderr).unwrap(),
        }
    }

    /// Asserts a quiet success with this output.
    #[track_caller]
    pub fn prints(&self, output: &str) {
        assert_eq!((self.status, self.output.as_str(), self.errors.as_str()), (0, output, ""));
    }

    /// Asserts the exit status and how standard error starts.
    #[track_caller]
    pub fn ends(&self, status: i32, opening: &str) -> &Self {
        assert!(
            self.status == status && self.errors.starts_with(opening),
            "wanted {status} and {opening:?}: {self:#?}"
        );
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn mentions(&self, text: &str) -> &Self {
        assert!(self.errors.contains(text), "wanted {text:?}: {self:#?}");
        self
    }
}
