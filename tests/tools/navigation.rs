//! Hover, definitions, completion and symbols, through the protocol. A `$` marks the cursor.

use serde_json::{Value, json};

use crate::client::{Client, each, position_after, range};
use crate::support::Project;

const DECLARATIONS: &str = "
import \"text.tn\" as words;
/// A place
/// on a plane.
struct Point { x: int, mut y: float }
enum Shape { Dot, Circle(Point) }
type Shapes = List<Shape>;
const LIMIT: int = 9;
impl Point {
    /// The origin.
    pub fn zero() -> Self { Point { x: 0, y: 0.0 } }
    fn norm(self) -> int { self.x }
}
fn moved(p: Point) -> Point { p }
";

fn client() -> Client {
    Client::new(Project::new("").with("text.tn", "/* 😀 */ pub fn shout(s: string) -> string { s }\nfn secret() {}"))
}

#[track_caller]
fn hover(client: &mut Client, code: &str) -> String {
    let found = client.ask_at("hover", &format!("{DECLARATIONS}{code}"));
    found["contents"]["value"]
        .as_str()
        .unwrap_or("nothing")
        .replace("```tenon\n", "")
        .replace("\n```", "")
        .replace("\n\n", " | ")
}

#[track_caller]
fn completions(client: &mut Client, code: &str) -> Vec<String> {
    let found = client.ask_at("completion", &format!("{DECLARATIONS}{code}"));
    each(&found, "label").into_iter().map(String::from).collect()
}

#[test]
fn hover_gives_the_type_and_the_language() {
    let client = &mut client();
    for (code, expected) in [
        ("fn f() { let mut né = [\"😀\"]; n$é; }", "mut né: Array<string> | `lang miniml`"),
        ("lang l3 fn f() { free(n$ew(1)); }", "fn new<T>(value: T) -> Own<T> | `lang l3` | Allocates a cell."),
        ("fn f() { let x = 1; let x = 2.0; \"😀{x$}\"; }", "x: float | `lang miniml`"),
        ("fn f() -> int { l3 { let c$ell = new(1); free(cell) } }", "cell: Own<int> | `lang l3`"),
        ("lang flux fn at(i: nat) -> int[i] { i } fn f() { a$t(1); }", "fn at(i: nat) -> int[i] | `lang flux`"),
        ("fn f(p: Po$int) {}", "struct Point { x: int, mut y: float } | `lang miniml` | A place\non a plane."),
        ("fn f() { Point::ze$ro(); }", "fn zero() -> Self | `lang miniml` | The origin."),
        ("fn f(p: Point) { p.$y; }", "mut y: float | `lang miniml`"),
        ("fn f(s: Shape) { match s { Cir$cle(_) => {} _ => {} } }", "Circle(Point) | `lang miniml`"),
        ("fn f() { 1 $< 2; }", "bool | `lang miniml`"),
        ("fn f() { // LIM$IT\n}", "nothing"),
    ] {
        assert_eq!(hover(client, code), expected, "{code}");
    }
    assert!(hover(client, "fn f() { \"a\".tr$im(); }").starts_with("fn trim("));
}

#[test]
fn hover_works_amid_errors() {
    let client = &mut client();
    for code in [
        "fn f() { let n = 1.5; let bad: int = true; $n }",
        "fn f() { let n = 1.5; let = ; $n + }",
        "struct {} fn g( fn h() {}\nfn f() { let n = 1.5; unknown($n",
        "fn f() { let n = 1.5; if $n > \n}",
    ] {
        assert_eq!(hover(client, code), "n: float | `lang miniml`", "{code}");
    }
}

#[test]
fn definitions() {
    let client = &mut client();
    // Each use, and the text up to the name that it refers to.
    for (code, declaration) in [
        ("fn f(a: int) { let a = 2; || $a; }", "int) { let "),
        ("fn f(a: int) { { let a = 2; } $a; }", "fn f("),
        ("fn f() { fn g() {} $g(); }", "fn f() { fn "),
        ("fn f<T>(a: $T) {}", "fn f<"),
        ("fn f() { LIM$IT; }", "const "),
        ("fn f(s: Sha$pes) {}", "type "),
        ("fn f() { Sha$pe::Dot; }", "enum "),
        ("fn f() { Shape::D$ot; }", "enum Shape { "),
        ("fn f(p: Point) { p.no$rm(); }", "}\n    fn "),
        ("fn f(p: Point) { p.mov$ed(1, 2); }", "}\n}\nfn "),
        ("fn f(x: int) { Point { $x: x, y: 1.0 }; }", "struct Point { "),
        ("fn f(x: int) { Point { x: $x, y: 1.0 }; }", "fn f("),
    ] {
        let marked = format!("{DECLARATIONS}{code}");
        let expected = position_after(&marked[..marked.find(declaration).unwrap() + declaration.len()]);
        assert_eq!(client.ask_at("definition", &marked)["range"]["start"], expected, "{code}");
    }
    let imported = client.ask_at("definition", &format!("{DECLARATIONS}fn f() {{ words::sh$out(\"\"); }}"));
    assert_eq!(imported, json!({ "uri": client.uri("text.tn"), "range": range(0, 16, 21) }));
    assert_eq!(client.ask_at("definition", "import \"te$xt.tn\";")["uri"], client.uri("text.tn"));
    assert_eq!(client.ask_at("definition", "fn f() { prin$tln(\"\"); }"), Value::Null);
}

#[test]
fn completion_of_members() {
    let client = &mut client();
    let members = &["x", "y", "norm", "moved"][..];
    for (code, expected) in [
        ("fn f() { Point::zero().$ }", members),
        ("fn g(p: Point) { if p.$\n}", members),
        ("fn f() { let p = Point::zero(); println(\"😀{p.no$}\"\n}", members),
        ("lang l3 struct H { c: Own<int> } impl H { fn get(&self) {} } lang miniml fn g(h: H) { h.$ }", &["get"]),
        ("lang l3 struct N { key: int } fn g(n: &Own<N>) { n.$ }", &["key"]),
        ("fn f() { words::$ }", &["shout"]),
        ("fn f() { Shape::$ }", &["Dot", "Circle"]),
        ("fn f() { Point::z$ }", &["zero", "norm"]),
        ("fn f() { \"a.$\"; }", &[]),
        ("fn f() { // a.$\n}", &[]),
    ] {
        let found = completions(client, code);
        assert_eq!(found.iter().filter(|&name| name != "g").collect::<Vec<_>>(), expected, "{code}");
    }
    let of_vector = completions(client, "lang flux fn f(v: &Vec<int>) { v.$ }");
    assert!(
        of_vector.contains(&"len".into())
            && !["filled", "items"].iter().any(|name| of_vector.contains(&name.to_string()))
    );
}

#[test]
fn completion_follows_scope_and_language() {
    let client = &mut client();
    let found = completions(client, "fn f(a: int) { { let gone = 1; } for b in 0..a { let c = $; let later = 1; } }");
    assert_eq!(found[..2], ["b", "a"]);
    let offers = |found: &[String], names: &[&str]| -> Vec<bool> {
        names.iter().map(|&name| found.iter().any(|own| own == name)).collect()
    };
    assert_eq!(offers(&found, &["LIMIT", "Dot", "Point", "println", "Some", "words", "list", "let", "ref"]), [true; 9]);
    assert_eq!(offers(&found, &["gone", "c", "later", "free"]), [false; 4]);
    assert_eq!(offers(&completions(client, "fn f() { l3 { fr$ } }"), &["free", "ref"]), [true, false]);
    assert_eq!(completions(client, "fn f() { Point { $ } }")[..2], ["x", "y"]);
    assert_eq!(offers(&completions(client, "lang $"), &["flux", "fn"]), [true, false]);
    assert_eq!(offers(&completions(client, "st$"), &["struct", "println"]), [true, false]);
}

#[test]
fn conditions_bind_variables_and_constructors_have_fields() {
    let client = &mut client();
    let chain = "fn f(o: Option<int>) { if let Some(a) = o && let b @ 1.. = a";
    assert_eq!(completions(client, &format!("{chain} {{ $ }} }}"))[..3], ["b", "a", "o"]);
    assert_eq!(completions(client, &format!("{chain} {{}} else {{ $ }} }}"))[0], "o");
    assert_eq!(hover(client, &format!("{chain} {{ $b; }} }}")), "b: int | `lang miniml`");
    assert_eq!(hover(client, "fn f(mut a: int) { ($a, _) = (1, 2); }"), "mut a: int | `lang miniml`");

    let event = "enum Event { Quit, Key { code: int, held: bool } }";
    for path in ["Event::Key", "Key"] {
        assert_eq!(completions(client, &format!("{event} fn f() {{ {path} {{ $ }} }}"))[..2], ["code", "held"]);
    }
    let pattern = format!("{event} fn f(e: Event) {{ let Key {{ he$ld: true, .. }} = e else {{ return }}; }}");
    assert_eq!(hover(client, &pattern), "held: bool | `lang miniml`");
}

#[test]
fn symbols_nest() {
    let found = client().ask_at("documentSymbol", &format!("${DECLARATIONS}fn broken() {{ let }}"));
    assert_eq!(each(&found, "name"), ["Point", "Shape", "Shapes", "LIMIT", "impl Point", "moved", "broken"]);
    assert_eq!(
        [0, 1, 4].map(|item| each(&found[item]["children"], "name")),
        [["x", "y"], ["Dot", "Circle"], ["zero", "norm"]]
    );
    assert_eq!((&found[3]["range"], &found[3]["selectionRange"]), (&range(7, 0, 21), &range(7, 6, 11)));
}

#[test]
fn used_names_are_described_and_completed() {
    let client = &mut client();
    for code in [
        "use words::sh$out;",
        "use words::{self, sh$out as yell};",
        "use words::shout as yell; fn f() { ye$ll(\"a\"); }",
        "fn f() { use words::*; sh$out(\"a\"); }",
    ] {
        assert_eq!(hover(client, code), "fn shout(s: string) -> string | `lang miniml`", "{code}");
    }
    assert_eq!(hover(client, "/// Doc.\n#[test]\nfn t$() {}"), "fn t() | `lang miniml` | Doc.");
    assert_eq!(completions(client, "use words::$;"), ["shout"]);
    assert_eq!(completions(client, "use Shape::{Dot, $};"), ["Dot", "Circle"]);
    let names = completions(client, "use words::shout as yell; fn f() { use int::abs; } fn g() { $ }");
    assert!(names.contains(&"yell".into()) && !names.contains(&"abs".into()));
}

#[test]
fn the_fields_of_an_opaque_struct_are_not_completed() {
    let library = "pub opaque struct Even { half: int }\npub fn value(e: Even) -> int { e.half * 2 }";
    let client = &mut Client::new(Project::new("").with("text.tn", library));
    assert_eq!(completions(client, "fn f(e: words::Even) { e.$ }"), ["value"]);
    assert!(!completions(client, "fn f() { words::Even { $ }; }").contains(&"half".into()));
}

#[test]
fn the_methods_of_traits_are_completed_where_a_type_has_them() {
    let client = &mut Client::new(Project::new("").with("text.tn", ""));
    let items = "trait Loud { fn shout(self) -> string; } impl Loud for string { fn shout(self) -> string { self } }";
    let mut offers = |code: &str, name: &str| completions(client, &format!("{items} {code}")).contains(&name.into());
    assert!(offers("fn f(s: string) { s.$ }", "shout") && offers("fn f<T: Loud>(t: T) { t.$ }", "shout"));
    assert!(!offers("fn f(b: bool) { b.$ }", "shout") && !offers("fn f<T>(t: T) { t.$ }", "shout"));
    assert!(offers("fn f(a: Array<int>) { a.iter().map(|n| n).$ }", "take_while"));
    assert!(offers("fn f<T: $>(t: T) {}", "Loud") && offers("fn f<T: $>(t: T) {}", "Iterator"));
}
