//! The interpreter's manual heap: which misuses it finds, and what it counts.

use tenon_ir::interpret::{Promise, Statistics, Stop};
use tenon_ir::text;

use crate::support::{Instance, ROOMY, parse};

/// Steps that start with `p`, a cell that holds an `int`, and `a`, a manual array.
fn items(steps: &str) -> String {
    format!(
        "data Shared {{ Shared(mut int) }}\n\
         fn freeze(p: pointer) {{ cell_freeze(p)  return () }}\n\
         fn f() {{ p = cell_new(1)  a: Array<int> = manual_array_new(2)  {steps}  return () }}"
    )
}

fn run(steps: &str) -> Result<Statistics, Promise> {
    let mut instance = Instance::new(parse(&items(steps)), ROOMY);
    match instance.call("f", &[]) {
        Ok(_) => Ok(instance.interpreter.statistics()),
        Err(Stop::Fault(fault)) => Err(fault.promise),
        Err(Stop::Failure(failure)) => panic!("{steps}: {failure:?}"),
    }
}

#[test]
fn misuse_is_a_fault() {
    for (steps, promise) in [
        ("cell_free(p)  cell_free(p)", Promise::CellLive),
        ("cell_free(p)  q = cell_new(2)  x: int = cell_read(p)", Promise::CellLive),
        ("o: Shared = cell_adopt(p)  cell_write(p, 2)", Promise::CellLive),
        ("call freeze(p)  collect()  x: int = cell_read(p)", Promise::CellLive),
        ("k = cell_freeze(p)  cell_thaw(k)  cell_free(p)  cell_thaw(k)", Promise::CellLive),
        ("x: bool = cell_read(p)", Promise::CellType),
        ("cell_update<(int, int)> 0(p, 2)", Promise::CellType),
        ("cell_write(p, true)  o: Shared = cell_adopt(p)", Promise::CellType),
        ("k = cell_freeze(p)  x: int = cell_read(p)", Promise::CellThawed),
        ("k = cell_freeze(p)  cell_freeze(p)", Promise::CellThawed),
        ("k = cell_freeze(p)  cell_thaw(k)  cell_thaw(k)", Promise::CellFrozen),
        ("k = cell_freeze(p)  cell_thaw(k)  o: Shared = cell_adopt(p)  cell_thaw(k)", Promise::CellLive),
        ("manual_array_free(a)  manual_array_free(a)", Promise::ArrayLive),
        ("manual_array_free(a)  array_set(a, 0, 1)", Promise::ArrayLive),
        ("manual_array_free(a)  array_length(a)", Promise::ArrayLive),
    ] {
        assert_eq!(run(steps), Err(promise), "{steps}");
    }
}

#[test]
fn only_what_the_program_must_free_is_live() {
    for (steps, manual_live, cells_adopted) in [
        ("collect()", 2, 0),
        ("cell_free(p)  manual_array_free(a)", 0, 0),
        ("b: Array<int> = array_new(1)  manual_array_free(b)  array_set(b, 0, 1)", 2, 0),
        ("o: Shared = cell_adopt(p)", 1, 1),
        ("k = cell_freeze(p)  cell_thaw(k)  cell_freeze(p)", 1, 0),
        ("k = cell_freeze(p)  cell_thaw(k)  cell_free(p)", 1, 0),
        ("k = cell_freeze(p)  cell_thaw(k)  o: Shared = cell_adopt(p)", 1, 1),
    ] {
        assert_eq!(run(steps), Ok(Statistics { manual_allocs: 2, manual_live, cells_adopted }), "{steps}");
    }
}

#[test]
fn ill_formed_uses_are_rejected() {
    for (steps, message) in [
        ("x = cell_read(p)", "`cell_read` needs a type"),
        ("cell_free(a)", "must be `pointer`"),
        ("cell_thaw(p)", "must be `frozen`"),
        ("o: (int) = cell_adopt(p)", "must be an object with one field"),
        ("cell_update<Shared> 0(p, 1)", "no `mut` field"),
        ("cell_update<(int)> 1(p, 1)", "has no field 1"),
        ("identical(1, 1)", "must be an object, an array, a pointer or a prompt"),
        ("throw(1)", "no exception type"),
        ("q: Prompt<int> = prompt_new()  reset(q, p)", "must be `fn() -> int`"),
        ("q: Prompt<int> = prompt_new()  shift(q, p)", "must be `fn(fn(T) -> int) -> int`"),
    ] {
        let errors = text::parse(&format!("tir 1\n{}", items(steps)), "test.tir").expect_err(steps);
        assert!(errors[0].message.contains(message), "{steps}: {}", errors[0]);
    }
}

#[test]
fn a_declared_type_may_be_called_pointer() {
    let program =
        parse("data pointer { Null }\nfn f() -> pointer { cell_new(1)  x = construct pointer.Null  return x }");
    let printed = text::print(&program, text::Positions::Omit);
    assert!(printed.contains("fn f() -> pointer#2"), "{printed}");
}
