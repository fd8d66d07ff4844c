//! Serves imports from an editor's buffers before the disk.

use std::path::{Path, PathBuf};

use tenon_frontend::{LoadedFile, Loader};

use crate::Source;
use crate::loader::{FileLoader, beside};
use crate::source::real_path;

pub(super) struct UnsavedLoader<'a> {
    disk: FileLoader,
    unsaved: Vec<(PathBuf, &'a Source)>,
    /// Told of each path on disk before it is read.
    on_read: &'a mut dyn FnMut(&Path),
}

impl<'a> UnsavedLoader<'a> {
    pub(super) fn new(allow_disk: bool, unsaved: &'a [Source], on_read: &'a mut dyn FnMut(&Path)) -> Self {
        let unsaved = unsaved.iter().map(|source| (location(source), source)).collect();
        Self { disk: FileLoader::new(allow_disk), unsaved, on_read }
    }

    /// `source` as the front end wants it, with the identity that it would have as an import.
    pub(super) fn file(&mut self, source: &Source) -> LoadedFile {
        self.disk.root(&Source { path: Some(location(source)), ..source.clone() })
    }
}

impl Loader for UnsavedLoader<'_> {
    fn load(&mut self, importer: &LoadedFile, path: &str) -> Result<LoadedFile, String> {
        let written = beside(&resolve(Path::new(&importer.name)), path);
        let wanted = resolve(&written);
        match self.unsaved.iter().find(|(path, _)| *path == wanted) {
            Some(&(_, source)) => Ok(self.file(source)),
            None => {
                (self.on_read)(&written);
                self.disk.load(importer, path)
            }
        }
    }
}

fn location(source: &Source) -> PathBuf {
    source.path.clone().unwrap_or_else(|| resolve(Path::new(&source.name)))
}

/// The one path of a file that may not exist yet.
fn resolve(path: &Path) -> PathBuf {
    match (path.exists(), path.parent(), path.file_name()) {
        (false, Some(folder), Some(name)) => real_path(folder).join(name),
        _ => real_path(path),
    }
}
