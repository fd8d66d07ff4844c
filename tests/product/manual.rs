//! The tables of the library's manual are made from the `///` comments of its source.
//!
//! After changing one, run this test with `TENON_REWRITE=1` to rewrite the manual.

use std::{env, fs};

use tenon_frontend::library;

const MANUAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md");

/// The modules that programs can name, each of which has a section.
const SECTIONS: &[&str] =
    &["prelude", "int", "u8", "float", "string", "array", "list", "option", "result", "buffer", "map", "iter", "io"];

/// A row for each public item of `module`, and for each method of its traits.
fn rows(module: &str) -> String {
    let (mut rows, mut comment, mut is_in_trait) = (String::new(), Vec::new(), false);
    for line in library::source(module).expect(module).lines() {
        if let Some(text) = line.trim_start().strip_prefix("/// ") {
            comment.push(text);
            continue;
        }
        is_in_trait = line.starts_with("pub trait ") || is_in_trait && line != "}";
        if let Some(item) = line.strip_prefix("pub ").or(line.strip_prefix("    fn ").filter(|_| is_in_trait)) {
            assert!(!comment.is_empty(), "`{item}` of `{module}` has no `///` comment");
            let cells = [format!("`{}`", declaration(item)), comment.join(" ")].map(|cell| cell.replace('|', r"\|"));
            rows += &format!("| {} |\n", cells.join(" | "));
        }
        comment.clear();
    }
    rows
}

/// The same, without the rows that `u8` shares with every type of integers, which stand under `int`.
fn own_rows(module: &str) -> String {
    let rows = rows(module);
    rows.lines().filter(|row| module != "u8" || row.contains("_ascii")).map(|row| format!("{row}\n")).collect()
}

/// An item without its body, its value or its private fields.
fn declaration(item: &str) -> String {
    let end = match item.split_once(' ') {
        Some(("const", _)) => item.find(" = "),
        Some(("enum", _)) => None,
        _ => Some(
            item.find(" {")
                .or(item.rfind(';'))
                .unwrap_or_else(|| panic!("`{item}` does not have its signature on one line")),
        ),
    };
    item[..end.unwrap_or(item.len())].trim_start_matches("fn ").replace("&mut self", "self").replace("mut ", "")
}

/// `section` with the table that ends it made afresh.
fn rewrite(section: &str) -> String {
    let module = section.lines().next().unwrap();
    let prose = section.split_once("\n| ").map_or(section, |(prose, _)| prose);
    // The prelude's names for exceptions and continuations are in a module of their own.
    let extra = if module == "prelude" { rows("control") } else { String::new() };
    format!("{prose}\n| item | what it is, gives or does |\n| --- | --- |\n{}{extra}", own_rows(module))
}

#[test]
fn the_manual_has_the_comments_of_the_library() {
    let manual = fs::read_to_string(MANUAL).unwrap();
    let parts: Vec<&str> = manual.split("\n## ").collect();
    let headings: Vec<&str> = parts[1..].iter().filter_map(|section| section.lines().next()).collect();
    assert_eq!(headings, SECTIONS);

    let sections = parts[1..].iter().map(|section| rewrite(section));
    let wanted = [parts[0].to_owned()].into_iter().chain(sections).collect::<Vec<_>>().join("\n## ");
    if env::var_os("TENON_REWRITE").is_some() {
        return fs::write(MANUAL, wanted).unwrap();
    }
    let difference = manual.lines().zip(wanted.lines()).find(|(has, wants)| has != wants);
    assert!(manual == wanted, "docs/library.md is stale; run this test with TENON_REWRITE=1: {difference:#?}");
}
