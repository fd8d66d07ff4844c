//! What operations give, how they fail, and which promises they check.

use tenon_ir::interpret::{Promise, Scalar, Stop};
use tenon_ir::{Cause, Failure, FailureCode};

use crate::support::{Instance, ROOMY, parse};

const MIN: i64 = i64::MIN;
const MAX: i64 = i64::MAX;

/// Runs steps that define `x`, of type `ty`.
fn run(ty: &str, steps: &str) -> Result<Scalar, Stop> {
    let items = format!("data Shape {{ Dot, Line(int) }}\nglobal g: int\nfn f() -> {ty} {{ {steps}  return x }}");
    Instance::new(parse(&items), ROOMY).call("f", &[]).map(Option::unwrap)
}

#[test]
fn operations_give_their_results() {
    let text = |text: &str| Scalar::String(text.into());
    for (operation, ty, expected) in [
        ("divide(-7, 2)", "int", Scalar::Int(-3)),
        ("remainder(-7, 2)", "int", Scalar::Int(-1)),
        (&format!("remainder({MIN}, -1)"), "int", Scalar::Int(0)),
        ("shift_left(3, 63)", "int", Scalar::Int(MIN)),
        ("shift_right(-8, 1)", "int", Scalar::Int(-4)),
        (&format!("wrapping_add({MAX}, 1)"), "int", Scalar::Int(MIN)),
        ("less(false, true)", "bool", Scalar::Bool(true)),
        ("equal(0.0, -0.0)", "bool", Scalar::Bool(true)),
        ("less_or_equal(0f7ff8000000000000, 1.0)", "bool", Scalar::Bool(false)),
        ("not_equal(0f7ff8000000000000, 0f7ff8000000000000)", "bool", Scalar::Bool(true)),
        ("float_to_int(-9223372036854775808.0)", "int", Scalar::Int(MIN)),
        ("float_to_int(-1.9)", "int", Scalar::Int(-1)),
        ("float_bits(-0.0)", "int", Scalar::Int(MIN)),
        ("concatenate()", "string", text("")),
        (r#"string_compare("b", "ab")"#, "int", Scalar::Int(1)),
        (r#"string_find("éaéa", "a", 4)"#, "int", Scalar::Int(5)),
        (r#"string_find("é", "", 1)"#, "int", Scalar::Int(1)),
        (r#"string_find("a", "", 2)"#, "int", Scalar::Int(-1)),
        (r#"string_quote("a\n")"#, "string", text(r#""a\n""#)),
        ("show_fixed(2.5, -3)", "string", text("2")),
        ("show_float(1.0)", "string", text("1.0")),
        ("argument(0)", "string", text("first")),
        ("argument(-1)", "string", text("")),
        ("read_all()", "string", text("rest")),
        ("clock()", "float", Scalar::Float(1.5)),
    ] {
        assert_eq!(run(ty, &format!("x = {operation}")), Ok(expected), "{operation}");
    }
}

#[test]
fn attempts_say_whether_they_succeeded() {
    for (steps, succeeded, text) in [
        ("r = read_line()", true, "line"),
        ("read_line()  r = read_line()", false, ""),
        (r#"r = read_file("a")"#, false, "no a"),
        (r#"write_file("a", "b")  r = read_file("a")"#, true, "b"),
    ] {
        assert_eq!(run("bool", &format!("{steps}  x = field 0(r)")), Ok(Scalar::Bool(succeeded)));
        assert_eq!(run("string", &format!("{steps}  x = field 1(r)")), Ok(Scalar::String(text.into())));
    }
}

/// Steps whose last operation, at `?`, has a check that does not hold.
fn violations() -> Vec<(String, Cause)> {
    let index = |index| Cause::Index { index, length: 2 };
    vec![
        (format!("x = add?({MAX}, 1)"), Cause::Overflow),
        (format!("x = subtract?({MIN}, 1)"), Cause::Overflow),
        (format!("x = multiply?({MIN}, -1)"), Cause::Overflow),
        (format!("x = divide?({MIN}, -1)"), Cause::Overflow),
        ("x = divide?(1, 0)".into(), Cause::Division),
        ("x = remainder_natural?(1, 0)".into(), Cause::Division),
        ("x = shift_left?(1, 64)".into(), Cause::ShiftCount(64)),
        ("x = shift_right?(1, -1)".into(), Cause::ShiftCount(-1)),
        (r#"x = string_byte?("ab", 2)"#.into(), index(2)),
        ("a: Array<int> = array_new(2)  x = array_get?(a, -1)".into(), index(-1)),
        ("a: Array<int> = array_new(2)  x = 0  array_set?(a, 2, x)".into(), index(2)),
    ]
}

#[test]
fn checks_fail_with_their_causes() {
    let always_checked = [
        ("x = float_to_int(9223372036854775808.0)", Cause::FloatToInt),
        ("x = float_to_int(0f7ff8000000000000)", Cause::FloatToInt),
        ("x = 0  a: Array<int> = array_new(-1)", Cause::NegativeLength(-1)),
        ("x = 0  bytes_new(-2)", Cause::NegativeLength(-2)),
        (&format!("x = 0  a: Array<int> = array_new({MAX})"), Cause::Memory),
        ("x = 0  bytes_new(1_000_000_000_000)", Cause::Memory),
    ];
    for (steps, cause) in violations().into_iter().chain(always_checked.map(|(steps, cause)| (steps.into(), cause))) {
        let Err(Stop::Failure(failure)) = run("int", &steps.replace('?', "")) else { panic!("{steps} did not fail") };
        assert_eq!((failure.code, failure.message), cause.describe(), "{steps}");
    }
}

#[test]
fn an_error_of_the_world_fails_with_host() {
    let Err(Stop::Failure(Failure { code, message, .. })) = run("int", r#"x = 0  print_error("a")"#) else { panic!() };
    assert_eq!((code, &*message), (FailureCode::Host, "standard error is closed"));
}

#[test]
fn broken_promises_are_faults() {
    let outside = Promise::Proved(Cause::Index { index: 1, length: 1 });
    let trusted = [
        (&*format!("remainder.proved({MIN}, -1)"), Promise::Proved(Cause::Overflow)),
        ("divide_natural(-1, 1)", Promise::Natural),
        ("remainder_natural(1, -1)", Promise::Natural),
        ("s = construct Shape.Dot  field Line.0(s)", Promise::Variant),
        ("array_get(a, 0)", Promise::ElementSet),
        ("array_set(a, 0, 1)  array_unset(a, 0)  array_get(a, 0)", Promise::ElementSet),
        ("array_unset(a, 1)", outside),
        ("global_get g", Promise::GlobalSet),
        ("global_set g(1)", Promise::GlobalOnce),
        ("bytes_set(b, 1, 0)", outside),
        (r#"bytes_copy(b, 0, "ab", 0, 2)"#, Promise::BytesRange),
        (r#"bytes_copy(b, 0, "ab", 2, 1)"#, Promise::BytesRange),
        (r#"bytes_copy(b, 0, "ab", 0, -1)"#, Promise::BytesRange),
        ("bytes_finish(b)", Promise::BytesWritten),
        ("bytes_set(b, 0, 255)  bytes_finish(b)", Promise::BytesText),
        ("bytes_set(b, 0, 65)  bytes_finish(b)  bytes_set(b, 0, 65)", Promise::BytesFinal),
        ("unreachable  rest:", Promise::Unreachable),
    ]
    .map(|(steps, promise)| (format!("x = 0  a: Array<int> = array_new(1)  b = bytes_new(1)  {steps}"), promise));
    let proved = violations().into_iter().map(|(steps, cause)| (steps.replace('?', ".proved"), Promise::Proved(cause)));
    for (steps, promise) in proved.chain(trusted) {
        let Err(Stop::Fault(fault)) = run("int", &steps) else { panic!("{steps} was not a fault") };
        assert_eq!((fault.promise, &*fault.function), (promise, "f"), "{steps}");
    }
}

#[test]
fn a_global_is_set_only_once() {
    let program = parse("global g: int\nfn initialiser() { global_set g(1)  global_set g(2)  return () }");
    let Err(Stop::Fault(fault)) = Instance::new(program, ROOMY).interpreter.initialise() else { panic!() };
    assert_eq!(fault.promise, Promise::GlobalOnce);
}

#[test]
fn globals_last_across_calls_failures_and_threads() {
    let program = parse(
        "data Cell { Cell(mut int) }
         global total: Cell
         fn initialiser() { cell = construct Cell.Cell(0)  global_set total(cell)  return () }
         fn bump(n: int) -> int {
             cell = global_get total  old = field 0(cell)  new = add(old, n)  set_field 0(cell, new)  return new
         }",
    );
    let mut instance = Instance::new(program, ROOMY);
    instance.interpreter.initialise().unwrap();
    assert_eq!(instance.int("bump", 2), 2);
    assert_eq!(instance.failure("bump", MAX).code, FailureCode::Overflow);
    assert_eq!(std::thread::spawn(move || instance.int("bump", 3)).join().unwrap(), 5);
}

#[test]
fn the_arguments_of_an_edge_are_passed_all_at_once() {
    let program = parse(
        "fn f(n: int) -> int {
             jump swap(1, 2, n)
         swap(a: int, b: int, left: int):
             next = subtract(left, 1)  more = greater(left, 0)  branch more, swap(b, a, next), done
         done:
             tens = multiply(a, 10)  both = add(tens, b)  return both
         }",
    );
    assert_eq!(Instance::new(program, ROOMY).int("f", 3), 21);
}

#[test]
fn a_backtrace_names_the_innermost_calls_by_their_places_in_the_text() {
    let program = parse(
        "fn f(n: int) -> int { switch n { 0: bottom, _: deeper }\n\
         deeper: m = subtract(n, 1)\n r = call f(m)  return r\n\
         bottom: fail PANIC(\"bottom\") }",
    );
    let mut instance = Instance::new(program, ROOMY);
    let failure = instance.failure("f", 1);
    assert_eq!((failure.code, &*failure.message, failure.omitted), (FailureCode::Panic, "bottom", 0));
    assert_eq!(instance.frames(&failure), ["f test.tir:5:9", "f test.tir:4:6"]);
    let deep = instance.failure("f", 1000);
    assert_eq!((deep.backtrace.len(), deep.omitted), (201, 800));
}
