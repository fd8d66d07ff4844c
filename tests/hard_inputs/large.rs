//! Programs that are long, deep or wide get an answer or a refusal, also on a thread with a small stack.

use std::thread;

use tenon::{Config, Engine, Error, Instance, Source, Stage, Style};

use crate::support::Project;

/// A function that the optimiser cannot see through, which allocates.
const LIST: &str = "fn list(n: int) -> List<int> { if n <= 0 { Nil } else { Cons(n, list(n - 1)) } }";

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// Does and drops all of `work` on a stack of 256 KB.
fn on_a_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

/// Asserts the value of `body` when `z` is 1, under a collector that runs all the time.
#[track_caller]
fn gives(items: &str, body: &str, expected: usize) {
    let source = Source::new("large.tn", format!("pub fn test(z: int) -> int {{ {body} }}\n{items}"));
    let result = on_a_small_stack(|| {
        let module = Engine::new(Config::new().gc_stress(true)).compile(&source)?;
        module.function::<(i64,), i64>("test")?.call(&mut Instance::new(&module)?, (1,))
    });
    assert_eq!(result.map_err(|error| error.to_string()), Ok(expected as i64));
}

/// As [`gives`], and asserts that the optimised program holds `sign`, which only a function this large gets.
#[track_caller]
fn gives_by_way_of(sign: &str, items: &str, body: &str, expected: usize) {
    let text = format!("fn main(z: int) -> int {{ {body} }}\n{items}");
    assert!(Engine::default().emit(&Source::new("large.tn", text), Stage::OptimisedIr).unwrap().contains(sign));
    gives(items, body, expected);
}

fn refusal(name: &str, text: String) -> String {
    on_a_small_stack(|| match Engine::default().compile_main(&Source::new(name, text)) {
        Err(error @ Error::Rejected(_)) => error.render(Style::Plain),
        other => panic!("`{name}` should be rejected: {:?}", other.map(drop)),
    })
}

#[test]
fn long_chains() {
    gives("", &format!("let x = z; {} x", "let x = x + z;".repeat(1000)), 1001);
    gives("", &format!("z{}", " + z".repeat(1000)), 1001);
    gives("", &(each(500, |i| format!("if z == {} {{ {i} }} else ", 500 - i)) + "{ 0 }"), 499);
}

#[test]
fn a_long_chain_of_adapters() {
    gives("", &format!("(0..z){}.sum()", ".map(|n| n + 1)".repeat(100)), 100);
}

#[test]
fn a_search_for_an_implementation_that_never_ends() {
    let bounds = ["Array<Array<T>>: Deep", "Array<(T, T)>: Deep, Array<Option<T>>: Deep", "Array<T>: Deep"];
    for bound in bounds {
        let text = format!(
            "trait Deep {{ fn depth(self) -> int {{ 0 }} }} impl<T> Deep for Array<T> where {bound} {{}}
             fn main() -> int {{ [\"a\"].depth() }}"
        );
        assert!(refusal("deep.tn", text).contains("error[trait-limit]"), "{bound}");
    }
}

#[test]
fn a_function_too_long_for_cranelifts_optimiser() {
    gives(LIST, &format!("let l = list(z); z{} + l.len()", " + 1".repeat(9000)), 9002);
}

#[test]
fn many_string_arms() {
    let arms = each(500, |i| format!("\"k{i}\" => {i},"));
    gives("", &format!("match \"k{{z + 400}}\" {{ {arms} _ => 0 }}"), 401);
}

#[test]
fn long_strings_keep_their_order() {
    for count in [32, 33, 64, 65, 2100] {
        let expected = each(count, |i| format!("{},", i + 1));
        let interpolated = format!("\"{}\"", each(count, |i| format!("{{z + {i}}},")));
        gives("", &format!("if {interpolated} == \"{expected}\" {{ 1 }} else {{ 0 }}"), 1);
    }
    let (added, expected) = (each(200, |i| format!(" + \"{{z + {i}}}\"")), each(200, |i| (i + 1).to_string()));
    gives("", &format!("if \"\"{added} == \"{expected}\" {{ 1 }} else {{ 0 }}"), 1);
}

#[test]
fn many_pointers_alive_at_once() {
    let (made, used) = (each(150, |i| format!("let l{i} = list(z + {i});")), each(150, |i| format!(" + l{i}.len()")));
    gives(LIST, &format!("{made} 0{used}"), 150 * 151 / 2);
}

#[test]
fn many_cells_alive_at_once() {
    let (made, freed) = (each(500, |i| format!("let c{i} = new(z);")), each(500, |i| format!(" + free(c{i})")));
    gives(&format!("lang l3\nfn cells(z: int) -> int {{ {made} 0{freed} }}"), "cells(z)", 500);
}

#[test]
fn a_thousand_pointers_wait_on_a_shelf() {
    let made = each(1000, |i| format!("let l{i} = list(z + {});", i % 3));
    let used = each(1000, |i| format!(" + {} * l{i}.len()", i % 5));
    gives_by_way_of("array_get.proved", LIST, &format!("{made} 0{used}"), (0..1000).map(|i| i % 5 * (1 + i % 3)).sum());
}

#[test]
fn the_elements_of_a_long_literal_share_their_code() {
    let elements = each(2100, |i| format!("({i}, \"{i}\", Cons(z, Nil)),"));
    let count = "for (n, text, l) in all { if \"{n}\" == text { total += n * l.len(); } }";
    let body = format!("let all = [{elements}]; let mut total = 0; {count} total");
    gives_by_way_of("outlined", "", &body, 2099 * 2100 / 2);
}

#[test]
fn a_failure_in_shared_code_keeps_its_place() {
    let lines = each(2100, |i| format!("println(\"{{[0; {} - z].len()}}\");\n", if i == 2000 { 0 } else { 1 }));
    let project = Project::new(format!("fn main(z: int) {{\n{lines} }}"));
    let (native, reference) = (project.run("main.tn 1"), project.run("--interpret main.tn 1"));
    native.ends(3, "error[IDX]").mentions("main.tn:2002:");
    assert_eq!((native.output, native.errors), (reference.output, reference.errors));
}

#[test]
fn a_type_that_doubles_sixty_times() {
    gives("", &format!("let x = z; {} x{}", "let x = (x, x);".repeat(60), ".1".repeat(60)), 1);
}

#[test]
fn open_brackets_meet_a_named_limit() {
    for (name, start, opener, limit) in [
        ("a.tn", "fn main() { ", "(", 2000),
        ("a.rg", "", "(", 10_000),
        ("a.lcvm", "", "(", 10_000),
        ("a.stack", "push ", "[", 10_000),
    ] {
        let report = refusal(name, format!("{start}{}", opener.repeat(50_000)));
        assert!(report.contains(&format!("more than {limit} levels deep, which is the limit")), "{report}");
    }
}

#[test]
fn a_type_that_grows_as_it_is_linked_meets_a_named_limit() {
    let program = "lang funlang enum Nest<T> { End(T), More(Nest<(T, T)>) } fn main() { link state { End(|| 1) }; }";
    let report = refusal("a.tn", program.into());
    assert!(report.contains("more than the limit of 10000 different types"), "{report}");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let report = refusal("a.tn", format!("fn main() {{ {} }}", each(250, |i| format!("unknown{i};\n"))));
    assert_eq!(report.matches("error[").count(), 200);
    assert!(report.ends_with("note: 50 more not shown, past the limit of 200\n"), "{report}");
}

#[test]
fn a_list_of_a_million_elements() {
    let program = r#"
        fn count(n: int) -> List<int> { let mut l = Nil; for i in 0..n { l = Cons(i % 10, l); } l }
        fn main(n: int) {
            let (a, b) = (count(n), count(n));
            println("{a == b} {a < b} {hash(a) == hash(b)} {"{a}".len() > 2 * n} {length(a)}");
        }
        lang l3
        fn length(list: List<int>) -> int { match list { Nil => 0, Cons(_, rest) => 1 + length(rest) } }"#;
    Project::new(program).run("main.tn 1000000").prints("true false true true 1000000\n");
}
