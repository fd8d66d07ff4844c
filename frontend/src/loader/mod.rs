//! How files reach the front end, which does no I/O of its own.

mod decode;

use crate::untyped::Target;

/// What a file holds, going by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// `.tn`: any mixture of the typed languages.
    Tenon,
    /// `.rg`: rely-guarantee protocols.
    Protocols,
    /// `.stack` or `.lcvm`.
    Untyped(Target),
    /// `.tir`: the IR's text form.
    Ir,
}

impl FileKind {
    /// The kind that the extension of `name` stands for.
    pub fn of(name: &str) -> Option<Self> {
        match name.rsplit_once('.')?.1 {
            "tn" => Some(Self::Tenon),
            "rg" => Some(Self::Protocols),
            "stack" => Some(Self::Untyped(Target::StackLang)),
            "lcvm" => Some(Self::Untyped(Target::Lcvm)),
            "tir" => Some(Self::Ir),
            _ => None,
        }
    }
}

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
