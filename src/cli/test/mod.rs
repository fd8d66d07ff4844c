//! `tenon test`.

mod capture;
mod progress;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io, slice};

use tenon::{Engine, Error, Function, Instance, Module};

use self::capture::Capture;
use self::progress::Progress;
use crate::options::TestOptions;
use crate::{folders, interruption, memory, read_source, report, trusting_config};

struct Runner<'a> {
    options: &'a TestOptions,
    engine: Engine,
    progress: Progress,
    /// The diagnostics so far. A file that several others import is checked with each of them.
    reported: HashSet<String>,
    /// The status for the gravest reason why a file could not be tested.
    untested: Option<u8>,
}

/// Runs the tests. Neither a test that fails nor a file that is rejected stops the others.
pub fn test(options: &TestOptions) -> ExitCode {
    let engine = Engine::new(options.execution.apply(trusting_config()));
    let runner = Runner { options, engine, progress: Progress::new(), reported: HashSet::new(), untested: None };
    runner.run().map_or_else(|error| report::error(&error), ExitCode::from)
}

impl Runner<'_> {
    /// Gives the exit status.
    fn run(mut self) -> Result<u8, Error> {
        let (root, is_search) = (&self.options.path, folders::is_folder(&self.options.path));
        if !root.exists() && root.extension().is_none() && root.as_os_str() != "-" && self.options.filter.is_none() {
            let name = root.display();
            return Err(Error::Usage(format!(
                "there is no file or folder `{name}`; to filter, write `tenon test . {name}`"
            )));
        }
        let is_wanted = |path: &Result<PathBuf, Error>| !is_search || path.as_deref().map_or(true, may_have_tests);
        for path in folders::files(slice::from_ref(root)).filter(is_wanted) {
            let path = path.map(|path| path.strip_prefix(".").map(Path::to_owned).unwrap_or(path));
            match path.and_then(|path| Ok((self.engine.compile_tests(&read_source(&path)?)?, path))) {
                Ok((module, path)) => self.run_file(&module, is_search.then_some(&path))?,
                Err(error) => self.give_up_file(&error),
            }
        }
        let failure = self.progress.finish(self.untested.is_none())?;
        Ok(self.untested.or(failure).unwrap_or(0))
    }

    /// `file` tells the module from the others of a search.
    fn run_file(&mut self, module: &Module, file: Option<&Path>) -> Result<(), Error> {
        self.report_new(module.warnings());
        let filter = self.options.filter.as_deref().unwrap_or_default();
        let (tests, others): (Vec<_>, Vec<_>) = module.tests().partition(|(name, _)| name.contains(filter));
        self.progress.begin_file(file, tests.len(), others.len())?;
        for (name, test) in tests {
            self.progress.begin_test(name)?;
            let capture = Capture::default();
            let outcome = memory::running(|| self.run_test(module, &test, &capture));
            self.progress.end_test(file, name, outcome, &capture)?;
        }
        Ok(())
    }

    fn run_test(&self, module: &Module, test: &Function<(), ()>, capture: &Capture) -> Result<(), Error> {
        let mut instance = Instance::new(module)?;
        instance.set_input(io::empty());
        if !self.options.no_capture {
            instance.set_output(capture.clone());
            instance.set_error_output(capture.clone());
        }
        interruption::flushing(instance.output_handle(), || test.call(&mut instance, ()))
    }

    fn give_up_file(&mut self, error: &Error) {
        self.untested = self.untested.max(Some(report::status(error)));
        match error {
            Error::Rejected(diagnostics) => self.report_new(diagnostics),
            _ => _ = report::error(error),
        }
    }

    fn report_new(&mut self, diagnostics: &[tenon::Diagnostic]) {
        let new = diagnostics.iter().filter(|diagnostic| self.reported.insert(diagnostic.to_string()));
        report::diagnostics(&new.cloned().collect::<Vec<_>>());
    }
}

/// Whether a file has something like an attribute, in UTF-8 or UTF-16. The others may not even compile by themselves,
/// as when they need a host. One that cannot be read counts, so that this is reported.
fn may_have_tests(path: &Path) -> bool {
    fs::read(path).map_or(true, |mut bytes| {
        bytes.retain(|byte| *byte != 0 && !byte.is_ascii_whitespace());
        bytes.windows(2).any(|pair| pair == b"#[")
    })
}
