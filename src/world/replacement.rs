//! A new file that takes the place of another all at once, or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::PathBuf;
use std::process;

use super::deadline::Deadline;
use super::descriptor::Descriptor;

/// As many as the system follows.
const MAX_LINKS: usize = 40;

/// Dropping it removes the new file.
pub(super) struct Replacement {
    /// It is in the folder of `target`, and is empty once it has been renamed.
    temporary: PathBuf,
    target: PathBuf,
    original: Option<Metadata>,
}

impl Replacement {
    /// Makes the new file. If `target` is a link, that stays, and what it leads to is replaced.
    pub(super) fn begin(mut target: PathBuf, deadline: &Deadline) -> io::Result<(Self, Descriptor)> {
        let original = match target.metadata() {
            Ok(metadata) if metadata.is_file() => Some(metadata),
            Ok(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(_) => return Err(super::paths::not_regular()),
            Err(error) if error.kind() == ErrorKind::NotFound && target.file_name().is_some() => None,
            Err(error) => return Err(error),
        };
        for _ in 0..MAX_LINKS {
            let Ok(next) = target.read_link() else { break };
            target.pop();
            target.push(next);
        }
        // Nobody may see the contents who could not see the original's.
        let mode = if original.is_some() { 0o600 } else { 0o666 };
        let mut attempt = 0u64;
        loop {
            let temporary = target.with_file_name(format!(".tenon-{}-{attempt}.tmp", process::id()));
            match Descriptor::open(&temporary, File::options().write(true).create_new(true).mode(mode), deadline) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                opened => return opened.map(|descriptor| (Self { temporary, target, original }, descriptor)),
            }
        }
    }

    /// Puts `file`, which has been written in full, in place.
    pub(super) fn commit(mut self, file: &File) -> io::Result<()> {
        if let Some(original) = &self.original {
            // Only some users may give a file away, and the others may still replace it.
            _ = fchown(file, Some(original.uid()), Some(original.gid()));
            file.set_permissions(original.permissions())?;
        }
        file.sync_all()?;
        fs::rename(&self.temporary, &self.target)?;
        self.temporary.clear();
        Ok(())
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if !self.temporary.as_os_str().is_empty() {
            _ = fs::remove_file(&self.temporary);
        }
    }
}
