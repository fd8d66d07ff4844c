//! The host as a neighbour of each language.

use tenon::{Config, Engine, Value};

use crate::support::{failure, file_scripts, scripts, scripts_with};

#[test]
fn flux_vectors_are_copied_and_freed() {
    let program = "lang flux extern fn total(v: &Vec<int>) -> int; extern fn reversed(v: Vec<int>) -> Vec<int>;
        pub fn sum(rows: &Vec<Vec<int>>) -> int { let mut s = 0; for i in 0..rows.len() { s += total(&rows[i]); } s }
        pub fn grow(mut v: Vec<int>) -> Vec<int> { v.push(9); reversed(v) }";
    let register = |engine: &mut Engine| {
        engine.register("total", |numbers: &[i64]| numbers.iter().sum::<i64>());
        engine.register("reversed", |numbers: Vec<i64>| numbers.into_iter().rev().collect::<Vec<_>>());
    };
    for mut script in scripts_with(Config::new(), register, program) {
        assert_eq!(script.call::<(&[Vec<i64>],), i64>("sum", (&[vec![1, 2], vec![], vec![3]],)).unwrap(), 6);
        assert_eq!(script.call::<(&[i64],), Vec<i64>>("grow", (&[],)).unwrap(), [9]);
        assert_eq!(script.call::<(&[i64],), Vec<i64>>("grow", (&[1, 2],)).unwrap(), [9, 2, 1]);
        assert_eq!(script.instance.statistics().manual_live, 0);
    }
}

#[test]
fn refinements_are_checked_on_the_way_in() {
    #[derive(Value)]
    struct Size {
        width: i64,
    }
    let program = "lang flux extern fn pick(n: int) -> nat; struct Size { width: int{v: v > 0} }
        pub fn at(v: &Vec<int>[@n], i: nat) -> int requires i < n { v[i] }
        pub fn first(all: Vec<nat>{n: n > 0}) -> nat { all[0] }
        pub fn share(size: Option<Size>) -> int { match size { Some(s) => 12 / s.width, None => 0 } }
        pub fn picked(n: int) -> int { 12 / (pick(n) + 1) }";
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("pick", |n: i64| n), program) {
        assert_eq!(script.call::<(&[i64], i64), i64>("at", (&[5, 6], 1)).unwrap(), 6);
        assert_eq!(script.call::<(Option<Size>,), i64>("share", (Some(Size { width: 4 }),)).unwrap(), 3);
        assert_eq!(script.call::<(i64,), i64>("picked", (2,)).unwrap(), 4);
        let outcomes = [
            script.call::<(&[i64], i64), i64>("at", (&[5, 6], 2)),
            script.call::<(&[i64], i64), i64>("at", (&[5, 6], -1)),
            script.call::<(&[i64],), i64>("first", (&[],)),
            script.call::<(&[i64],), i64>("first", (&[1, -1],)),
            script.call::<(Option<Size>,), i64>("share", (Some(Size { width: 0 }),)),
            script.call::<(i64,), i64>("picked", (-1,)),
        ];
        assert_eq!(outcomes.map(|outcome| failure(outcome).code().to_owned()), ["CONV"; 6]);
        assert_eq!(script.instance.statistics().manual_live, 0);
    }
}

#[test]
fn relations_and_promises_are_checked_on_the_way_in() {
    #[derive(Value)]
    struct Row {
        size: i64,
        cells: Vec<i64>,
    }
    let program = "lang flux extern fn halve(n: int) -> int ensures 2 * result <= n;
        struct Row { size: int{v: v > 0}, cells: Vec<int>[size] }
        pub fn last(row: Row) -> int { row.cells[row.size - 1] }
        pub fn half(n: int) -> int { halve(n) }";
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("halve", |n: i64| n / 2), program)
    {
        assert_eq!(script.call::<(Row,), i64>("last", (Row { size: 2, cells: vec![5, 6] },)).unwrap(), 6);
        assert_eq!(script.call::<(i64,), i64>("half", (7,)).unwrap(), 3);
        let outcomes = [
            script.call::<(Row,), i64>("last", (Row { size: 3, cells: vec![5, 6] },)),
            script.call::<(i64,), i64>("half", (-7,)),
        ];
        assert_eq!(outcomes.map(|outcome| failure(outcome).code().to_owned()), ["CONV"; 2]);
    }
}

#[test]
fn flux_drops_the_objects_in_a_vector() {
    let program = r#"pub fn work() { let mut v = vec::new(); v.push(open("a")); v.push(open("b")); note("x"); }"#;
    for mut script in file_scripts("flux", program) {
        script.run::<()>("work").unwrap();
        assert_eq!(script.events(), "x ~a ~b");
    }
}

#[test]
fn miniml_holds_an_affine_object_behind_a_guard() {
    let program = r#"lang miniml
        pub fn once() { let file = open("a"); close(file); }
        pub fn twice() { let file = open("b"); close(file); close(file); }
        pub fn never() { open("c"); }"#;
    for mut script in file_scripts("affi", program) {
        script.run::<()>("once").unwrap();
        assert_eq!(failure(script.run::<()>("twice")).code(), "CONV");
        script.run::<()>("never").unwrap();
        script.instance.collect_garbage();
        assert_eq!(script.events(), "close ~a close ~b ~c");
    }
}

#[test]
fn funlang_calls_an_impure_function_from_a_block() {
    let program = "lang funlang extern fn next() ~> int;
        pub fn two() -> int { link state { let first = alloc(next()); read(first) * 10 + next() } }";
    let next = |caller: &mut tenon::Caller<i64>| {
        *caller.state_mut() += 1;
        *caller.state()
    };
    for mut script in scripts_with(Config::new(), |engine| _ = engine.register("next", next), program) {
        assert_eq!([(); 2].map(|()| script.run::<i64>("two").unwrap()), [12, 34]);
    }
}

#[test]
fn the_small_languages_are_called_with_their_own_types() {
    let program = "lang refhl pub fn flip(pair: (bool, bool), b: bool) -> (bool, bool) { (!pair.0, b) }
        lang refll pub fn second(a: Array<int>) -> int { a[1] }
        lang chan pub fn thrice(n: int) -> int { iter(3, n, |x| x * 2) }";
    for mut script in scripts(program) {
        assert_eq!(
            script.call::<((bool, bool), bool), (bool, bool)>("flip", ((true, false), true)).unwrap(),
            (false, true)
        );
        assert_eq!(script.call::<(&[i64],), i64>("second", (&[1, 2],)).unwrap(), 2);
        assert_eq!(script.call::<(i64,), i64>("thrice", (1,)).unwrap(), 8);
    }
}
