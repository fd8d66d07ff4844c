//! The tables of the library's manual are made from the `///` comments of its source.
//!
//! After changing one, run this test with `TENON_REWRITE=1` to rewrite the manual.

use std::{env, fs};

use tenon_frontend::library;

/// Each page, and the modules that have its sections.
const PAGES: &[(&str, &[&str])] = &[
    ("library.md", &["prelude", "option", "result", "error", "iter", "json", "io"]),
    ("library/numbers.md", &["int", "u8", "float", "random"]),
    ("library/text.md", &["string", "char", "string_builder", "from_str"]),
    ("library/sequences.md", &["array", "buffer", "list", "deque", "heap", "reverse"]),
    ("library/maps.md", &["map", "set", "sorted_map", "sorted_set", "bounds"]),
    ("library/system.md", &["reader", "writer", "fs", "path", "env", "process", "time"]),
];

/// The text of `module` and of its extensions, but for one that has a section of its own.
pub fn whole_source(module: &str) -> String {
    let extensions = library::extensions(module).filter(|extension| library::source(extension.name).is_none());
    extensions.fold(library::source(module).expect(module).into(), |text, extension| text + &extension.source())
}

/// A row for each public item of `module`, and for each method of its traits.
fn rows(module: &str) -> String {
    let (mut rows, mut comment, mut is_in_trait) = (String::new(), Vec::new(), false);
    let source = whole_source(module);
    for line in source.lines() {
        if let Some(text) = line.trim_start().strip_prefix("/// ") {
            comment.push(text);
            continue;
        }
        is_in_trait = line.starts_with("pub trait ") || is_in_trait && line != "}";
        if let Some(item) =
            line.trim_start().strip_prefix("pub ").or(line.strip_prefix("    fn ").filter(|_| is_in_trait))
        {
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
        Some(("enum", _)) => item.strip_suffix(" {").map(str::len),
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
    for &(page, modules) in PAGES {
        check_page(&format!("{}/docs/{page}", env!("CARGO_MANIFEST_DIR")), modules);
    }
}

fn check_page(path: &str, modules: &[&str]) {
    let manual = fs::read_to_string(path).unwrap();
    let parts: Vec<&str> = manual.split("\n## ").collect();
    let headings: Vec<&str> = parts[1..].iter().filter_map(|section| section.lines().next()).collect();
    assert_eq!(headings, modules);

    let sections = parts[1..].iter().map(|section| rewrite(section));
    let wanted = [parts[0].to_owned()].into_iter().chain(sections).collect::<Vec<_>>().join("\n## ");
    if env::var_os("TENON_REWRITE").is_some() {
        return fs::write(path, wanted).unwrap();
    }
    let difference = manual.lines().zip(wanted.lines()).find(|(has, wants)| has != wants);
    assert!(manual == wanted, "{path} is stale; run this test with TENON_REWRITE=1: {difference:#?}");
}
