//! Gathers the cases from the files of the repository.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Case, Expectation, Kind, Location};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Workloads that need exceptions or continuations, which Tenon does not have.
const UNSUPPORTED_GROUPS: &[&str] = &["control"];

/// Workload programs in languages that Tenon does not have.
const UNSUPPORTED_LANGUAGES: &[&str] = &["affi", "flux", "l3"];

/// Every case, example, workload and block of the manual.
pub fn find_cases() -> Vec<Case> {
    let pages = files("docs", &["md"]).into_iter().chain([Path::new(ROOT).join("README.md")]);
    let groups: [Vec<Case>; 4] = [
        files("tests/cases", &["tn", "tir"]).into_iter().map(annotated_file).collect(),
        files("examples", &["tn"]).into_iter().map(annotated_file).collect(),
        files("benches/workloads", &["tn"]).into_iter().filter_map(workload).collect(),
        pages.filter(|page| page.exists()).flat_map(|page| blocks(&page)).collect(),
    ];
    assert!(groups.iter().all(|group| !group.is_empty()), "a group of cases has gone missing");
    groups.into_iter().flatten().collect()
}

fn annotated_file(path: PathBuf) -> Case {
    let expected = Expectation::parse(&read(&path));
    Case { name: name(&path), kind: Kind::Program, location: Location::File(path), expected }
}

fn workload(path: PathBuf) -> Option<Case> {
    let settings: toml::Table = read(&path.with_file_name("workload.toml")).parse().expect("a workload's settings");
    let text = |key: &str| settings[key].as_str().expect("a string");
    let language = path.file_stem().and_then(|stem| stem.to_str()).expect("a language's name");
    if UNSUPPORTED_GROUPS.contains(&text("group")) || UNSUPPORTED_LANGUAGES.contains(&language) {
        return None;
    }
    let size = settings["small"].as_integer().expect("a size");
    let expected = Expectation::success(size.to_string(), text("small_output").into());
    Some(Case { name: name(&path), kind: Kind::Program, location: Location::File(path), expected })
}

/// The fenced `tn` blocks of a page, each named by its line.
fn blocks(page: &Path) -> Vec<Case> {
    let text = read(page);
    let mut lines = (1..).zip(text.lines());
    let mut cases = Vec::new();
    while let Some((number, _)) = lines.find(|(_, line)| *line == "```tn") {
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| *line != "```");
        let block: String = body.flat_map(|line| [line, "\n"]).collect();
        let kind = if block.contains("fn main(") { Kind::Program } else { Kind::Declarations };
        let expected = Expectation::parse(&block);
        cases.push(Case { name: format!("{}:{number}", name(page)), kind, location: Location::Block(block), expected });
    }
    cases
}

/// The files under `folder` with these extensions, in order. Those in a folder named `lib` are only imported.
fn files(folder: impl AsRef<Path>, extensions: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(ROOT).join(folder)).expect("a folder of the repository") {
        let path = entry.expect("an entry of the folder").path();
        if path.is_dir() && !path.ends_with("lib") {
            found.extend(files(path, extensions));
        } else if path.extension().is_some_and(|extension| extensions.iter().any(|known| extension == *known)) {
            found.push(path);
        }
    }
    found.sort();
    found
}

fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).expect("a file of the repository")).into_owned()
}

fn name(path: &Path) -> String {
    let relative = path.strip_prefix(ROOT).expect("a path in the repository");
    relative.strip_prefix("tests/cases").unwrap_or(relative).display().to_string()
}
