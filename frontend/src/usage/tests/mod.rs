//! Snapshots of every error, and programs that are very large.

mod paths;
mod sets;

use std::fs;
use std::path::Path;

use proptest::test_runner::{Config, RngSeed};

use crate::check::Main;
use crate::diagnostic::Style;
use crate::driver::checked;
use crate::{LoadedFile, Loader};

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Err("no such file".into())
    }
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The rendered errors of a program.
fn errors(name: &str, source: &str) -> Vec<String> {
    let file = LoadedFile { identity: name.into(), name: name.into(), bytes: source.into() };
    let (.., checked) = checked(&file, &mut NoImports, Main::Optional, &Default::default());
    let errors = checked.diagnostics.iter().filter(|found| found.is_error());
    errors.map(|error| error.render(&checked.sources, Style::Plain)).collect()
}

/// Each rejected case has one fault, so it must have one error.
#[test]
fn messages() {
    for topic in ["moves", "linear", "loops", "borrows"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases/usage").join(topic);
        let mut names: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name()).collect();
        names.sort();
        let rejected = names.iter().filter_map(|name| name.to_str()).filter(|name| name.starts_with("reject_"));
        let messages = rejected.map(|name| {
            let errors = errors(name, &fs::read_to_string(folder.join(name)).unwrap().replace(" //~ error", ""));
            assert_eq!(errors.len(), 1, "{name}:\n{}", errors.join("\n"));
            errors.concat()
        });
        let text = messages.collect::<Vec<_>>().join("\n\n");
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(topic, text)
        });
    }
}

fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

/// `body` is accepted, and is refused with one error once `fault` is put in place of its `@`.
#[track_caller]
fn check_large(language: &str, body: &str, fault: &str) {
    for (filling, count) in [("", 0), (fault, 1)] {
        let errors =
            errors("large.tn", &format!("lang {language}\nfn f(n: int) {{\n{}\n}}", body.replace('@', filling)));
        assert_eq!(errors.len(), count, "{:?}", errors.first());
    }
}

#[test]
fn long_chain_of_moves() {
    let chain = repeated(20_000, |at| format!("let c{} = c{at};\n", at + 1));
    check_large("l3", &format!("let c0 = new(1); {chain} free(c20000); @"), "free(c7);");
}

#[test]
fn long_chain_of_branches_that_each_move_another_variable() {
    let closures = repeated(2_000, |at| format!("let f{at} = || (); let g{at} = || (); g{at}();\n"));
    let branches = repeated(2_000, |at| format!("if n == {at} {{ f{at}() }} else\n"));
    check_large("affi", &format!("{closures} {branches} {{ }} @"), "f1999();");
}

#[test]
fn many_arms_with_many_live_variables() {
    let cells = repeated(2_000, |at| format!("let mut c{at} = new(1);\n"));
    let arms = repeated(10_000, |at| format!("{at} => {{ let c = c{0}; c{0} = c; continue; }}\n", at % 2_000));
    let frees = repeated(2_000, |at| format!("free(c{at});\n"));
    check_large("l3", &format!("{cells} loop {{ match n {{ {arms} _ => {{ @ break; }} }} }} {frees}"), "free(c9);");
}

#[test]
fn deeply_nested_loops() {
    let (open, close) = ("while n > 0 {\n".repeat(900), "}\n".repeat(900));
    check_large("l3", &format!("let mut c = new(1); {open} c = new(free(c)); @ {close} free(c);"), "free(c);");
}

#[test]
fn long_chain_of_reborrows() {
    let chain = repeated(5_000, |at| format!("let r{} = &mut *r{at};\n", at + 1));
    check_large("flux", &format!("let mut x = true; let r0 = &mut x; {chain} @ *r5000 = false;"), "x = true;");
}
