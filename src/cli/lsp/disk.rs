//! Notices when an import changes on disk. Many editors watch no files, and the others only their workspace.

use std::collections::HashMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How often an idle server looks.
pub const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// The paths that the published diagnostics depend on, as they were before they were read.
#[derive(Default)]
pub struct Watched(HashMap<PathBuf, Option<Stamp>>);

/// A file's number, size and time of last change.
type Stamp = (u64, u64, i64, i64);

impl Watched {
    pub fn add(&mut self, path: &Path) {
        self.0.entry(path.to_owned()).or_insert_with(|| stamp(path));
    }

    pub fn has_changed(&self) -> bool {
        self.0.iter().any(|(path, &seen)| stamp(path) != seen)
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    path.metadata().ok().map(|file| (file.ino(), file.size(), file.ctime(), file.ctime_nsec()))
}
