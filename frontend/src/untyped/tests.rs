//! Snapshots of every error, the limits, and what lowering promises about the code that it makes.

use std::fmt::Write;
use std::rc::Rc;

use tenon_ir::{self as ir, Callee, Operation, Terminator, Type};

use super::Target::{self, Lcvm, StackLang};
use super::{Boundary, Lowerer, Signature, compile, parse};
use crate::diagnostic::Style;
use crate::source::SourceMap;

/// The verified program, or its rendered errors.
fn lower(target: Target, text: &str) -> Result<ir::Program, String> {
    let mut sources = SourceMap::default();
    let file = sources.add(if target == Lcvm { "test.lcvm" } else { "test.stack" }, text);
    let render = |error: &crate::diagnostic::Diagnostic| error.render(&sources, Style::Plain) + "\n";
    let program = compile(target, &sources, file).map_err(|errors| errors.iter().map(render).collect::<String>())?;
    ir::verify::verify(&program).expect("the IR is valid");
    Ok(program)
}

fn snapshot(name: &str, target: Target, cases: &[&str]) {
    let one = |text: &&str| format!("{text}\n----\n{}", lower(target, text).expect_err(text));
    let report = cases.iter().map(one).collect::<Vec<_>>().join("\n========\n");
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, report);
    });
}

/// `first`, and then `count` lines that `line` makes of the number before and their own.
fn chain(first: &str, count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).fold(first.to_owned(), |text, index| text + "\n" + &line(index, index + 1))
}

#[test]
fn stacklang_errors() {
    let cases = [
        "push 1; lam count { push cuont }; push count; push _",
        "def LOOP { LOOP }\nSWOP",
        "push 1\npush 2",
        "push 1; equal",
        "push 0; if0 { push 1 } { push 2",
        "push 1 }",
        "push [1, ]",
        "def ONE { push 1 }\npush ONE",
        "push 1; def TWO { push 2 }",
        "def two { push 2 }",
        "lam X { }",
        "fail IDY",
        "push 9223372036854775808; push 1u8",
        "push 1.5",
        "push 1 /* /* */",
    ];
    snapshot("stacklang_errors", StackLang, &cases);
}

#[test]
fn lcvm_errors() {
    let cases = [
        "let total = 1 in (totl, TOTAL)",
        "def ONE = 1\ndef TWO = 2;",
        "let x = 1 x",
        "let in = 1 in 2",
        "1 + -2",
        "1 < 2 < 3",
        "fun f { f inl 1 }",
        "fun p { fst p 1 }",
        "if 1 < 2 { 3 } { 4 }",
        "(1, 2, 3)",
        "match (inl 1) x { x }",
        "fail OVERFLOW",
    ];
    snapshot("lcvm_errors", Lcvm, &cases);
}

#[test]
fn limits_are_errors() {
    let code = |target, text: &str| lower(target, text).unwrap_err().split(['[', ']']).nth(1).unwrap().to_owned();
    for opener in ["(", "!", "if ", "let x = ", "1 := ", "fun x { "] {
        assert_eq!(code(Lcvm, &opener.repeat(10_001)), "nesting-limit");
    }
    assert_eq!(code(StackLang, &format!("push {}", "[".repeat(10_001))), "nesting-limit");
    let resets = chain("def D0 { reset }", 60, |last, next| format!("def D{next} {{ D{last}; D{last} }}"));
    assert_eq!(code(StackLang, &format!("{resets} shift _ {{ }}; D60")), "expansion-limit");
    let (mut binders, mut uses) = (String::new(), String::new());
    for index in 0..2100 {
        write!(binders, "fun x{index} {{ ").and(write!(uses, " x{index}")).unwrap();
    }
    assert_eq!(code(Lcvm, &format!("{binders}{uses}{}", "}".repeat(2100))), "capture-limit");
}

#[test]
fn deep_and_long_programs_need_little_stack() {
    let nested = |open: &str, inner: &str, close: &str| open.repeat(3000) + inner + &close.repeat(3000);
    let programs = [
        (Lcvm, nested("(1, ", "2", ")")),
        (Lcvm, nested("fun x { ", "x", " } 1")),
        (Lcvm, "let x = 1 in ".repeat(20_000) + "x" + &" + x".repeat(20_000)),
        (StackLang, format!("push {}", nested("[", "", "]"))),
        (StackLang, nested("push thunk { ", "push 1", " }; call")),
    ];
    let check = move || programs.iter().for_each(|(target, text)| assert!(lower(*target, text).is_ok()));
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn definitions_that_double_give_little_code() {
    for first in ["push 1", "push 1; add", "lam x { push [x, x] }", "lam x { push thunk { push x; push x } }"] {
        let text =
            chain(&format!("def D0 {{ {first} }}"), 60, |last, next| format!("def D{next} {{ D{last}; D{last} }}"));
        assert!(lower(StackLang, &format!("{text} push 0; D60")).unwrap().functions.len() < 30_000, "{first}");
    }
    for first in ["x + 1", "(x, x)", "fun y { x (x y) }"] {
        let line = |last, next| format!("def D{next} = fun x {{ D{last} (D{last} x) }};");
        let text = chain(&format!("def D0 = fun x {{ {first} }};"), 60, line);
        assert!(lower(Lcvm, &format!("{text} D60 0")).unwrap().functions.len() < 30_000, "{first}");
    }
}

#[test]
fn recursion_on_integers_is_direct_and_unchecked() {
    let fibonacci = |again: &str| format!("fun n {{ if (n < 2) {{ n }} {{ {again} (n - 1) + {again} (n - 2) }} }}");
    let fix = "fun f { fun x { f (fun v { x x v }) } fun x { f (fun v { x x v }) } }";
    let programs = [
        (Lcvm, format!("let f = fun s {{ {} }} in f f 9", fibonacci("s s"))),
        (Lcvm, format!("def FIX = {fix}; def F = FIX (fun f {{ {} }}); F 9", fibonacci("f"))),
        (Lcvm, format!("let r = ref 0 in let _ = r := {} in !r 9", fibonacci("!r"))),
        (StackLang, include_str!("../../../benches/workloads/fib_untyped/lib/fib.stack").to_owned() + "push 9; FIB"),
    ];
    for (target, text) in programs {
        let mut program = lower(target, &text).unwrap();
        ir::opt::optimise(&mut program, &Default::default()).unwrap();
        let is_recursive = |&(id, function): &(ir::FunctionId, &ir::Function)| {
            let mut instructions = function.blocks.values().flat_map(|block| &block.instructions);
            instructions.any(|instruction| instruction.operation == Operation::Call(Callee::Direct(id)))
        };
        let (_, function) = program.functions.iter().find(is_recursive).expect(&text);
        assert!(function.values.values().all(|&ty| ty == Type::INT || ty == Type::BOOL), "{text}");
        assert!(!function.blocks.values().any(|block| matches!(block.terminator, Terminator::Fail { .. })), "{text}");
    }
}

#[test]
fn bindings_have_the_types_of_their_signatures() {
    let (mut program, mut sources, mut lowerer) = (ir::Program::default(), SourceMap::default(), Lowerer::default());
    let pair = program.types.tuple(&[Type::UNIT, Type::BOOL]);
    let pair = Boundary::Pair(pair, [Boundary::Unit, Boundary::Bool].into());
    let (data, sum) = program.types.declare("Sum");
    let variant = |ty| ir::Variant { name: format!("{ty}"), fields: vec![ir::Field { ty, mutable: false }] };
    program.types.data[data].variants = vec![variant(Type::INT), variant(pair.ty())];
    let sum = Boundary::Sum(sum, [Boundary::Int, pair].into());
    let inner = Signature { parameters: vec![sum.clone(), Boundary::Int], result: sum.clone() };
    let function = Boundary::Function(program.types.function(&[sum.ty(), Type::INT], sum.ty()), inner.into());
    let mut bound = Vec::new();
    for (target, text) in [
        (StackLang, "def A { } def B { alloc; read } def C { fail IDX } def D { push thunk { DROP } }"),
        (Lcvm, "def A = fun x { x }; def B = fun x { !(ref x) }; def C = 1; def D = fail IDX; def E = D;"),
    ] {
        let file = sources.add(target.name(), text);
        let module = Rc::new(parse(target, &sources, file).unwrap());
        let id = lowerer.import(module.clone());
        for (definition, ty) in module.definitions().iter().flat_map(|found| [(found, &sum), (found, &function)]) {
            let signature = Signature { parameters: vec![ty.clone()], result: ty.clone() };
            bound.push((lowerer.bind(&mut program, id, definition, signature, ir::Site::NONE), ty.ty()));
        }
    }
    program.initialiser = lowerer.finish(&mut program, &sources);
    ir::verify::verify(&program).expect("the IR is valid");
    for (id, ty) in bound {
        assert!(program.functions[id].parameter_types().chain([program.functions[id].result]).eq([ty, ty]));
    }
}
