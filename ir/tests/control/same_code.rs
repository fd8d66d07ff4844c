//! Code that uses no control operator is compiled as if no other code did.

use tenon_ir::Program;
use tenon_ir::text::{self, Positions};

use crate::support::parse;
use crate::{eliminated, optimised};

/// `bystander` shares `map`, the type of its closures and the type that holds one with `body`.
const SHARED: &str = "
data List { Nil, Cons(int, List) }
data Held { Held(mut fn(int) -> int) }
fn map(list: List, held: Held) -> List {
    switch list { Nil: done, Cons: more }
done:
    return list
more:
    head = field Cons.0(list)  tail = field Cons.1(list)  f = field 0(held)
    first = call_closure(f, head)  rest = call map(tail, held)
    mapped = construct List.Cons(first, rest)
    return mapped
}
fn plus(a: int, b: int) -> int { c = add(a, b)  return c }
fn bystander(n: int, list: List) -> List {
    more = greater(n, 0)
    branch more, again, done
again:
    f = closure plus(n)  held = construct Held.Held(f)  fewer = subtract(n, 1)
    inner = call bystander(fewer, list)
    tail_call map(inner, held)
done:
    return list
}
fn resume(x: int, k: fn(int) -> List) -> List { first = call_closure(k, x)  tail_call_closure(k, 0) }
fn body(p: Prompt<List>, list: List) -> List {
    f = closure element(p)  held = construct Held.Held(f)
    mapped = call map(list, held)
    tail_call bystander(2, mapped)
}
fn main(n: int) {
    nil = construct List.Nil  list = construct List.Cons(n, nil)
    p: Prompt<List> = prompt_new()  f = closure body(p, list)
    first = reset(p, f)
    second = call bystander(n, first)
    conceal(second)
    return ()
}
fn element(p: Prompt<List>, x: int) -> int {";

fn programs() -> [Program; 2] {
    ["return x }", "f = closure resume(x)  y = shift(p, f)  return y }"].map(|end| parse(&format!("{SHARED} {end}")))
}

/// The text of each function with this name.
fn versions(program: &Program, name: &str) -> Vec<String> {
    let text = text::print(program, Positions::Keep);
    let starts = |item: &&str| item.strip_prefix(name).is_some_and(|rest| rest.starts_with(['(', '#']));
    let without_sites =
        |item: &str| item.lines().flat_map(|line| line.split('@').next()).collect::<Vec<_>>().join("\n");
    text.split("\nfn ").filter(starts).map(|item| without_sites(item.split("\n}").next().unwrap())).collect()
}

#[test]
fn bystanders_are_not_rewritten() {
    let [plain, shifting] = programs().map(|program| eliminated(&program));
    assert_eq!(versions(&shifting, "map::capturable").len(), 1);
    for name in ["bystander", "map", "plus"] {
        assert_eq!(versions(&plain, name).len(), 1);
        assert_eq!(versions(&shifting, name), versions(&plain, name));
    }
}

#[test]
fn bystanders_are_optimised_alike() {
    let [plain, shifting] = programs().map(|program| optimised(&program));
    // `map` gains a copy that fills its list in a loop.
    for (name, count) in [("bystander", 1), ("map", 2)] {
        assert_eq!(versions(&plain, name).len(), count);
        assert_eq!(versions(&shifting, name), versions(&plain, name));
    }
}

#[test]
fn a_program_without_shifts_gains_nothing() {
    let [plain, _] = programs();
    let compiled = eliminated(&plain);
    assert_eq!(compiled.functions.len(), plain.functions.len());
    assert_eq!(compiled.types.iter().len(), plain.types.iter().len());
}
