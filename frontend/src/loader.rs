//! How files reach the front end, which does no I/O of its own.

/// The contents of a source file and what it is called.
#[derive(Clone, Debug)]
pub struct LoadedFile {
    /// Equal for two files exactly if they are the same file, however they were reached: a canonical path, say.
    pub identity: String,
    /// The name that messages show.
    pub name: String,
    /// The contents, not yet decoded.
    pub bytes: Vec<u8>,
}

/// Finds the files that a program imports.
pub trait Loader {
    /// The file that `import "path";` means in `importer`, or the reason why it cannot be read, such as "no such file".
    fn load(&mut self, importer: &LoadedFile, path: &str) -> Result<LoadedFile, String>;
}
