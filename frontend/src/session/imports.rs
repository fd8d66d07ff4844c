//! Keeps the files that an entry imports, so that it means the same after they have been edited.

use crate::loader::{LoadedFile, Loader};

/// Notes what another loader finds.
pub(super) struct Recorder<'a> {
    pub loader: &'a mut dyn Loader,
    pub files: Vec<LoadedFile>,
}

/// Gives those files again, to the same questions in the same order.
pub(super) struct Replayer<'a>(pub std::slice::Iter<'a, LoadedFile>);

impl Loader for Recorder<'_> {
    fn load(&mut self, importer: &LoadedFile, path: &str) -> Result<LoadedFile, String> {
        self.loader.load(importer, path).inspect(|file| self.files.push(file.clone()))
    }
}

impl Loader for Replayer<'_> {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Ok(self.0.next().expect("an accepted entry has found all its imports").clone())
    }
}
