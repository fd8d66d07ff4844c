//! Formatting keeps the syntax tree and the comments, and doing it again changes nothing.

use std::fs;
use std::path::Path;

use tenon_frontend::source::SourceMap;
use tenon_frontend::syntax::{self, Symbols};

use crate::format;

/// Every construct of the grammar, with white space between all its tokens.
const CONSTRUCTS: &str = include_str!("constructs.txt");

/// The tree without its places, and the comments.
fn meaning(text: &str, symbols: &mut Symbols) -> (String, Vec<String>) {
    let mut sources = SourceMap::default();
    let file = sources.add("test.tn", text);
    let (mut tree, errors) = syntax::parse(&sources, file, symbols);
    assert!(errors.is_empty(), "{errors:?} in\n{text}");
    let comments = tree.comments.drain(..).map(|comment| sources.text(comment.span).trim_end().to_owned()).collect();
    let shown = format!("{tree:?}");
    (shown.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect(), comments)
}

#[track_caller]
fn assert_preserved(text: &str, name: &str) {
    let formatted = format(text).unwrap_or_else(|| panic!("{name} has syntax errors"));
    let mut symbols = Symbols::default();
    assert!(meaning(text, &mut symbols) == meaning(&formatted, &mut symbols), "{name} became\n{formatted}");
    assert_eq!(format(&formatted).as_ref(), Some(&formatted), "{name} changes again");
}

/// The `.tn` files under `folder`, and the `tn` blocks of its pages.
fn collect_programs(folder: &Path, programs: &mut Vec<(String, String)>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        let text = || fs::read_to_string(&path).unwrap_or_default();
        let named = |text: &str| (path.display().to_string(), text.to_owned());
        if path.is_dir() && name != "target" && name != "node_modules" && !name.starts_with('.') {
            collect_programs(&path, programs);
        } else if name.ends_with(".tn") {
            programs.push(named(&text()));
        } else if name.ends_with(".md") {
            programs.extend(text().split("```tn\n").skip(1).filter_map(|rest| rest.split("```").next()).map(named));
        }
    }
}

#[test]
fn every_program_in_the_repository() {
    let mut programs = Vec::new();
    collect_programs(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/..")), &mut programs);
    // Some cases are about syntax errors.
    programs.retain(|(_, text)| format(text).is_some());
    assert!(programs.len() > 300, "only {} programs were found", programs.len());
    programs.iter().for_each(|(name, text)| assert_preserved(text, name));
}

#[test]
fn every_construct() {
    assert_preserved(CONSTRUCTS, "the sample");
    insta::assert_snapshot!(format(CONSTRUCTS).unwrap());
}

#[test]
fn comments_between_any_two_tokens() {
    const GAPS: [&str; 8] =
        [" // c\n", "\n// c\n", " /* c */ ", " /* c */\n", "\n/* c\n d */ ", "\n\n// c\n\n", " /* c */ // d\n", "\n\n"];
    let words: Vec<&str> = CONSTRUCTS.split_whitespace().collect();
    for stride in [1, 7] {
        for (gap, phase) in GAPS.iter().flat_map(|gap| (0..stride).map(move |phase| (gap, phase))) {
            let after = |position: usize| if position % stride == phase { gap } else { " " };
            let text: String = words.iter().enumerate().flat_map(|(position, word)| [word, after(position)]).collect();
            assert_preserved(&text, &format!("the sample with {gap:?} at {phase} of {stride}"));
        }
    }
}

#[test]
fn every_construct_when_no_line_fits() {
    let lengthen = |word: &str| match word {
        "a" | "b" | "n" | "x" | "T" | "A" => word.repeat(70),
        _ => word.to_owned(),
    };
    let words: Vec<String> = CONSTRUCTS.split_whitespace().map(lengthen).collect();
    assert_preserved(&words.join(" "), "the sample with long names");
}

#[test]
fn long_chains_and_deep_nesting() {
    let bodies = [
        format!("1{}", " + 1 * 2".repeat(20_000)),
        format!("x{}", ".f()".repeat(20_000)),
        format!("{}{{}}", "if a {} else ".repeat(20_000)),
        format!("{}1{}", "f(|| {".repeat(300), "})".repeat(300)),
        format!("let x: int{} = 0;", "[0]".repeat(20_000)),
    ];
    for body in bodies {
        let formatted = format(&format!("fn main() {{ {body} }}")).unwrap();
        let tokens = |text: &str| text.replace([' ', '\n', ','], "");
        assert!(tokens(&formatted) == format!("fnmain(){{{}}}", tokens(&body)));
    }
}
