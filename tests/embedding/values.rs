//! Data that crosses in both directions.

use std::fmt::Debug;

use tenon::{Config, Value};

use crate::support::{failure, refusal, scripts, scripts_with};

#[derive(Value, Clone, Debug, PartialEq)]
struct Order {
    id: u32,
    kind: Option<String>,
    lines: Vec<(String, f64)>,
}

#[derive(Value, Clone, Debug, PartialEq)]
enum Tree<T> {
    Leaf,
    Node(Box<Tree<T>>, T, Box<Tree<T>>),
}

#[derive(Value, Clone, Debug, PartialEq)]
enum Event {
    Quit,
    Move { x: i64, y: i64 },
}

#[derive(Value, Clone, Debug, PartialEq)]
struct Metres(f64);

const TYPES: &str = "struct Order { id: int, kind: Option<string>, lines: Array<(string, float)> }
    enum Tree<T> { Leaf, Node(Tree<T>, T, Tree<T>) }
    enum Event { Quit, Move(int, int) }
    struct Metres { length: float }";

/// Sends each value to the script, which shows it, hands it to the host and gets it back, and returns it.
#[track_caller]
fn round_trip<T: Value + Clone + Debug + PartialEq>(ty: &str, values: &[(T, &str)]) {
    let program = format!(
        r#"{TYPES} extern fn echo(before: int, value: {ty}, after: string) -> {ty};
        pub fn relay(value: {ty}, after: bool) -> (string, {ty}, bool) {{ ("{{value}}", echo(1, value, "z"), after) }}
        pub fn alone(value: {ty}) -> {ty} {{ value }}"#
    );
    let echo = |before: i64, value: T, after: &str| {
        assert_eq!((before, after), (1, "z"));
        value
    };
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("echo", echo), &program) {
        for (value, shown) in values {
            let relayed: (String, T, bool) = script.call::<(T, bool), _>("relay", (value.clone(), true)).unwrap();
            assert_eq!(relayed, (shown.to_string(), value.clone(), true));
            assert_eq!(script.call::<(T,), T>("alone", (value.clone(),)).unwrap(), *value);
        }
    }
}

#[test]
fn scalars_and_strings() {
    round_trip("int", &[(i64::MIN, "-9223372036854775808"), (7, "7")]);
    round_trip("float", &[(-1.5, "-1.5"), (f64::INFINITY, "inf")]);
    round_trip("bool", &[(true, "true"), (false, "false")]);
    round_trip("()", &[((), "()")]);
    let long = "é".repeat(100_000);
    round_trip("string", &[(String::new(), ""), ("a\0ß".into(), "a\0ß"), (long.clone(), &long)]);
}

#[test]
fn sized_numbers() {
    round_trip("u8", &[(0u8, "0"), (255, "255")]);
    round_trip("(i8, i16, i32)", &[((i8::MIN, i16::MIN, i32::MIN), "(-128, -32768, -2147483648)")]);
    round_trip("Array<(u16, u32)>", &[(vec![(u16::MAX, u32::MAX)], "[(65535, 4294967295)]")]);
    round_trip("u64", &[(u64::MAX, "18446744073709551615")]);
    round_trip("Option<f32>", &[(Some(-0.1f32), "Some(-0.1)")]);
    round_trip("Array<u8>", &[(b"a\xff".to_vec(), "[97, 255]")]);
}

#[test]
fn a_sized_number_takes_only_its_own_type() {
    let [script, ..] = scripts("pub fn byte(n: u8) -> u8 { n } pub fn wide(n: u64, _: int) -> u64 { n }");
    let byte = script.module.function::<(u16,), u8>("byte");
    assert!(refusal(byte.map(drop)).contains("the script has `u8` and the host `u16`"));
    let wide = script.module.function::<(u64, u64), u64>("wide");
    assert!(refusal(wide.map(drop)).contains("use `i64` or `usize` for an `int`"));
}

#[test]
fn tuples_options_and_results() {
    round_trip("(int, (bool, string), ())", &[((1i64, (true, "x".to_owned()), ()), r#"(1, (true, "x"), ())"#)]);
    round_trip(
        "Option<Option<float>>",
        &[(None, "None"), (Some(None), "Some(None)"), (Some(Some(0.5)), "Some(Some(0.5))")],
    );
    round_trip("Result<int, string>", &[(Ok(3u8), "Ok(3)"), (Err("no".to_owned()), r#"Err("no")"#)]);
}

#[test]
fn vectors_are_arrays_or_lists() {
    for sequence in ["Array", "List"] {
        round_trip(&format!("{sequence}<int>"), &[(vec![], "[]"), (vec![1i64, -2], "[1, -2]")]);
        round_trip(&format!("{sequence}<int>"), &[(vec![1u8, 255], "[1, 255]")]);
        round_trip(&format!("{sequence}<Array<bool>>"), &[(vec![vec![true, false], vec![]], "[[true, false], []]")]);
    }
}

#[test]
fn derived_structs_and_enums() {
    let leaf = || Box::new(Tree::Leaf);
    let tree = Tree::Node(Box::new(Tree::Node(leaf(), "a".to_owned(), leaf())), "b".to_owned(), leaf());
    round_trip("Tree<string>", &[(tree, r#"Node(Node(Leaf, "a", Leaf), "b", Leaf)"#)]);
    round_trip("Event", &[(Event::Quit, "Quit"), (Event::Move { x: 1, y: 2 }, "Move(1, 2)")]);
    round_trip("Metres", &[(Metres(2.0), "Metres { length: 2.0 }")]);
    let order = Order { id: 4, kind: Some("gift".into()), lines: vec![("tea".into(), 2.5)] };
    round_trip("Order", &[(order, r#"Order { id: 4, kind: Some("gift"), lines: [("tea", 2.5)] }"#)]);
}

#[test]
fn slices_and_references_are_copied_both_ways() {
    let program = format!(
        "{TYPES} extern fn total(prices: Array<float>, unit: Metres) -> float;
        pub fn sum(prices: Array<float>, names: List<string>, unit: Metres) -> (float, int) {{
            prices[0] = 0.0;
            (total(prices, unit), names.len())
        }}"
    );
    let total = |prices: &[f64], unit: &Metres| prices.iter().sum::<f64>() * unit.0;
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("total", total), &program) {
        let (prices, names) = (vec![1.0; 50_001], vec!["name".to_owned(); 3000]);
        let result = script.call::<(&[f64], &[String], &Metres), (f64, usize)>("sum", (&prices, &names, &Metres(2.0)));
        assert_eq!((result.unwrap(), prices[0]), ((100_000.0, 3000), 1.0));
    }
}

#[test]
fn twelve_parameters_keep_their_places() {
    let program = r#"pub fn many(a: int, b: string, c: float, d: bool, e: int, f: (int, int), g: int, h: (), i: int,
        j: string, k: int, l: float) -> string { "{a} {b} {c} {d} {e} {f} {g} {h} {i} {j} {k} {l}" }"#;
    type Many<'a> = (i8, &'a str, f64, bool, u16, (i32, u64), isize, (), usize, String, i16, f64);
    for mut script in scripts(program) {
        let shown = script.call::<Many, String>("many", (1, "b", 3.0, true, 5, (6, 7), 8, (), 9, "j".into(), 11, 12.0));
        assert_eq!(shown.unwrap(), "1 b 3.0 true 5 (6, 7) 8 () 9 j 11 12.0");
    }
}

#[test]
fn a_number_that_does_not_fit_fails() {
    for mut script in scripts("pub fn first(text: string, n: int) -> (int, string) { (n, text) }") {
        let error = failure(script.call::<(&str, i64), (u8, String)>("first", ("a", 256)));
        assert_eq!((error.code(), error.message()), ("CONV", "256 does not fit in the host's `u8`"));
        assert_eq!(failure(script.call::<(&str, u64), (i64, String)>("first", ("b", u64::MAX))).code(), "CONV");
        assert_eq!(script.call::<(&str, u64), (u8, String)>("first", ("c", 255)).unwrap(), (255, "c".into()));
    }
}

#[test]
fn a_value_that_is_too_deep_or_too_large_for_the_host_fails() {
    let program = format!(
        "{TYPES} pub fn deep(n: int) -> Tree<int> {{ let mut t = Leaf; for i in 0..n {{ t = Node(t, i, Leaf); }} t }}
        pub fn shared() -> Tree<int> {{ let mut t = Leaf; for i in 0..60 {{ t = Node(t, i, t); }} t }}"
    );
    for mut script in scripts_with::<()>(Config::new().max_memory(2 << 20), |_| (), &program) {
        assert_eq!(failure(script.call::<(i64,), Tree<i64>>("deep", (5000,))).code(), "CONV");
        assert_eq!(failure(script.run::<Tree<i64>>("shared")).code(), "OOM");
        assert!(matches!(script.call::<(i64,), Tree<i64>>("deep", (100,)).unwrap(), Tree::Node(_, 99, _)));
    }
}

#[test]
fn a_panic_while_an_argument_is_copied_leaves_nothing_behind() {
    #[derive(Value)]
    struct Brittle(i64);
    impl Clone for Brittle {
        fn clone(&self) -> Self {
            assert_ne!(self.0, 0);
            Self(self.0)
        }
    }
    for mut script in
        scripts("struct B { n: int } pub fn size(text: string, all: Array<B>) -> int { text.len() + all.len() }")
    {
        let mut size = |all: &[Brittle]| script.call::<(&str, &[Brittle]), i64>("size", ("abc", all)).unwrap();
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| size(&[Brittle(1), Brittle(0)]))).is_err());
        assert_eq!(size(&[Brittle(1)]), 4);
    }
}

#[test]
fn a_mismatch_names_the_part() {
    let program = "struct Order { id: int, lines: Array<(string, float)>, kind: Option<string> } enum Event { Quit }
        pub fn order(o: Order) {} pub fn event() -> Option<Event> { None } pub fn cell(r: Ref<int>, n: float) {}";
    let [script, ..] = scripts(program);
    let messages = [
        refusal(script.module.function::<(Order,), ()>("order")),
        refusal(script.module.function::<(), Option<Event>>("event")),
        refusal(script.module.function::<(i64, f64), ()>("cell")),
        refusal(script.module.function::<(tenon::Handle, Vec<String>), ()>("cell")),
        refusal(script.module.function::<(), ()>("cell")),
    ];
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn the_fields_of_a_variant_are_compared_by_name() {
    let program = "enum Event { Quit, Move { x: int, y: int } } pub fn up(e: Event) -> Event {
        if let Move { x, y } = e { Move { y: y + 1, x } } else { e } }";
    for mut script in scripts(program) {
        let moved = script.call::<(Event,), Event>("up", (Event::Move { x: 1, y: 5 },));
        assert_eq!(moved.unwrap(), Event::Move { x: 1, y: 6 });
    }
    let [script, ..] = scripts("enum Event { Quit, Move { y: int, x: int } } pub fn quit() -> Event { Quit }");
    let message = refusal(script.module.function::<(), Event>("quit"));
    assert!(message.contains("its variants must be `{ Quit, Move { y, x } }`, in that order"), "{message}");
}

#[test]
fn a_vector_longer_than_flux_allows_is_refused() {
    static UNITS: [(); 1 << 48] = [(); 1 << 48];
    for mut script in scripts("lang flux pub fn size(all: Vec<()>) -> int { all.len() }") {
        let message = failure(script.call::<(&[()],), i64>("size", (&UNITS,))).message().to_owned();
        assert!(message.contains("281474976710656 elements; the limit is 281474976710655"), "{message}");
        assert_eq!(script.call::<(&[()],), i64>("size", (&UNITS[..3],)).unwrap(), 3);
    }
}

#[test]
fn a_string_that_has_grown_in_place_crosses_whole() {
    let program =
        r#"pub fn grow(start: string, n: int) -> string { let mut t = start; for _ in 0..n { t += "é"; } t }"#;
    for mut script in scripts(program) {
        assert_eq!(script.call::<(&str, i64), String>("grow", ("a", 500)).unwrap(), format!("a{}", "é".repeat(500)));
    }
}

#[test]
fn a_name_is_found_in_any_normal_form() {
    for mut script in scripts("pub fn cafe\u{301}() -> int { 1 }") {
        for name in ["caf\u{e9}", "cafe\u{301}"] {
            assert_eq!(script.call::<(), i64>(name, ()).unwrap(), 1);
        }
    }
}

/// A long text is converted in pieces, and the form of a sigma depends on letters that may be in other pieces.
#[test]
fn texts_of_any_length_are_converted_as_rust_converts_them() {
    let program = r#"pub fn convert(text: string) -> (string, string, string) {
        (text.to_lowercase(), text.to_uppercase(), "{Some(text)}")
    }"#;
    let accents = "\u{301}".repeat(9000);
    let mut texts: Vec<_> = (0..7).map(|shift| "x".repeat(shift) + &"ΑΣ Σ.ΣΑßΐİ'\"\n\u{301}😀".repeat(700)).collect();
    texts.extend((16_378..16_386).flat_map(|length| ["Σ", "Σa", " Σ"].map(|end| "A".repeat(length) + end)));
    texts.extend([String::new(), "ΟΔΟΣ".into(), format!("a{accents}Σ{accents}"), format!("aΣ{accents}b")]);
    for mut script in scripts(program) {
        for (index, text) in texts.iter().enumerate() {
            let converted = script.call::<(&str,), (String, String, String)>("convert", (text,)).unwrap();
            assert!(converted == (text.to_lowercase(), text.to_uppercase(), format!("Some({text:?})")), "{index}");
        }
    }
}

#[test]
fn an_error_crosses_as_its_text() {
    let program = r#"
        pub fn wrap(given: Result<int, Error>) -> Result<int, Error> { Ok(given.context("wrapped")? + 1) }
        fn main() -> Result<(), Error> { wrap(Err(error::from(7)))?; Ok(()) }
    "#;
    type Outcome = Result<i64, String>;
    for mut script in scripts(program) {
        assert_eq!(script.call::<(Outcome,), Outcome>("wrap", (Ok(1),)).unwrap(), Ok(2));
        assert_eq!(script.call::<(Outcome,), Outcome>("wrap", (Err("no".into()),)).unwrap(), Err("wrapped: no".into()));
        let failure = crate::support::failure(script.instance.run_main(&[]));
        assert_eq!((failure.code(), failure.message(), failure.place()), ("ERROR", "wrapped: 7", None));
    }
}
