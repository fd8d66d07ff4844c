//! Snapshots of every syntax error, each beside its source.

use super::parse;
use crate::diagnostic::{Style, render_failure};
use crate::source::{Position, SourceMap};

/// Leaves the inputs out of the snapshot's header, since its body shows them.
macro_rules! assert_snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!($text)
        })
    };
}

fn report<T: AsRef<[u8]>>(cases: impl IntoIterator<Item = T>) -> String {
    let one = |bytes: T| {
        let source = String::from_utf8_lossy(bytes.as_ref()).replace(['\0', '\r', '\x07'], "·");
        let messages = parse(&bytes).rendered();
        assert!(!messages.is_empty(), "accepted: {source}");
        format!("{source}\n----\n{messages}")
    };
    cases.into_iter().map(one).collect::<Vec<_>>().join("\n========\n")
}

/// Each of `statements` in a function of its own.
fn report_statements(statements: &[&str]) -> String {
    report(statements.iter().map(|statement| format!("fn main() {{\n    {statement}\n    done();\n}}")))
}

#[test]
fn encodings() {
    assert_snapshot!(report([
        &b"fn main() {\r\n    print(\"caf\xe9\");\r\n}"[..],
        b"f\0n\0",
        b"\xff\xfe\0\0f\0\0\0",
        b"\xff\xfef\0\x00\xd8n\0",
        b"\xff\xfef\0n",
        b"\x7fELF\0\0\xff",
    ]));
}

#[test]
fn characters() {
    assert_snapshot!(report_statements(&[
        "println(“hello, world”);",
        "let\u{a0}x = 1;",
        "let x = 2 – 1；",
        "let x = $y;",
        "let x = \x07;",
        "/* a /* b */",
        "let c = '1;",
        "println('hello world');",
    ]));
}

#[test]
fn literals() {
    assert_snapshot!(report_statements(&[
        "let x = 18446744073709551616;",
        "let x = 1e999;",
        "let x = 10usize;",
        "let x = 1.5u8 + 0b1f32;",
        r#"let x = b"é\x4\u{41}" + b'ab';"#,
        r#"let x = b"open;"#,
        r#"println("C:\dir");"#,
        r#"println("\u{d800}");"#,
        r#"println("{{x}}");"#,
        r#"println!("{} {}", x, y);"#,
        r#"println("a } b");"#,
        r#"println("{x:#?}");"#,
        r#"println("{x:99999}");"#,
        r#"println("{x y}");"#,
        "println(\"{x\");\n    println(\"{y}\");",
        "println(\"one);\n    println(\"two\");",
        r#"match s { "a{x}" => 1 }"#,
    ]));
}

#[test]
fn delimiters() {
    assert_snapshot!(report([
        "fn main() {\n    if a {\n        f();\n    g();\n}\n\nfn next() { let x = ; }",
        "fn main() {\n    f(g(1);\n    h();\n}",
        "fn main() {\n    f(1));\n}",
        "fn main() {\n    f(1]\n}",
        "fn main() {\n    f();\n}\n}",
        "fn main() {\n    f();",
    ]));
}

#[test]
fn statements() {
    assert_snapshot!(report_statements(&[
        "let x = 1",
        "f(1 2);",
        "let x = 1 in",
        "let rec f x = 1;",
        "if a < b < c { }",
        "f<int>(x);",
        "if !let Some(x) = y { }",
        "if a then b else c;",
        "if p == P { x: 1 } { }",
        "if x { 1 } else { 2 } as float;",
        "i++;",
        "r := 1;",
        "let v = vec![1];",
        "'outer: if x { }",
        "let x = c ? a : b;",
        "let type = 1;\n    f(type);",
        "let mut X = 1;",
        "struct P { x: int }",
        "link io { }",
        "let x = flix { 1 };",
        "match x { A -> 1, B => 2 }",
        "match x {\n        1...5 => a,\n        B => b\n        C(1 @ n) => c,\n    }",
    ]));
}

#[test]
fn items() {
    assert_snapshot!(report([
        "let x = 1;\nfn main() {}",
        "mod io;",
        "#[derive(Debug)]\nstruct P(int);",
        "lang affy",
        "fn f(x, y: [int]): int {}",
        "fn Main() {}\nenum shape { Dot }\nconst limit: int = 1;",
        "fn f<T: Ord>(x: T, self) {}",
        "enum E { A { mut x: int }, B of int }",
        "impl P { type Item = int; }\ntrait T { const N: int; }",
        "import list;",
        "const A: int =",
    ]));
}

#[test]
fn columns_allow_for_tabs_wide_characters_and_long_lines() {
    let long = format!("const A: int = {}@{};", "1 + ".repeat(100), " + 1".repeat(100));
    assert_snapshot!(report(["fn main() {\r\tlet 名前 = \"😀\" 1;\r}", &long]));
}

#[test]
fn a_failure_needs_only_a_position() {
    let mut sources = SourceMap::default();
    sources.add("a.tn", "fn main() {\n    panic(\"no\")\n}");
    let position = Position { line: 2, column: 5 };
    let render = |name, style| render_failure("PANIC", "no", (name, position), &sources, style);
    assert!(render("a.tn", Style::Coloured).contains("\x1b["));
    assert_snapshot!(render("a.tn", Style::Plain) + "\n" + &render("elsewhere.tn", Style::Plain));
}
