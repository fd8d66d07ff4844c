//! A program's main file, as it is handed to an engine.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use tenon_frontend::FileKind;
use tenon_frontend::source::MAX_FILE_SIZE;

use crate::Error;
use crate::error::reason;
use crate::loader::follow_links;

/// The contents of a program's main file, and its name.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    /// Where the file really is, if it came from one.
    pub(crate) path: Option<PathBuf>,
}

impl Source {
    /// A program in memory, in UTF-8 or in UTF-16 with a byte-order mark. Messages call it `name`.
    ///
    /// Its imports, if they are allowed, are found as if `name` were its path.
    pub fn new(name: impl Into<String>, contents: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: contents.into(), path: None }
    }

    /// Reads a program from a file whose extension is `.tn`, `.rg`, `.stack`, `.lcvm` or `.tir`, or from a script.
    ///
    /// A script starts with `#!` or has no extension, and the end of `tool-1.2` is none. It is taken to be a `.tn`
    /// file, unless it is a link to a `.rg`, `.stack` or `.lcvm` one.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if the file cannot be read or is of another kind.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut name = path.display().to_string();
        let mut file = BufReader::new(File::open(path).map_err(|error| unreadable(&name, &error))?);
        let (is_known, target) = (FileKind::of(&name).is_some(), follow_links(path).display().to_string());
        if !is_known && matches!(FileKind::of(&target), Some(FileKind::Protocols | FileKind::Untyped(_))) {
            name = target;
        } else if !is_known && has_extension(path) && !file.fill_buf().is_ok_and(|start| start.starts_with(b"#!")) {
            return Err(Error::Usage(format!(
                "`{name}` is not a Tenon program: its name should end in `.tn`, `.rg`, `.stack`, `.lcvm` or `.tir`"
            )));
        }
        Ok(Self { path: Some(real_path(path)), ..Self::from_reader(name, file)? })
    }

    /// As [`Source::new`], with the contents read from `reader`.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if they cannot be read.
    pub fn from_reader(name: impl Into<String>, reader: impl Read) -> Result<Self, Error> {
        let name = name.into();
        let bytes = read_source(reader).map_err(|error| unreadable(&name, &error))?;
        Ok(Self::new(name, bytes))
    }

    /// Whether it is the text form of the IR.
    pub(crate) fn is_ir(&self) -> bool {
        FileKind::of(&self.name) == Some(FileKind::Ir)
    }
}

/// Reads to the end, or to the limit on a file's size if there is no end.
pub(crate) fn read_source(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_SIZE {
        return Err(io::Error::other(format!("it is larger than the limit of {} MB", MAX_FILE_SIZE >> 20)));
    }
    Ok(bytes)
}

/// The one path of a file, however it was reached. A pipe has none, and keeps the one given.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Whether the name ends in a dot and a word, and not in a version.
fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|ending| !ending.as_encoded_bytes().first().is_some_and(u8::is_ascii_digit))
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::Usage(format!("cannot read `{name}`: {}", reason(error)))
}
