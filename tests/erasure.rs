//! What the types guarantee costs nothing at run time, and `Config::keep` really puts the cost back.
//!
//! Each program has a recursive function `subject`, which therefore stays a function of its own in the listings.

use tenon::{Config, Engine, Guarantee, Instance, Source, Stage, Statistics};

/// `subject` with nothing to erase, and a `main` that calls it.
const PLAIN: &str = "
fn subject(n: int) -> int { if n < 2 { n } else { subject(n - 1) + subject(n - 2) } }
fn main(n: int) -> int { subject(n) }";

const THREADS_CAPABILITY: &str = "lang l3
fn subject<'r>(cap: Cap<'r, int>, n: int) -> (Cap<'r, int>, int) {
    if n < 2 { return (cap, n); }
    let (cap, first) = subject(cap, n - 1);
    let (cap, second) = subject(cap, n - 2);
    (cap, first + second)
}
fn main(n: int) -> int {
    let pack('r, (cap, ptr)) = new(0);
    let (cap, result) = subject(cap, n);
    result + free(pack('r, (cap, ptr)))
}";

const LENDS_CAPABILITY: &str = "lang l3
fn subject<'r>(cap: &mut Cap<'r, int>, n: int) -> int { if n < 2 { n } else { subject(cap, n - 1) + subject(cap, n - 2) } }
fn main(n: int) -> int {
    let pack('r, (mut cap, ptr)) = new(0);
    subject(&mut cap, n) + free(pack('r, (cap, ptr)))
}";

/// A chain of closures that are each called once, which MiniML and Affi both accept.
const CHAINS_CLOSURES: &str = "
fn subject(n: int, done: fn(int) -> int) -> int { if n == 0 { done(0) } else { subject(n - 1, |sum| done(sum + n)) } }
fn main(n: int) -> int { subject(n, |sum| sum) }";

const USES_CELL: &str = "lang l3
fn subject<'r>(cap: &mut Cap<'r, int>, ptr: Ptr<'r>, n: int) {
    let old = read(cap, ptr);
    write(cap, ptr, old + 1);
    if n > 1 { subject(cap, ptr, n - 1); subject(cap, ptr, n - 2); }
}
fn main(n: int) -> int {
    let pack('r, (mut cap, ptr)) = new(0);
    subject(&mut cap, ptr, n);
    free(pack('r, (cap, ptr)))
}";

fn emit(config: Config, source: &str, stage: Stage) -> String {
    Engine::new(config).emit(&Source::new("test.tn", source), stage).unwrap_or_else(|error| panic!("{error}"))
}

/// The optimised functions whose names start with `prefix`, without their places in the source.
fn functions(config: Config, source: &str, prefix: &str) -> String {
    let text = emit(config, source, Stage::OptimisedIr);
    let items = text.split("\nfn ").skip(1).filter(|item| item.trim_start_matches('"').starts_with(prefix));
    let lines = items.flat_map(|item| item.lines().take_while(|&line| line != "}"));
    let code: String = lines.map(|line| format!("{}\n", line.split(" @").next().unwrap())).collect();
    assert!(!code.is_empty(), "no `{prefix}` in\n{text}");
    code
}

fn subject(source: &str) -> String {
    functions(Config::new(), source, "subject")
}

fn statistics(config: Config, source: &str, argument: &str) -> Statistics {
    let module = Engine::new(config.allow_printing(true)).compile(&Source::new("test.tn", source)).unwrap();
    let mut instance = Instance::new(&module).unwrap();
    instance.set_output(std::io::sink());
    instance.run_main(&[argument]).unwrap();
    instance.statistics()
}

#[test]
fn capabilities_leave_no_code() {
    assert_eq!(subject(THREADS_CAPABILITY), subject(PLAIN));
    assert_eq!(subject(LENDS_CAPABILITY), subject(PLAIN));
}

#[test]
fn kept_capabilities_are_passed_and_checked() {
    let [erased, kept] = [Config::new(), Config::new().keep(Guarantee::Capabilities)]
        .map(|config| functions(config, USES_CELL, "subject"));
    let parameters = |code: &str| code.lines().next().unwrap().matches(": ").count();
    assert_eq!([parameters(&erased), parameters(&kept)], [2, 3]);
    assert!(!erased.contains("fail"), "{erased}");
    assert!(kept.contains("fail"), "{kept}");
}

#[test]
fn static_affine_code_has_no_flag() {
    let affine = format!("lang affi\n{CHAINS_CLOSURES}");
    assert_eq!(subject(&affine), subject(CHAINS_CLOSURES));
    let unoptimised = emit(Config::new(), &affine, Stage::Ir);
    assert!(!unoptimised.contains("Once") && !unoptimised.contains("CONV"), "{unoptimised}");
}

#[test]
fn kept_guards_are_allocated_and_tested() {
    let (affine, kept) = (format!("lang affi\n{CHAINS_CLOSURES}"), Config::new().keep(Guarantee::Guards));
    assert!(functions(kept.clone(), &affine, "subject").contains("CONV"));
    let [erased, kept] = [Config::new(), kept].map(|config| statistics(config, &affine, "1000").allocated_bytes);
    assert!(kept >= erased + 1000 * 16, "{erased} bytes became {kept}");
}

#[test]
fn a_call_across_a_boundary_with_plain_arguments_is_an_ordinary_call() {
    let program = |caller: &str, callee: &str| {
        format!(
            "enum Shape {{ Dot, Square(int) }}
            lang {callee}
            fn measure(shape: Shape, (scale, name): (int, string)) -> int {{
                match shape {{
                    Dot => name.len(),
                    Square(0) => measure(Dot, (scale, name)) * scale,
                    Square(n) => measure(Square(n - 1), (scale, name)) + measure(Square(n / 2), (scale + 1, name)),
                }}
            }}
            lang {caller}
            fn subject(n: int, name: string) -> int {{
                if n < 2 {{ measure(Square(n), (n, name)) + 1 }} else {{ subject(n - 1, name) + subject(n - 2, name) }}
            }}
            fn main(n: int, name: string) -> int {{ subject(n, name) }}"
        )
    };
    let expected = subject(&program("miniml", "miniml"));
    for guest in ["affi", "l3", "flux"] {
        for (caller, callee) in [("miniml", guest), (guest, "miniml"), (guest, "l3"), (guest, "funlang")] {
            assert_eq!(subject(&program(caller, callee)), expected, "from {caller} to {callee}");
        }
    }
}

#[test]
fn blocks_with_plain_values_leave_no_code() {
    let nested = PLAIN.replace("subject(n - 1)", "(l3 { affi { miniml { subject(flux { n - 1 }) } } })");
    assert_eq!(subject(&nested), subject(PLAIN));
}

#[test]
fn a_cell_is_adopted_and_not_copied() {
    const CELLS: u64 = 1000;
    let source = "
        lang l3
        fn make(n: int) -> Own<(int, int, int, int)> { new((n, n, n, n)) }
        lang miniml
        fn main(n: int) -> int { array::init(n, make).fold(0, |sum, cell| sum + (*cell).3) }";
    let run = statistics(Config::new(), source, &CELLS.to_string());
    assert_eq!([run.manual_allocations, run.cells_adopted, run.manual_live], [CELLS, CELLS, 0]);
    let code = functions(Config::new(), source, "");
    assert!(code.contains("cell_adopt") && !code.contains("cell_read") && !code.contains("cell_free"), "{code}");
}

#[cfg(feature = "disassemble")]
#[test]
fn control_operators_cost_other_code_nothing() {
    let machine_code = |work: &str| {
        let source = format!(
            "fn subject(n: int, numbers: List<int>) -> int {{
                if n < 2 {{ numbers.fold(n, |sum, x| sum + x) }} else {{ subject(n - 1, numbers) + subject(n - 2, numbers) }}
            }}
            exception Found(int);
            fn main(n: int) -> int {{ let numbers = list::range(0, n); subject(n, numbers) + {work} }}"
        );
        let listing = emit(Config::new(), &source, Stage::Assembly);
        listing.split("\n\n").find(|function| function.starts_with("subject:")).expect("it is listed").to_owned()
    };
    let alone = machine_code("subject(n + 1, Nil)");
    let throwing = "try { numbers.fold(0, |sum, x| if x > 9 { throw Found(x) } else { subject(sum, Nil) }) }
        catch { Found(x) => x }";
    let shifting = "reset(|p| numbers.fold(0, |sum, x| subject(sum, Nil) + shift(p, |k| k(x) + k(1))))";
    assert_eq!(machine_code(throwing), alone);
    assert_eq!(machine_code(shifting), alone);
}

#[test]
fn bytes_need_no_checks_and_no_arrays_of_their_own() {
    let source = "
    const TABLE: Array<u32> = array::init(256, |n| n as u32);
    const MASK: u32 = (1 << 8) - 1;
    fn subject(bytes: Array<u8>, word: u32, n: int) -> u32 {
        let mut sum = u32::from_be_bytes(word.to_le_bytes()) ^ TABLE[(word & MASK) as int];
        if bytes.len() == 256 {
            for byte in bytes { sum ^= bytes[byte as int] as u32 + (bytes[(sum >> 24) as int] as u32 << 8); }
        }
        if n < 2 { sum } else { subject(bytes, sum, n -% 1) ^ subject(bytes, word, n -% 2) }
    }
    fn main(n: int) -> u32 { subject([0; n], 1, n) }";
    let code = functions(Config::new(), source, "subject");
    for absent in ["array_new", "array_get(", "fit(", "fail "] {
        assert!(!code.contains(absent), "`{absent}` in\n{code}");
    }
}

#[test]
fn a_call_through_a_trait_is_a_direct_call() {
    let program = "
trait Step { fn back(self, by: int) -> Self; fn is_last(self) -> bool; }
impl Step for int { fn back(self, by: int) -> int { self - by } fn is_last(self) -> bool { self < 2 } }
fn subject<T: Step + Add<Output = T>>(n: T) -> T { if n.is_last() { n } else { subject(n.back(1)) + subject(n.back(2)) } }
fn main(n: int) -> int { subject(n) }";
    let direct = "
fn back(n: int, by: int) -> int { n - by } fn is_last(n: int) -> bool { n < 2 }
fn subject(n: int) -> int { if is_last(n) { n } else { subject(back(n, 1)) + subject(back(n, 2)) } }
fn main(n: int) -> int { subject(n) }";
    assert_eq!(subject(program), subject(direct));
}

#[test]
fn a_chain_of_adapters_is_its_plain_loop() {
    let program = |body: &str| {
        format!(
            "fn work(a: Array<int>, b: Array<int>) -> int {{ {body} }}
             pub fn test(n: int) -> int {{ work(array::init(n, |i| i * 7 % 13), array::init(n + 1, |i| i % 5)) }}
             fn main(n: int) -> int {{ test(n) }}"
        )
    };
    let result = |body: &str| {
        let module = Engine::default().compile(&Source::new("test.tn", program(body))).unwrap();
        module.function::<(i64,), i64>("test").unwrap().call(&mut Instance::new(&module).unwrap(), (100,)).unwrap()
    };
    for entry in include_str!("../benches/iterator_chains.txt").split("\n\n").skip(1) {
        let [name, chain, plain] = entry.lines().collect::<Vec<_>>()[..] else { panic!("{entry}") };
        let code = functions(Config::new(), &program(chain), "");
        for cost in ["= construct", "= closure", "= call", "array_get("] {
            assert!(!code.contains(cost), "`{name}` has `{cost}`:\n{code}");
        }
        assert_eq!(result(chain), result(plain), "{name}");
    }
}

#[test]
fn chains_that_share_their_adapters_are_still_apart() {
    let sums = (1..=12).map(|k| format!("a.iter().skip({k}).map(|x| x * {k}).filter(|x| x > n).take(n).sum()"));
    let program = format!("fn main(n: int) -> int {{ let a = [n; n]; {} }}", Vec::from_iter(sums).join(" + "));
    let code = functions(Config::new(), &program, "");
    assert!(["= construct", "= closure", "= call"].iter().all(|cost| !code.contains(cost)), "{code}");
}

#[test]
fn the_nodes_of_a_held_table_and_cache_make_no_garbage() {
    for example in ["hash_table", "lru_cache"] {
        let source = Source::from_file(format!("{}/examples/{example}.tn", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let module = Engine::new(Config::new().allow_printing(true).allow_imports(true)).compile(&source).unwrap();
        let [few, many] = ["2000", "40000"].map(|size| {
            let mut instance = Instance::new(&module).unwrap();
            instance.set_output(std::io::sink());
            instance.run_main(&[size]).unwrap();
            instance.statistics()
        });
        assert!(many.manual_allocations > few.manual_allocations + 3000, "{example}: {many:?}");
        assert!(many.allocated_bytes <= few.allocated_bytes + 64, "{example}: {few:?}, then {many:?}");
    }
}

#[test]
fn a_held_value_is_not_searched_for_refinements() {
    let code = subject(
        "lang flux
        struct Table { size: nat, slots: Vec<nat>[size] }
        fn table() -> Table { Table { size: 4, slots: vec::filled(4, 1) } }
        fn at(table: &Table, i: int{v: 0 <= v && v < table.size}) -> int { table.slots[i] }
        lang miniml
        const TABLE: Table = table();
        fn subject(i: int) -> int { if i < 0 { subject(i + 1) + subject(i + 2) } else { at(TABLE, i) } }
        fn main(i: int) -> int { subject(i) }",
    );
    assert_eq!((code.matches("array_get").count(), code.matches("contract::test").count()), (1, 0), "{code}");
}

/// The operations of `code` that can fail. One that is proved has a suffix.
fn checks(code: &str) -> Vec<&str> {
    let checked =
        "add subtract multiply divide remainder shift_left shift_right fit array_get array_set string_byte fail";
    let words = code.split(|next: char| !next.is_alphanumeric() && !"_.".contains(next));
    let is_checked = |word: &str| checked.split(' ').any(|operation| operation == word);
    words.filter(|word| is_checked(word.trim_end_matches("_unsigned").trim_end_matches("_natural"))).collect()
}

#[test]
fn a_function_without_overflows_has_no_checks() {
    let program = |attribute: &str| {
        format!(
            "lang flux
            const WEIGHTS: Vec<u8> = [1, 2, 3, 4];
            {attribute}
            fn subject(w: nat, h: nat, cells: &Vec<i32>[w * h], text: string, k: u32{{v: v < 8}}, depth: u8) -> i32 {{
                let mut most = 0;
                for y in 0..h {{
                    for x in 0..w {{
                        let cell = cells[y * w + x] as int;
                        let weight = WEIGHTS[x & 3] << k;
                        let byte = if x < text.len() {{ text.byte(x) }} else {{ 0 }};
                        most = most.max((-cell * weight as int).abs() / (x + 1) + byte + 2.pow(k));
                    }}
                }}
                let own = i32::from(most.rem_euclid(1000));
                if depth == 0 {{ own }} else {{ own ^ subject(w, h, cells, text, k, depth - 1) ^ subject(w, h, cells, text, 0, depth / 2) }}
            }}
            lang miniml
            fn main(w: int, h: int, text: string, k: u32, depth: u8) -> i32 {{ subject(w, h, [7; w * h], text, k, depth) }}"
        )
    };
    let [marked, plain] = ["#[no_overflow]", ""].map(|attribute| subject(&program(attribute)));
    assert_eq!(checks(&marked), [""; 0], "{marked}");
    assert!(!marked.contains("manual_array") && marked.contains("string_byte"), "{marked}");
    assert!(!checks(&plain).is_empty() && !checks(&plain).contains(&"string_byte"), "{plain}");
}

#[test]
fn a_handler_that_resumes_in_its_last_statement_captures_nothing() {
    let optimised = |clause: &str| {
        let source = format!(
            "fn subject(emit: fn(int), n: int) {{ if n > 0 {{ subject(emit, n - 1); emit(n); subject(emit, n - 2); }} }}
            fn main(n: int) {{ reset(|p| subject(|x| shift(p, |k| {{ {clause} }}), n)) }}"
        );
        emit(Config::new(), &source, Stage::OptimisedIr)
    };
    assert!(!optimised("assert(x != 7); k(());").contains("sequel"));
    assert!(optimised("k(()); assert(x != 7);").contains("sequel"));
}
