//! The verifier alone refuses what the usage checker does, wherever that could corrupt memory or lose a resource.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Verdict, verify};
use crate::check::{Main, check_program};
use crate::core::Bodies;
use crate::driver::{Report, elaborate_rest};
use crate::typed::{Arrow, KnownData, Program, Type, TypeKind, TypeList};
use crate::{LoadedFile, Loader};

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Err("no such file".into())
    }
}

/// The verdict on a program that is well typed, and whose usage has not been checked.
fn unchecked(source: &str) -> Verdict {
    tampered(source, |_| ())
}

/// The same, once `tamper` has made the program one that the checker would have refused.
fn tampered(source: &str, tamper: impl FnOnce(&mut Program)) -> Verdict {
    let file = LoadedFile { identity: "test.tn".into(), name: "test.tn".into(), bytes: source.into() };
    let (mut program, sources, diagnostics) =
        check_program(&file, &mut NoImports, Main::Optional, &Default::default()).finish();
    let (mut bodies, mut report) = (Bodies::default(), Report { sources, diagnostics });
    elaborate_rest(&program, &mut bodies, &mut report);
    assert!(!report.has_errors(), "{source}\n{:?}", report.diagnostics);
    tamper(&mut program);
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

#[test]
fn cells_as_places_and_vectors_of_l3_without_the_usage_checker() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases/l3");
    let names = "own_contents_moved own_field_moved own_contents_overwritten own_read_after_free own_temporary_leaked
        own_freed_by_the_value_that_it_is_given own_freed_while_its_contents_are_lent own_lent_with_its_contents
        vector_leaked vector_element_moved vector_element_overwritten vector_grown_in_its_loop";
    for name in names.split_whitespace() {
        assert!(unchecked(&fs::read_to_string(folder.join(format!("reject_{name}.tn"))).unwrap()).is_err(), "{name}");
    }
}

#[test]
fn nothing_linear_goes_behind_a_handle() {
    const SOURCE: &str = "lang l3
        struct Held { cell: Own<int>, other: int }
        fn make() -> Held { panic(\"no\") }
        lang miniml
        fn lose() { make(); }";
    assert!(unchecked(SOURCE).is_ok());
    let linear: [fn(&mut Program) -> Type; 2] = [
        |program| program.types.function(Arrow::Once, &[], Type::UNIT),
        |program| program.types.intern(TypeKind::Thawed(TypeList::EMPTY)),
    ];
    for make in linear {
        let verdict = tampered(SOURCE, |program| {
            let ty = make(program);
            let held = program.data.values_mut().find(|data| data.name == "Held").unwrap();
            held.variants[0].fields[1].ty = ty;
        });
        assert!(verdict.unwrap_err().what.contains("behind a handle"));
    }
}

#[test]
fn a_second_thaw_needs_evidence() {
    const SOURCE: &str = "lang l3
        fn second<'a, 'b>(cell: Frzn<'b, int>, p: Ptr<'b>, token: Thwd<'a: int>, differ: Distinct<'a, 'b>)
            -> (Cap<'b, int>, Thwd<'a: int, 'b: int>) { thaw_distinct(cell, p, token, differ) }";
    assert!(unchecked(SOURCE).is_ok());
    let verdict = tampered(SOURCE, |program| {
        let distinct = program.special[&KnownData::Distinct];
        program.data[distinct].known = None;
    });
    assert_eq!(verdict.unwrap_err().what, "a cell may be thawed twice");
}
