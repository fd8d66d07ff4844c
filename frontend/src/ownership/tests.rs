//! The verifier alone refuses what the usage checker does, wherever that could corrupt memory or lose a resource.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Verdict, verify};
use crate::check::{Main, check_program};
use crate::core::Bodies;
use crate::driver::{Report, elaborate_rest};
use crate::{LoadedFile, Loader};

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Err("no such file".into())
    }
}

/// The verdict on a program that is well typed, and whose usage has not been checked.
fn unchecked(source: &str) -> Verdict {
    let file = LoadedFile { identity: "test.tn".into(), name: "test.tn".into(), bytes: source.into() };
    let (program, sources, diagnostics) =
        check_program(&file, &mut NoImports, Main::Optional, &Default::default()).finish();
    let (mut bodies, mut report) = (Bodies::default(), Report { sources, diagnostics });
    elaborate_rest(&program, &mut bodies, &mut report);
    assert!(!report.has_errors(), "{source}\n{:?}", report.diagnostics);
    verify(&program, &bodies)
}

fn usage_cases() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases/usage");
    let topics = ["moves", "linear", "loops", "borrows"].map(|topic| fs::read_dir(folder.join(topic)).unwrap());
    let mut paths: Vec<_> = topics.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// The snapshot also lists the programs that break a rule of the language, but could do no harm.
#[test]
fn rejected_cases_without_the_usage_checker() {
    let mut lines = Vec::new();
    for path in usage_cases() {
        let (name, verdict) =
            (path.file_stem().unwrap().to_str().unwrap(), unchecked(&fs::read_to_string(&path).unwrap()));
        match (name.strip_prefix("reject_"), verdict) {
            (Some(name), verdict) => lines.push(format!("{name}: {}", verdict.err().map_or("-", |it| it.what))),
            (None, verdict) => assert!(verdict.is_ok(), "{name}: {verdict:?}"),
        }
    }
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!("verdicts", lines.join("\n"))
    });
}
