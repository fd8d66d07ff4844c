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
        "fn f(a: &Vec<int>) requires a.len() > 0 {}",
        "fn f(a: &Vec<Vec<int>[@m]>) {}",
        "fn f() -> int[@n] { 0 }",
        "fn f(a: &Vec<int>[@n], b: &Vec<int>[@n]) {}",
        "fn f(a: &mut int) ensures a: int[0] {}",
        "fn f(a: &strg int) ensures a: bool {}",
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
