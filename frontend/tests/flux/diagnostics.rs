//! The messages for what cannot be proved, and for refinements that are written wrongly.

use crate::support::{errors, programs};

#[test]
fn unproved() {
    let cases = programs("tests/cases/flux").into_iter().filter(|(_, text)| text.contains("//~ error"));
    let messages = cases.map(|(name, text)| errors(&name, &text.replace(" //~ error", "")));
    insta::assert_snapshot!(messages.filter(|message| message.starts_with("error[unproved-")).collect::<String>());
}

#[test]
fn ill_formed() {
    let items = [
        "fn f(x: float{v: v > 0}) {}",
        "fn f(x: int{v: v + 1}) {}",
        "fn f(x: bool[1]) {}",
        "fn f(length: int, x: int{v: v < lenght}) {}",
        "fn f(x: int) requires x / 0 > 0 {}",
        "fn f(x: int) requires x << 65 > 0 {}",
        "fn f(x: int) requires x +% 1 > 0 {}",
        "fn f(a: &Vec<int>) requires a > 0 {}",
        "fn f(a: &Vec<Vec<int>[@m]>) {}",
        "fn f() -> int[@n] { 0 }",
        "fn f(a: &Vec<int>[@n], b: &Vec<int>[@n]) {}",
        "fn f(a: &mut int) ensures a: int[0] {}",
        "fn f() { fn g(a: &strg int) ensures a: bool {} }",
        "fn f(a: &strg int) ensures a: int, a: int {}",
        "const N: int = 2.pow(3); fn f(x: int[N]) {}",
        "const N: nat = -1;",
        "fn f(x: float) { while true invariant x > 0 {} }",
        "fn f() -> Option<int> { Some::<nat>(-1) }",
        "fn f(_: &Vec<int>[@n]) -> int { miniml { 0 } as int[n] }",
        "fn f(a: &Vec<int>, i: nat, j: nat) -> int { if i < a.len() { let k = i * j; a[k] } else { 0 } }",
    ];
    let message = |item: &str| Some(errors("test.tn", &format!("lang flux\n{item}\n"))).filter(|text| !text.is_empty());
    insta::assert_snapshot!(items.map(|item| message(item).expect(item)).concat());
}

#[test]
fn refined_data() {
    let cases = programs("tests/cases/refined").into_iter();
    let cases = cases.filter(|(_, text)| text.contains("//~ error") && !text.contains("import"));
    let messages = cases.map(|(name, text)| errors(&name, &text.replace(" //~ error", "")));
    insta::assert_snapshot!(messages.collect::<String>());
}

#[test]
fn ill_formed_data() {
    let items = [
        "fn f(g: Grid{g: g.row > 0}) {}",
        "fn f(g: Grid{g: g > 0}) {}",
        "fn f(g: Grid) requires g.cells > 0 {}",
        "fn f(g: Grid[1, 2, 3]) {}",
        "fn f(g: Grid(1)) {}",
        "fn f(x: int) requires x.rows > 0 {}",
        "fn f(x: Option<int>[@n]) requires n > 0 {}",
        "fn f(x: Option<int>) requires x == None {}",
        "fn f(x: Option<int>) requires x.is_some() {}",
        "fn f(x: int) requires if x > 0 { x < 5 } {}",
        "fn f(x: int) requires missing(x) {}",
        "pure fn f(g: &Grid) -> int { g.rows } fn g(x: int) requires f(x) > 0 {}",
        "pure fn f(x: int) -> float { 0.0 }",
        "pure fn f(x: int) -> int { let mut y = x; y }",
        "pure fn f(x: Option<int>, y: int) -> int { match x { Some(x) => x, None => y } }",
        "pure fn f(x: Option<int>) -> int { match x { Some(x) if x > 0 => x, _ => 0 } }",
        "struct S { a: int, b: int{v: v < self.a} }",
        "type A(n: nat) = int[n];",
        "type A(n, n) = int[n];",
        "fn f(g: Grid) { let _: Option<_>{o: true} = Some(g); }",
    ];
    let message = |item: &str| {
        let text = format!("lang flux\nstruct Grid {{ rows: nat, cells: Vec<int>[rows] }}\n{item}\n");
        Some(errors("test.tn", &text)).filter(|text| !text.is_empty()).expect(item)
    };
    insta::assert_snapshot!(items.map(message).concat());
}
