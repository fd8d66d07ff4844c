//! A snapshot of every diagnostic of the checker, each beside its source.
//!
//! Each file of `programs` holds programs under headings `== CODE`, which name the first diagnostic that is expected.

mod warnings;

use tenon_frontend::diagnostic::Style;
use tenon_frontend::{LoadedFile, Loader, compile};

/// The files that the programs may import.
const IMPORTS: &[(&str, &str)] = &[
    ("shapes.tn", include_str!("programs/shapes.tn")),
    ("two-words.tn", ""),
    ("other/shapes.tn", ""),
    ("cycle.tn", "import \"test.tn\";"),
    ("test.tn", ""),
    ("lib.stack", "def TWICE { DUP; add }"),
];

struct Imports;

impl Loader for Imports {
    fn load(&mut self, importer: &LoadedFile, path: &str) -> Result<LoadedFile, String> {
        if path == "deeper.tn" {
            return Ok(LoadedFile {
                identity: format!("{}+", importer.identity),
                ..file(path, "import \"deeper.tn\";")
            });
        }
        let found = IMPORTS.iter().find(|(name, _)| *name == path);
        found.map(|(name, text)| file(name, text)).ok_or_else(|| "no such file".into())
    }
}

fn file(name: &str, text: &str) -> LoadedFile {
    LoadedFile { identity: name.into(), name: name.into(), bytes: text.into() }
}

/// All that is said about `source`, which must start with a diagnostic that has this `code`.
fn messages(code: &str, source: &str) -> String {
    let needs_main = code != "missing-main" && !source.contains("fn main");
    let source = if needs_main { format!("{source}\nfn main() {{}}") } else { source.to_owned() };
    let report = compile(file("test.tn", &source), &mut Imports).report;
    let text: String =
        report.diagnostics.iter().map(|found| found.render(&report.sources, Style::Plain) + "\n").collect();
    assert_eq!(report.diagnostics.first().map(|found| found.code), Some(code), "\n{source}\n{text}");
    text
}

fn report(programs: &str) -> String {
    let cases = programs.split("\n== ").skip(1).map(|case| {
        let (code, source) = case.trim_end().split_once('\n').expect("a program follows its heading");
        format!("{source}\n----\n{}", messages(code, source))
    });
    cases.collect::<Vec<_>>().join("\n========\n")
}

macro_rules! snapshots {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            let programs = include_str!(concat!("programs/", stringify!($name), ".txt"));
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(report(programs))
            });
        }
    )*};
}

snapshots!(items names numbers modules types traits expressions exits patterns languages resources boundaries handles warnings);

#[test]
fn a_match_that_is_too_hard_to_check_is_refused() {
    // No eight pigeons sit in seven holes, so these arms are exhaustive, but only a long search shows it.
    const HOLES: usize = 7;
    const WIDTH: usize = HOLES * (HOLES + 1);
    let row = |value: &str, columns: Vec<usize>| {
        let parts: Vec<&str> = (0..WIDTH).map(|column| if columns.contains(&column) { value } else { "_" }).collect();
        format!("({}) => (),\n", parts.join(", "))
    };
    let homeless = (0..=HOLES).map(|pigeon| row("false", (pigeon * HOLES..(pigeon + 1) * HOLES).collect()));
    let pairs =
        (0..WIDTH).flat_map(|first| (first + HOLES..WIDTH).step_by(HOLES).map(move |second| vec![first, second]));
    let arms: String = homeless.chain(pairs.map(|pair| row("true", pair))).collect();
    let source =
        format!("type Seats = ({});\nfn f(seats: Seats) {{ match seats {{\n{arms}}} }}", ["bool"; WIDTH].join(", "));
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(messages("match-too-complex", &source))
    });
}
