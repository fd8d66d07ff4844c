//! The shape and size of the IR, and lowering's errors. What programs compute is tested in `tests/cases/lowering`.

use tenon_ir::text::{Positions, print};
use tenon_ir::{Program, Terminator};

use crate::diagnostic::Style;
use crate::{LoadedFile, Loader, Report};

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, _: &str) -> Result<LoadedFile, String> {
        Err("no such file".into())
    }
}

fn file(source: &str) -> LoadedFile {
    LoadedFile { identity: "test.tn".into(), name: "test.tn".into(), bytes: source.into() }
}

fn render(report: &Report) -> String {
    report.diagnostics.iter().map(|found| found.render(&report.sources, Style::Plain) + "\n").collect()
}

#[track_caller]
fn lower(source: &str) -> Program {
    let compilation = crate::compile(file(source), &mut NoImports);
    let program = compilation.program.unwrap_or_else(|| panic!("{}", render(&compilation.report)));
    tenon_ir::verify::verify(&program).unwrap();
    program
}

fn size(program: &Program) -> usize {
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    blocks.map(|block| 1 + block.instructions.len()).sum()
}

fn join(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// Asserts that four times the source gives not much more than four times the IR.
#[track_caller]
fn assert_linear(count: usize, source: impl Fn(usize) -> String) {
    let [small, large] = [count, 4 * count].map(|count| size(&lower(&source(count))));
    assert!(large < 5 * small, "{small} grew to {large}");
}

macro_rules! assert_snapshot {
    ($source:expr, $output:expr) => {
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(format!("{}\n----\n{}", $source, $output))
        })
    };
}

macro_rules! ir_snapshots {
    ($($name:ident: $source:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_snapshot!($source, print(&lower($source), Positions::Omit));
        }
    )*};
}

macro_rules! error_snapshots {
    ($($name:ident: $source:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_snapshot!($source, render(&crate::check(file($source), &mut NoImports)));
        }
    )*};
}

ir_snapshots! {
    hello_world: "fn unused() {}\nconst TEXT: string = \"hello\";\nfn main() { println(TEXT) }";
    counted_loop: "fn main(n: int) { let mut sum = 0; for i in 0..n { sum += i; } }";
    bare_constructor_is_a_tag_test: "fn main(s: string) { let _ = Some(s) == None; }";
    local_function_calls_are_direct: "fn main(n: int) {
    fn down(i: int) { if i > n { down(i - 1) } }
    fn start() { down(9) }
    start()
}";
    decision_tree: "fn main(a: bool, n: int) {
    let _ = match (Some(n), a) { (Some(0 | 1), _) => 1, (_, true) => 2, (Some(m), _) => m, _ => 3 };
}";
}

error_snapshots! {
    constant_cycle: "const A: int = f();\nfn f() -> int { (|| B)() }\nconst B: int = A + 1;\nconst C: int = C;";
    growing_function: "fn nest<T>(x: T) { nest((x, x)) }";
    growing_type: "enum Nest<T> { Flat(T), Deep(List<Nest<Array<T>>>) }";
    growing_forall: "fn f() {\n    fn nest<T>(x: T) { nest([x]); nest(Some(x)) }\n    nest(1)\n}";
}

#[test]
fn exponentially_many_instances_are_refused() {
    let types = join(30, "\n", |i| format!("struct S{i}<T> {{ a: S{0}<(T, int)>, b: S{0}<(int, T)> }}", i + 1));
    let source = format!("fn f(_: S0<int>) {{}}\n{types}\nstruct S30<T> {{ x: T }}");
    assert_snapshot!(
        "(each of 30 structs holds two instances of the next)",
        render(&crate::check(file(&source), &mut NoImports))
    );
}

#[test]
fn only_library_calls_that_take_a_function_are_tail_calls() {
    let ends_in_tail_call = |call: &str| {
        let program = lower(&format!("fn f(a: Array<int>) -> int {{ {call} }} fn main() {{ f([]); }}"));
        let function = program.functions.values().find(|function| function.name == "f").unwrap();
        function.blocks.values().any(|block| matches!(block.terminator, Terminator::TailCall { .. }))
    };
    assert!(ends_in_tail_call("a.fold(0, |x, _| x)"));
    assert!(!ends_in_tail_call("a.len()"));
}

#[test]
fn long_chains_give_linear_code() {
    assert_linear(2500, |n| format!("fn main(x: int) -> int {{ {} }}", join(n, " + ", |_| "x".into())));
    assert_linear(500, |n| format!("fn main(x: int) {{ {} }}", join(n, " else ", |i| format!("if x == {i} {{ }}"))));
    assert_linear(500, |n| {
        join(n, "", |i| format!("const C{i}: int = C{} + 1;", i + 1)) + &format!("const C{n}: int = 0; fn main() {{}}")
    });
}

#[test]
fn types_that_double_give_linear_code() {
    assert_linear(16, |n| {
        let doublings = "let x = pair(x);".repeat(n);
        format!("fn pair<T>(x: T) -> (T, T) {{ (x, x) }} fn main(x: int) {{ {doublings} print(\"{{x}} {{x < x}}\") }}")
    });
}

#[test]
fn long_matches_give_linear_code() {
    let arms: [fn(usize) -> String; 4] = [
        |i| format!("({i}, _, _)"),
        |i| format!("(_, _, \"{i}\")"),
        |i| if i % 2 == 0 { format!("({i}, _, _)") } else { format!("(_, {i}, _)") },
        |i| if i % 2 == 0 { format!("({i}, _, _)") } else { format!("(x, _, _) if x > {i}") },
    ];
    for arm in arms {
        assert_linear(250, |n| {
            let arms = join(n, "", |i| format!("{} => {i},", arm(i)));
            format!("fn main(a: int, b: int, s: string) -> int {{ match (a, b, s) {{ {arms} _ => 0 }} }}")
        });
    }
}

#[test]
fn wide_tuples_do_not_blow_up() {
    let program = |width, arms: String| {
        format!("fn main(a: int) -> int {{ match ({}) {{ {arms} _ => 0 }} }}", join(width, ", ", |_| "a".into()))
    };
    // Narrower tuples grow faster, since they have not used up the budget for copying rows.
    assert_linear(80, |width| program(width, format!("({}) => 1,", join(width, ", ", |_| "0 | 1".into()))));
    let width = 40;
    let pairs = join(width / 2, "", |row| {
        format!("({}) => 1,", join(width, ", ", |column| if column / 2 == row { "1".into() } else { "_".into() }))
    });
    assert!(size(&lower(&program(width, pairs))) < 8 * width * width);
}
