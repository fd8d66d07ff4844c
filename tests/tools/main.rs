//! Tests of the tools beside `run`, through the binary.

mod bench;
mod capabilities;
mod client;
mod command_line;
mod editors;
mod emit;
mod explain;
mod format;
mod navigation;
mod server;
#[path = "../product/support.rs"]
#[expect(dead_code, reason = "the tests of the product use the rest")]
mod support;
mod synchronisation;
mod terminal;

use std::fs;
use std::path::{Path, PathBuf};

/// The files in and below `folder` of the repository whose names end in `ending`.
fn files(folder: impl AsRef<Path>, ending: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let all = paths.into_iter().flat_map(|path| if path.is_dir() { files(path, ending) } else { vec![path] });
    all.filter(|path| path.to_string_lossy().ends_with(ending)).collect()
}
