//! Where `unused-result` and `mutable-key` are given, where they are not, and that their help mends them.

use tenon_frontend::check;
use tenon_frontend::diagnostic::Diagnostic;

use crate::{Imports, file};

const DISTINCT: &str = "fn distinct<K: data>(a: K, b: K) -> int { map::from_array([(a, ()), (b, ())]).len() }\n";

/// Each diagnostic of `source`, with the text that it blames.
fn diagnostics(source: &str) -> Vec<(Diagnostic, &str)> {
    let report = check(file("test.tn", source), &mut Imports);
    report.diagnostics.into_iter().map(|found| (found.clone(), &source[found.primary.span.range()])).collect()
}

/// Asserts that `source` gets `code` at each of the texts `blamed`, and nothing else.
#[track_caller]
fn assert_blames(source: &str, code: &str, blamed: &[&str]) {
    let found: Vec<_> = diagnostics(source).into_iter().map(|(found, text)| (found.code, text)).collect();
    assert_eq!(found, Vec::from_iter(blamed.iter().map(|&text| (code, text))), "{source}");
}

#[test]
fn each_help_for_a_discarded_result_mends_it() {
    // The declarations, the statement, and whether it can be unwrapped.
    let step = "fn step() -> Result<int, string> { Ok(1) }";
    let mut cases = vec![
        (step.to_owned(), "step()", true),
        (step.to_owned(), "step().map(|n| n + 1)", true),
        (step.to_owned(), "if true { step() } else { Ok(2) }", false),
        (step.to_owned(), "l3 { step() }", false),
        (format!("{step} fn id<T>(x: T) -> T {{ x }}"), "id(step())", false),
        (String::new(), "io::read_file(\"x\")", true),
        ("lang funlang".to_owned(), "link exn { 1 }", false),
        ("lang affi fn step() -> Result<fn() -> int, int> { Err(1) }".to_owned(), "step()", false),
        ("lang flux fn step() -> Result<Vec<int>, int> { Err(1) }".to_owned(), "step()", false),
    ];
    cases
        .extend(["affi", "l3", "flux", "funlang", "chan"].map(|name| (format!("lang {name} {step}"), "step()", false)));
    for (declarations, value, unwraps) in cases {
        let program = |statement: String| format!("{declarations} fn f() {{ {statement}; }}");
        let source = program(value.to_owned());
        assert_blames(&source, "unused-result", &[value]);
        assert_eq!(diagnostics(&source)[0].0.hints.iter().any(|hint| hint.contains("unwrap")), unwraps, "{source}");
        let fixes = [format!("let _ = {value}"), format!("match ({value}) {{ Ok(_) => (), Err(_) => () }}")];
        for fix in fixes.into_iter().chain(unwraps.then(|| format!("{value}.unwrap()"))) {
            assert_blames(&program(fix), "", &[]);
        }
    }
}

#[test]
fn a_result_is_found_by_its_final_type() {
    assert_blames(
        "fn f() { let run = |step| { step(); }; run(|| io::read_file(\"x\")); }",
        "unused-result",
        &["step()"],
    );
}

#[test]
fn other_statements_get_no_warning() {
    assert_blames(
        "fn f(a: Array<int>) -> Result<int, int> { Some(a); if a.is_empty() { return Err(1); } panic(\"x\"); }",
        "",
        &[],
    );
    assert_blames("enum Result { Done } fn f() { Done; }", "", &[]);
    assert_blames("fn f<T>(step: fn() -> T) { step(); } fn g() { f(|| io::read_file(\"x\")); }", "", &[]);
    let linear = "lang l3 fn step() -> Result<Own<int>, int> { Err(1) } fn f() { step(); }";
    assert_blames(linear, "discarded-resource", &["step()"]);
}

#[test]
fn a_mutable_key_is_traced_through_every_kind_of_generic_code() {
    let set = "struct Set<T: data> { items: Map<T, ()> }
        impl<T: data> Set<T> {
            fn empty() -> Self { Set { items: map::new() } }
            fn add(self, item: T) { self.items.insert(item, ()); }
        }";
    let cases = [
        ("fn f() -> int { distinct($, $) }", "distinct"),
        ("fn f() -> int { let g = distinct; g((1, Some($)), (2, None)) }", "distinct"),
        ("fn f() -> int { pair($) } fn pair<T: data>(x: T) -> int { distinct((x, 1), (x, 2)) }", "pair"),
        (
            "fn f() -> int { odd($, 3) }
            fn odd<T: data>(x: T, n: int) -> int { even(x, n - 1) }
            fn even<T: data>(x: T, n: int) -> int { if n == 0 { distinct(x, x) } else { odd(x, n - 1) } }",
            "odd",
        ),
        (&format!("{set} fn f() {{ let set = Set::empty(); set.add($); set.add($); }}"), "Set::empty"),
        (
            "fn f() -> int {
                fn other<T: data>(x: T) -> int { hash(x) }
                fn local<T: data>(x: T) -> int { distinct(x, x) }
                other($) + local($)
            }",
            "local",
        ),
        ("fn f(g: forall<T: data> fn(T, T) -> int) -> int { g($, $) } fn h() -> int { f(distinct) }", "g"),
        (
            "fn f(g: forall<T: data> fn(T) -> int) -> int { g($) }
            fn h() -> int { f(|x| map::from_array([(x, 1)]).len()) }",
            "g",
        ),
    ];
    for (code, blamed) in cases {
        let program = |key| format!("{DISTINCT}struct Cell {{ mut n: int }}\n{}", code.replace('$', key));
        for key in ["[1]", "ref(1)", "Cell { n: 1 }", "buffer::from_array([1])"] {
            assert_blames(&program(key), "mutable-key", &[blamed]);
        }
        for key in ["(1, 2)", "[1].to_list()", "\"{[1]}\""] {
            assert_blames(&program(key), "", &[]);
        }
    }
}

#[test]
fn only_the_parameters_of_keys_are_traced() {
    let table = "fn table<K: data, V: data>(key: K, value: V) -> string { \"{map::from_array([(key, value)])}\" }";
    assert_blames(&format!("{table} fn f() -> string {{ table(1, [1]) }}"), "", &[]);
    assert_blames(&format!("{table} fn f() -> string {{ table([1], 1) }}"), "mutable-key", &["table"]);
    let wrapped = "fn rows<T: data>(x: T) -> int { distinct([x], [x]) } fn f() -> int { rows(1) }";
    assert_blames(&format!("{DISTINCT}{wrapped}"), "mutable-key", &["distinct"]);
}

#[test]
fn a_map_in_sight_gets_only_the_error() {
    let source = "fn one<K: data>(key: K) -> Map<K, int> { map::from_array([(key, 1)]) } fn f() { one([1]); }";
    assert_blames(source, "map-key", &["one"]);
}
