//! Finds imported files on disk, if the configuration allows it.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{io, iter};

use tenon_frontend::{LoadedFile, Loader};

use crate::Source;
use crate::error::reason;
use crate::source::{read_source, real_path};

/// Serves the imports of one program.
pub(crate) struct FileLoader {
    allowed: bool,
    /// Each file's path by its identity. A name will not do, since a path need not be UTF-8.
    paths: HashMap<String, PathBuf>,
}

impl FileLoader {
    /// A loader that refuses every import unless they are `allowed`.
    pub(crate) fn new(allowed: bool) -> Self {
        Self { allowed, paths: HashMap::new() }
    }

    /// The main file, as the front end wants it.
    pub(crate) fn root(&mut self, source: &Source) -> LoadedFile {
        let path = source.path.clone().unwrap_or_else(|| PathBuf::from(&source.name));
        self.register(path, source.name.clone(), source.bytes.clone())
    }

    fn register(&mut self, path: PathBuf, name: String, bytes: Vec<u8>) -> LoadedFile {
        let identity = format!("{path:?}");
        self.paths.insert(identity.clone(), path);
        LoadedFile { identity, name, bytes }
    }
}

impl Loader for FileLoader {
    fn load(&mut self, importer: &LoadedFile, path: &str) -> Result<LoadedFile, String> {
        if !self.allowed {
            return Err("the host program does not allow imports".into());
        }
        let found = real_path(&beside(&self.paths[&importer.identity], path));
        let bytes = read_regular_file(&found).map_err(|error| reason(&error))?;
        // An importer that is a link has its imports beside the file that it leads to.
        let mut name = beside(Path::new(&importer.name), path);
        if real_path(&name) != found {
            name = beside(&follow_links(Path::new(&importer.name)), path);
        }
        Ok(self.register(found, name.display().to_string(), bytes))
    }
}

/// What `path` means when it is written in `file`.
pub(crate) fn beside(file: &Path, path: impl AsRef<Path>) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path).components().collect()
}

/// The file that `path` leads to if it is a link. The folders on the way stay as they are spelt.
pub(crate) fn follow_links(path: &Path) -> PathBuf {
    /// As many as Linux follows.
    const MAX_LINKS: usize = 40;
    let chain = iter::successors(Some(path.to_owned()), |link| Some(beside(link, fs::read_link(link).ok()?)));
    chain.take(MAX_LINKS + 1).last().expect("the path itself is first")
}

/// Refuses pipes and devices, on which the compiler could wait for ever.
fn read_regular_file(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    read_source(File::open(path)?)
}
