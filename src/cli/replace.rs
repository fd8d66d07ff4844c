//! Gives a file new contents and changes nothing else about it: its owner, permissions, attributes and other names.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, fchown};
use std::path::Path;
use std::ptr;

use tempfile::NamedTempFile;

/// Renames a new file over the one that holds `old`, so that the path always has one or the other in full. Where a new
/// file cannot stand for it, the file itself is written.
pub fn replace(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let file = File::options().write(true).open(&path)?;
    if let Some(substitute) = substitute(&path, &file, &metadata) {
        overwrite(substitute.as_file(), new)?;
        // A write may clear the set-user-ID bit, so this follows it.
        substitute.as_file().set_permissions(metadata.permissions())?;
        // It fails for a file that is mounted by itself, as into a container.
        if substitute.persist(&path).is_ok() {
            return Ok(());
        }
    }
    // The old contents have had room, so they can be put back when the new ones find none.
    overwrite(&file, new).inspect_err(|_| _ = overwrite(&file, old))
}

/// An empty file beside `original`, with the same owner, unless renaming it would lose something.
fn substitute(path: &Path, original: &File, metadata: &Metadata) -> Option<NamedTempFile> {
    let file = NamedTempFile::new_in(path.parent().filter(|_| metadata.nlink() == 1)?).ok()?;
    fchown(&file, Some(metadata.uid()), Some(metadata.gid())).ok()?;
    (attribute_bytes(file.as_file()) == attribute_bytes(original)).then_some(file)
}

/// The size of the names of a file's extended attributes, among which is its access control list.
fn attribute_bytes(file: &File) -> isize {
    // SAFETY: with a size of zero, nothing is written.
    unsafe { libc::flistxattr(file.as_raw_fd(), ptr::null_mut(), 0) }
}

fn overwrite(file: &File, contents: &[u8]) -> io::Result<()> {
    let written = file.write_all_at(contents, 0);
    written.and_then(|()| file.set_len(contents.len() as u64)).and_then(|()| file.sync_all())
}
