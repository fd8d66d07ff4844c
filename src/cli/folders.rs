//! Searches folders for `.tn` files.

use std::path::{Path, PathBuf};
use std::{fs, iter};

use tenon::Error;

use crate::report::cannot;

/// Each of `paths` in turn, with the `.tn` files in and below a folder in its place, in the order of their names.
pub fn files(paths: &[PathBuf]) -> impl Iterator<Item = Result<PathBuf, Error>> {
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    iter::from_fn(move || {
        while let Some(folder) = pending.pop_if(|path| is_folder(path)) {
            match contents(&folder) {
                Ok(inner) => pending.extend(inner),
                Err(error) => return Some(Err(error)),
            }
        }
        pending.pop().map(Ok)
    })
}

/// `-` is standard input, whatever else has that name.
pub fn is_folder(path: &Path) -> bool {
    path.is_dir() && path.as_os_str() != "-"
}

/// The `.tn` files and the folders in `folder`, last first. Hidden ones and links are left out.
fn contents(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let list = || {
        let mut paths = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (kind, path) = (entry.file_type()?, entry.path());
            let is_wanted = kind.is_dir() || kind.is_file() && path.extension().is_some_and(|ending| ending == "tn");
            paths.extend((is_wanted && !entry.file_name().as_encoded_bytes().starts_with(b".")).then_some(path));
        }
        paths.sort_by(|first, second| second.cmp(first));
        Ok(paths)
    };
    list().map_err(|error| cannot("read", folder, &error))
}
