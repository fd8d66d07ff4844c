//! `tenon check`.

use std::collections::HashSet;
use std::path::PathBuf;
use std::process::ExitCode;

use tenon::{Engine, Error};

use crate::options::MessageFormat;
use crate::{json, read_source, report, trusting_config};

/// Checks every file. Those that cannot be checked are reported first, then all errors, and then all warnings.
pub fn check(files: &[PathBuf], format: MessageFormat) -> ExitCode {
    let engine = Engine::new(trusting_config());
    let mut diagnostics = Vec::new();
    let mut unchecked = None;
    let mut rejected = None;
    for file in files {
        match read_source(file).and_then(|source| engine.check(&source)) {
            Ok(warnings) => diagnostics.extend(warnings),
            Err(ref error @ Error::Rejected(ref found)) => {
                rejected = Some(ExitCode::from(report::status(error)));
                diagnostics.extend_from_slice(found);
            }
            Err(error) => unchecked = unchecked.or(Some(report::error(&error))),
        }
    }
    // A file that several others import is checked with each of them.
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert(diagnostic.to_string()));
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    match format {
        MessageFormat::Human => report::diagnostics(&diagnostics),
        MessageFormat::Json => {
            if let Err(error) = report::print(diagnostics.iter().map(json::line).collect::<String>()) {
                return report::error(&error);
            }
        }
    }
    unchecked.or(rejected).unwrap_or(ExitCode::SUCCESS)
}
