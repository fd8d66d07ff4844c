//! Gathers the cases from the files of the repository.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Case, Expectation, Kind, Location};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The extensions of programs, which also name the fenced blocks that are run.
const EXTENSIONS: &[&str] = &["tn", "rg", "stack", "lcvm", "tir"];

/// Every case, example, workload and block of the manual.
pub fn find_cases() -> Vec<Case> {
    let pages = files("docs", &["md"]).into_iter().chain([Path::new(ROOT).join("README.md")]);
    let groups: [Vec<Case>; 4] = [
        files("tests/cases", EXTENSIONS).into_iter().map(annotated_file).collect(),
        files("examples", EXTENSIONS).into_iter().map(annotated_file).collect(),
        files("benches/workloads", EXTENSIONS).into_iter().map(workload).collect(),
        pages.filter(|page| page.exists()).flat_map(|page| blocks(&page)).collect(),
    ];
    assert!(groups.iter().all(|group| !group.is_empty()), "a group of cases has gone missing");
    groups.into_iter().flatten().collect()
}

fn annotated_file(path: PathBuf) -> Case {
    let expected = Expectation::parse(&read(&path));
    Case { name: name(&path), kind: Kind::Program, location: Location::File(path), expected }
}

fn workload(path: PathBuf) -> Case {
    let settings: toml::Table = read(&path.with_file_name("workload.toml")).parse().expect("a workload's settings");
    let text = |key: &str| settings[key].as_str().expect("a string");
    let size = settings["small"].as_integer().expect("a size");
    let expected = Expectation::success(size.to_string(), text("small_output").into());
    Case { name: name(&path), kind: Kind::Program, location: Location::File(path), expected }
}

/// The fenced programs of a page, each named by its line.
fn blocks(page: &Path) -> Vec<Case> {
    let text = read(page);
    let mut lines = (1..).zip(text.lines());
    let mut cases = Vec::new();
    let opening = |(number, line): (usize, &str)| {
        Some((number, *EXTENSIONS.iter().find(|&&extension| line.strip_prefix("```") == Some(extension))?))
    };
    while let Some((number, extension)) = lines.find_map(opening) {
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| *line != "```");
        let block: String = body.flat_map(|line| [line, "\n"]).collect();
        let kind = if extension != "tn" || block.contains("fn main(") { Kind::Program } else { Kind::Declarations };
        let expected = Expectation::parse(&block);
        let location = Location::Block { file: format!("block.{extension}"), text: block };
        cases.push(Case { name: format!("{}:{number}", name(page)), kind, location, expected });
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
