//! Long and wide programs, which must neither overflow a small stack nor grow much.

use libtest_mimic::{Failed, Trial};
use tenon_ir::opt::{self, Options};
use tenon_ir::{Program, text, verify};

const COUNT: usize = 2000;
const STACK_BYTES: usize = 256 * 1024;

/// A program in three pieces. In `each`, `#` is the number of the repetition and `$` is the next one. In `last`, `#`
/// is the number of repetitions. The program has a function `f0` from `int` to `int`.
struct Shape {
    name: &'static str,
    first: &'static str,
    each: &'static str,
    last: &'static str,
}

const SHAPES: &[Shape] = &[
    Shape { name: "sums", first: "fn f0(x0: int) -> int {", each: "k# = #  x$ = add(x#, k#)", last: "return x# }" },
    Shape {
        name: "else_ifs",
        first: "fn f0(x: int) -> int { jump b0",
        each: "b#: k# = #  c# = equal(x, k#)  branch c#, arm#, b$  arm#: y# = multiply(x, x)  jump join(y#)",
        last: "b#: jump join(x)  join(y: int): return y }",
    },
    Shape {
        name: "conjunctions",
        first: "fn f0(x: int) -> int { no = false  c = less(x, x)  yes = not(c)  jump b0(yes)",
        each: "b#(p#: bool): branch p#, right#, b$(no)  right#: k# = #  y# = xor(x, k#)  c# = less(y#, x)  jump b$(c#)",
        last: "b#(all: bool): y: int = select(all, x, x)  branch all, good, bad  good: return y  bad: z = 0  return z }",
    },
    Shape {
        name: "loops_on_a_cell",
        first: "data Ref { Ref(mut int) }\nfn f0(n: int) -> int { one = 1  r = construct Ref.Ref(n)  jump b0(one)",
        each:
            "b#(i#: int): c# = less(i#, n)  branch c#, body#, b$(one)
               body#: old# = field Ref.0(r)  new# = add(old#, i#)  set_field 0(r, new#)  j# = add(i#, one)  jump b#(j#)",
        last: "b#(i: int): total = field Ref.0(r)  return total }",
    },
    Shape {
        name: "nested_manual_cells",
        first: "fn f0(x0: int) -> int { jump b0",
        each: "b#: p# = cell_new(x#)  x$ = add(x#, 1)  c# = less(x$, 0)  branch c#, u#, b$
               u$: y#: int = cell_read(p#)  cell_free(p#)  q# = cell_new(y#)  conceal(q#)  jump u#",
        last: "b#: jump u#  u0: return x0 }",
    },
    Shape {
        name: "handler_chain",
        first: "data Outcome { Returned(int), Thrown(int) }\nexception type: int",
        each: "fn f#(x: int) -> int { o: Outcome = catch f$(x)  y = tag(o)  switch y { 0: good, _: bad }
               bad: throw(x)  jump good  good: return y }",
        last: "fn f#(x: int) -> int { throw(x)  return x }",
    },
    Shape {
        name: "call_chain",
        first: "",
        each: "fn f#(x: int) -> int { y: int = call f$(x)  z = add(x, y)  return z }",
        last: "fn f#(x: int) -> int { return x }",
    },
    Shape {
        name: "doubling_calls",
        first: "",
        each: "fn f#(x: int) -> int { y: int = call f$(x)  tail_call f$(y) }",
        last: "fn f#(x: int) -> int { y = add(x, x)  return y }",
    },
    Shape {
        name: "nested_closures",
        first: "fn twice(f: fn(int) -> int, x: int) -> int { y: int = call_closure(f, x)  tail_call_closure(f, y) }
                fn double(x: int) -> int { y = add(x, x)  return y }
                fn f0(x: int) -> int { g0: fn(int) -> int = closure double()",
        each: "g$: fn(int) -> int = closure twice(g#)",
        last: "tail_call_closure(g#, x) }",
    },
];

const MAIN: &str = "fn main(n: int) { m: int = call f0(n)  text = show_int(m)  unit = print(text)  return unit }";

pub fn trials() -> impl Iterator<Item = Trial> {
    SHAPES.iter().map(|shape| Trial::test(format!("scale::{}", shape.name), || check(shape)))
}

fn check(shape: &Shape) -> Result<(), Failed> {
    let numbered =
        |piece: &str, number: usize| piece.replace('#', &number.to_string()).replace('$', &(number + 1).to_string());
    let repeated: Vec<String> = (0..COUNT).map(|number| numbered(shape.each, number)).collect();
    let source = ["tir 1", shape.first, &repeated.join("\n"), &numbered(shape.last, COUNT), MAIN].join("\n");
    let mut program = text::parse(&source, shape.name).map_err(|errors| errors[0].to_string())?;
    let before = size(&program);
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, || opt::optimise(&mut program, &Options::default())).unwrap().join().unwrap()
    })?;
    verify::verify(&program).map_err(|errors| errors[0].to_string())?;
    let after = size(&program);
    assert!(after <= 4 * before, "{before} instructions became {after}");
    Ok(())
}

fn size(program: &Program) -> usize {
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    blocks.map(|block| block.instructions.len() + 1).sum()
}
