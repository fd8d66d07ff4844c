//! The requests on paths that take more than one call of the standard library.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use super::deadline::Deadline;
use super::descriptor::Descriptor;
use super::{names, text};

/// How much is copied between two looks at the deadline.
const COPY_STEP: u64 = 16 << 20;

/// What the primitive `path_metadata` gives.
pub(super) fn facts(metadata: &Metadata) -> Vec<i64> {
    let kinds = [metadata.is_file(), metadata.is_dir(), metadata.is_symlink()];
    let kind = kinds.iter().take_while(|&&is_it| !is_it).count();
    vec![kind as i64, metadata.len() as i64, (metadata.mode() & 0o7777).into(), metadata.mtime(), metadata.mtime_nsec()]
}

/// The sorted names in a folder, which may take `limit` bytes.
pub(super) fn list(folder: &Path, limit: usize, deadline: &Deadline) -> io::Result<String> {
    let (mut found, mut bytes) = (Vec::new(), 0);
    for entry in fs::read_dir(folder)? {
        deadline.check()?;
        let name = names::to_text(entry?.file_name());
        bytes += name.len();
        text::check_size(bytes, name.len(), limit)?;
        found.push(name);
    }
    found.sort_unstable();
    Ok(names::packed(found))
}

/// As [`fs::copy`], but it can be stopped, and refuses to empty a file by copying it onto itself.
pub(super) fn copy(from: &Path, to: &Path, deadline: &Deadline) -> io::Result<i64> {
    let source = Descriptor::open(from, File::options().read(true), deadline)?;
    let metadata = source.file().metadata()?;
    if !source.is_regular() {
        return Err(not_regular());
    }
    if to.metadata().is_ok_and(|other| (other.dev(), other.ino()) == (metadata.dev(), metadata.ino())) {
        return Err(io::Error::new(ErrorKind::InvalidInput, "they are the same file"));
    }
    let mut options = File::options();
    let mut target =
        Descriptor::open(to, options.write(true).create(true).truncate(true).mode(metadata.mode()), deadline)?;
    let mut total = 0;
    loop {
        deadline.check()?;
        let step = &mut source.file().take(COPY_STEP);
        // Between two plain files the kernel does the copying.
        match if target.is_regular() { io::copy(step, &mut target.file()) } else { io::copy(step, &mut target) }? {
            0 => break,
            count => total += count.cast_signed(),
        }
    }
    if target.is_regular() {
        target.file().set_permissions(metadata.permissions())?;
    }
    Ok(total)
}

pub(super) fn not_regular() -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, "it is not a regular file")
}
