//! Finds and compiles programs that import nothing.

use std::path::Path;

use tenon_frontend::diagnostic::Style;
use tenon_frontend::{LoadedFile, Loader};

pub struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Err("no such file".to_owned())
    }
}

pub fn file(name: &str, text: &str) -> LoadedFile {
    LoadedFile { identity: name.to_owned(), name: name.to_owned(), bytes: text.into() }
}

/// The name and the text of each file in a folder of the project, in order.
pub fn programs(folder: &str) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path: &Path| (path.file_name().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap());
    paths.iter().filter(|path| path.is_file()).map(|path| read(path)).collect()
}

/// The errors of a program, as they are shown.
pub fn errors(name: &str, text: &str) -> String {
    let report = tenon_frontend::check(file(name, text), &mut NoImports);
    let errors = report.diagnostics.iter().filter(|found| found.is_error());
    errors.map(|error| error.render(&report.sources, Style::Plain) + "\n\n").collect()
}
