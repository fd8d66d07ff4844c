//! A snapshot of each error of the parser and the verifier.

use cranelift_entity::EntityRef;
use tenon_ir::text::{self, Stage};
use tenon_ir::verify::verify;
use tenon_ir::{Block, Callee, Edge, FunctionId, Global, Operation, Origin, Program, Site, SiteData, StringId};
use tenon_ir::{Terminator, Type, Value};

use crate::support::parse;

/// Shows each source's errors under the lines that they point at.
fn report(stage: Stage, sources: impl IntoIterator<Item = String>) -> String {
    let errors = |source: String| {
        text::parse(&source, "test.tir").expect_err(&source).into_iter().map(move |error| {
            assert_eq!(error.stage, stage, "{source}: {error}");
            let line = source.lines().nth(error.line as usize - 1).unwrap_or_default();
            format!("{line}\n{:>1$} {error}\n", "^", error.column as usize)
        })
    };
    sources.into_iter().flat_map(errors).collect()
}

fn items(items: &str) -> String {
    format!("tir 1\n{items}")
}

fn body(body: &str) -> String {
    items(&format!(
        "data List {{ Nil, Cons(int, List) }}\ndata Box {{ Box(mut int, int) }}\nglobal g: int\n\
         fn f(n: int, l: List, o: Box, a: Array<int>) -> int {{\n{body}\n}}"
    ))
}

#[test]
fn parse_errors() {
    let files = ["", "fn f() {}", "tir one", "tir 2", "tir 1 fn f() { return () }"].map(String::from);
    let declarations = [
        "let x = 1",
        "global é: int",
        "global g: int extra",
        "global g: Missing",
        "global g: (int int)",
        "global g: int\nglobal g: int",
        "data int {}",
        "data A {}\ntype A = int",
        "data A { B, B }",
        "type A = (A, A)",
        &format!("type A = {}", "(".repeat(102)),
        "fn f() { return () }\nfn f() { return () }",
        "fn f() { return ()",
        "positions maybe",
        "origin o { colour: \"red\" }",
        "origin o {}\nsite s = o:1:1 < s",
        "origin o {}\nsite s = o:-1:1",
    ]
    .map(items);
    let bodies = [
        "return 9223372036854775808",
        "return 0f12",
        "return \"open",
        r#"return "\q""#,
        r#"return "\u{d800}""#,
        "return missing",
        "n = 1  return n",
        "true = 1  return n",
        "x = frobnicate(n)  return x",
        "x = not.proved(true)  return n",
        "x = add.checked(n, n)  return n",
        "x = call missing(n)  return x",
        "x = global_get missing  return x",
        "x = array_new(n)  return n",
        "x = construct List.Snoc  return n",
        "x: int = construct List.Nil  return n",
        "x = field Snoc.0(l)  return x",
        "x = field Cons.0(x)  return x",
        "x = field Cons.first(l)  return x",
        "x = add(n, n) @ missing:1:1  return x",
        "x = add(n, n)",
        "x = add(n, n)\nnext:\nreturn x",
        "return n  x = 1",
        "jump missing",
        "jump b  b: jump b  b: jump b",
        "switch l { Nil: b }  b:\nreturn n",
        "switch n { _: b, 1: b }  b:\nreturn n",
        "switch n { 1.5: b }  b:\nreturn n",
        "fail BANG(\"no\")",
    ]
    .map(body);
    insta::assert_snapshot!(report(Stage::Parse, files.into_iter().chain(declarations).chain(bodies)));
}

#[test]
fn verifier_errors() {
    let declarations = [
        "data A { B(mut int), C }",
        "fn main(pair: (int, int)) { return () }",
        "fn main() -> int { return 1 }",
        "fn initialiser(n: int) { return () }",
        "fn f() { return 1 }\nfn g() -> int { tail_call f() }",
    ]
    .map(items);
    let bodies = [
        "x = add(n)  return x",
        "x = add(n, 1.0)  return x",
        "x: float = add(n, n)  return n",
        "x = add(x, n)  return x",
        "branch true, b, c  b: x = 1  jump c  c: return x",
        "jump b(x)  dead: x = 1  jump b(x)  b(y: int): return y",
        "x = less(\"a\", \"b\")  return n",
        "x = select(true, n, l)  return n",
        "x: int = construct(n)  return n",
        "x = construct List.Cons(l, l)  return n",
        "x = field 0(n)  return x",
        "x = field Cons.2(l)  return x",
        "set_field 1(o, n)  return n",
        "set_field 0(o, l)  return n",
        "x = tag(n)  return x",
        "x: int = array_new(n)  return x",
        "x = array_length()  return x",
        "x = array_get(l, n)  return x",
        "array_set(a, n, true)  return n",
        "x = concatenate(\"a\", n)  return n",
        "x = closure f(n, l, o, a, n)  return n",
        "x: fn() -> int = closure f(n, l, o)  return n",
        "x = call f(n)  return x",
        "x = call_closure(n)  return x",
        "global_set g(l)  return n",
        "x: string = read_line()  return n",
        "jump b  b(x: int): return x",
        "branch true, b(n), b(l)  b(x: int): return x",
        "branch n, b, b  b: return n",
        "switch true { _: b }  b: return n",
        "switch n { 1: b, 1: b, _: b }  b: return n",
        "switch l { 2: b, _: b }  b: return n",
        "switch l { Nil: b, Cons: b, _: b }  b: return n",
        "fail PANIC(n)",
    ]
    .map(body);
    insta::assert_snapshot!(report(Stage::Verify, declarations.into_iter().chain(bodies)));
}

#[test]
fn verifier_errors_that_no_text_can_make() {
    fn entry(program: &mut Program) -> &mut tenon_ir::BlockData {
        &mut program.functions[FunctionId::new(0)].blocks[Block::ENTRY]
    }
    let damage: &[fn(&mut Program)] = &[
        |program| program.main = Some(FunctionId::new(9)),
        |program| _ = program.types.array(Type::new(99)),
        |program| _ = program.sites.intern(SiteData { origin: Origin::new(9), line: 1, column: 1, caller: Site::NONE }),
        |program| {
            _ = program.sites.intern(SiteData { origin: Origin::new(0), line: 1, column: 1, caller: Site::new(9) })
        },
        |program| program.functions[FunctionId::new(0)].blocks.clear(),
        |program| program.functions[FunctionId::new(0)].result = Type::new(99),
        |program| entry(program).parameters.push(Value::new(9)),
        |program| entry(program).parameters.push(Value::new(0)),
        |program| entry(program).instructions[0].result = Value::new(0),
        |program| entry(program).instructions[0].result = Value::new(9),
        |program| entry(program).instructions[0].arguments[1] = Value::new(9),
        |program| entry(program).instructions[0].site = Site::new(9),
        |program| entry(program).instructions[0].operation = Operation::String(StringId::new(9)),
        |program| entry(program).instructions[0].operation = Operation::GlobalGet(Global::new(9)),
        |program| entry(program).instructions[0].operation = Operation::Call(Callee::Direct(FunctionId::new(9))),
        |program| entry(program).terminator = Terminator::Jump(Edge::new(Block::new(9), &[])),
        |program| entry(program).terminator = Terminator::Jump(Edge::new(Block::ENTRY, &[Value::new(0)])),
        |program| entry(program).terminator = Terminator::Switch { value: Value::new(0), keys: vec![], edges: vec![] },
    ];
    let errors = damage.iter().map(|damage| {
        let mut program = parse("fn f(n: int) -> int { twice = add(n, n)  return twice }");
        damage(&mut program);
        format!("{}\n", verify(&program).unwrap_err()[0])
    });
    insta::assert_snapshot!(errors.collect::<String>());
}
