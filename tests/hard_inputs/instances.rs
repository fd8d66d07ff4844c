//! Long programs whose parts share no types. Their instances of generic code are shared, and nobody can tell.

use tenon::{Config, Engine, Instance, Source, Stage};

use crate::support::Project;

const PARTS: usize = 8;

/// `#` is the part's number. `FIELD` and `VALUE` are the type and the value of one field.
const PART: &str = r#"
struct Item# { mut rank: int, extra: FIELD }
enum Tree# { Leaf#, Node#(Tree#, Item#) }
fn part#(n: int, divisor: int) -> string {
    let table = map::new();
    for i in 0..n { table.insert(i, Item# { rank: (i * 7 + #) % n, extra: VALUE }); }
    table.remove(0);
    let items = table.values();
    items.sort_by(|a, b| a.rank > b.rank);
    let tree = items.fold(Leaf#, |tree, item| if item.rank / (divisor - #) > 99 { tree } else { Node#(Leaf#, item) });
    "{tree}"
}"#;

/// Parts whose extra field is the first of `fields`, or each of them in turn.
fn program(fields: &[(&str, &str)]) -> String {
    let part = |(k, (ty, value)): (usize, &(&str, &str))| {
        PART.replace('#', &k.to_string()).replace("FIELD", ty).replace("VALUE", value)
    };
    let parts: String = (0..PARTS).zip(fields.iter().cycle()).map(part).collect();
    let calls: String = (0..PARTS).map(|k| format!("println(part{k}(n, divisor));")).collect();
    format!("{parts}\nfn main(n: int, divisor: int) {{ {calls} }}")
}

const ONE_SHAPE: &[(&str, &str)] = &[("string", r#""s{i}""#)];
const MANY_SHAPES: &[(&str, &str)] = &[
    ("int", "i"),
    ("float", "0.5"),
    ("string", r#""s{i}""#),
    ("bool", "true"),
    ("(int, string)", r#"(i, "t")"#),
    ("Option<int>", "Some(i)"),
    ("List<int>", "Cons(i, Nil)"),
    ("()", "()"),
];

fn functions_called(name: &str, text: String) -> usize {
    let listing = Engine::default().emit(&Source::new("parts.tn", text), Stage::OptimisedIr).unwrap();
    listing.lines().filter(|line| line.starts_with(&format!("fn {name}"))).count()
}

#[test]
fn instances_for_types_of_one_shape_are_one_function() {
    assert_eq!(functions_called("merge_sort::sort_range", program(ONE_SHAPE)), 1);
    assert_eq!(functions_called("merge_sort::sort_range", program(MANY_SHAPES)), PARTS);
}

#[test]
fn shared_code_shows_each_type_by_its_own_name_and_fails_at_its_own_place() {
    for fields in [ONE_SHAPE, MANY_SHAPES] {
        let project = Project::new(program(fields));
        // The seventh part divides by zero.
        let native = project.run("run --gc-stress main.tn 30 6");
        native.ends(3, "error[DIV]").mentions("part6::{closure}").mentions("main.tn:76:");
        assert!(native.output.contains("Node5(Leaf5, Item5 {"), "{}", native.output);
        assert_eq!(native.output, project.run("run --interpret main.tn 30 6").output);
    }
}

#[test]
fn the_limit_on_instances_grows_with_the_program() {
    // Each use makes 127 types, so that 800 uses pass the limit of a short program.
    let chain: String =
        (0..6).map(|i| format!("struct S{i}<T> {{ a: S{0}<(T, int)>, b: S{0}<(int, T)> }}\n", i + 1)).collect();
    let uses = |padding: &str| -> String {
        (0..800).map(|k| format!("struct T{k} {{}} fn f{k}(_: S0<T{k}>) -> int {{ 0{padding} }}\n")).collect()
    };
    let check = |padding| {
        Engine::default().check(&Source::new("a.tn", format!("{chain} struct S6<T> {{ x: T }}\n{}", uses(padding))))
    };
    assert!(check("").unwrap_err().to_string().contains("more than 100000 specialised copies"));
    let padding = " + 1".repeat(20);
    assert!(check(&padding).is_ok());
}

#[test]
fn a_loop_of_a_few_rounds_gets_no_copy_of_its_callee() {
    let filler: String = (0..150).map(|k| format!("println(\"{{n + {k}}} and {{n * {k}}}\");")).collect();
    let source = |rounds: &str| {
        let text = format!(
            "fn mix(x: int) -> int {{ let mut h = x; {} h }}
             fn few(n: int, rounds: int) -> int {{ let mut s = mix(n); for i in 0..rounds {{ s ^= mix(i + n); }} s }}
             fn main(n: int) {{ if n < 0 {{ {filler} }} assert(few(n, {rounds}) != few(n + 1, {rounds})); }}",
            "h = (h *% 31) ^ x;".repeat(12)
        );
        Source::new("rounds.tn", text)
    };
    let copies = |rounds| {
        let listing = Engine::default().emit(&source(rounds), Stage::OptimisedIr).unwrap();
        listing.matches("wrapping_multiply").count() / 12
    };
    assert_eq!(copies("20"), 1);
    assert!(copies("100000") > 1 && copies("n") > 1);
    let module = Engine::new(Config::new().gc_stress(true)).compile_main(&source("20")).unwrap();
    Instance::new(&module).unwrap().run_main(&["5"]).unwrap();
}
