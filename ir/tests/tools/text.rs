//! Printing and reading back.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::Index;
use tenon_ir::builder::Builder;
use tenon_ir::interpret::{Limits, Scalar};
use tenon_ir::text::{self, Positions, print};
use tenon_ir::{Field, Operation, Program, Type, Variant};

use crate::support::{EVERYTHING, Instance, ROOMY, parse, parse_file, seeded};

/// Checks that both forms of `program` read back as themselves, and returns what the exact one read as.
fn round_trip(program: &Program) -> Program {
    let [_, exact] = [Positions::Omit, Positions::Keep].map(|positions| {
        let printed = print(program, positions);
        let read = parse_file(&printed);
        assert_eq!(print(&read, positions), printed);
        read
    });
    exact
}

fn identity(program: &mut Program, name: &str, ty: Type) {
    let mut builder = Builder::new(name, &[ty], ty);
    builder.ret(builder.parameter(0));
    program.functions.push(builder.finish());
}

#[test]
fn everything_is_printed_and_means_the_same_when_read_back() {
    let program = parse_file(EVERYTHING);
    insta::assert_snapshot!(print(&program, Positions::Omit));
    let mut instance = Instance::new(round_trip(&program), ROOMY);
    instance.interpreter.initialise().unwrap();
    instance.call("main", &[Scalar::Int(26)]).unwrap();
    assert_eq!(*instance.world.printed.lock().unwrap(), "42 café\n");
}

#[test]
fn a_byte_order_mark_and_any_line_end_are_accepted() {
    let expected = print(&parse_file(EVERYTHING), Positions::Keep);
    for line_end in ["\r\n", "\r"] {
        let source = format!("\u{feff}{}", EVERYTHING.replace('\n', line_end));
        assert_eq!(print(&parse_file(&source), Positions::Keep), expected);
    }
}

#[test]
fn backtraces_survive_with_their_inlined_frames() {
    let program = parse(
        r#"fn f(n: int) -> int { q = divide(1, n) @ "list::map<int>":9:5 < inner  return q }
           origin top { function: "main", language: "miniml", file: "a b.tn" }
           origin "list::map<int>" { language: "miniml", file: "list.tn", library }
           site outer = top:1:2
           site inner = top:3:4 < outer"#,
    );
    insta::assert_snapshot!(print(&program, Positions::Keep));
    let mut instance = Instance::new(round_trip(&program), ROOMY);
    let failure = instance.failure("f", 0);
    assert_eq!(instance.frames(&failure), ["list::map<int> list.tn:9:5", "main a b.tn:3:4", "main a b.tn:1:2"]);
}

#[test]
fn labels_that_clash_or_need_quotes_read_back() {
    let mut program = Program::default();
    for label in ["a", "a", "a#2", "main", "int", "fn", "mut", "_", "", "T0", "true", "é \"x\"\n", "a::", "1"] {
        let (data, ty) = program.types.declare(label);
        let variant = Variant { name: label.into(), fields: vec![Field { ty, mutable: false }] };
        program.types.data[data].variants = vec![variant.clone(), variant];
        identity(&mut program, label, ty);
    }
    let read = round_trip(&program);
    assert_eq!((read.functions.len(), read.types.data.len(), read.main), (14, 14, None));
}

#[test]
fn types_that_share_parts_take_linear_text() {
    let mut program = Program::default();
    let ty = (0..20_000).fold(Type::INT, |half, _| program.types.tuple(&[half, half]));
    identity(&mut program, "f", ty);
    assert!(print(&round_trip(&program), Positions::Omit).len() < 20_000 * 50);
}

#[test]
fn the_examples_of_the_manual_are_valid() {
    let manual = include_str!("../../../docs/ir.md");
    let examples: Vec<&str> = manual.split("```tir\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!examples.is_empty());
    for example in examples {
        round_trip(&parse_file(example));
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn literals_are_exact(int: i64, bits in any::<u64>(), float in prop::num::f64::ANY, text in "(?s).{0,8}") {
        let mut program = Program::default();
        let text = Operation::String(program.strings.intern(&text));
        let mut builder = Builder::new("f", &[], Type::INT);
        builder.emit(text, &[], Type::STRING);
        builder.float(f64::from_bits(bits));
        builder.float(float);
        let result = builder.int(int);
        builder.ret(result);
        let id = program.functions.push(builder.finish());
        let literals = |program: &Program| {
            let instructions = program.functions[id].blocks.values().flat_map(|block| &block.instructions);
            let describe = |operation| match operation {
                Operation::String(id) => program.strings.text(id).to_owned(),
                other => format!("{other:?}"),
            };
            instructions.map(|instruction| describe(instruction.operation)).collect::<Vec<_>>()
        };
        prop_assert_eq!(literals(&round_trip(&program)), literals(&program));
    }

    /// What is rejected has a place, and what is accepted can be printed and run.
    #[test]
    fn mutated_text_never_panics(edits in prop::collection::vec((0..4, any::<Index>(), any::<Index>()), 1..3)) {
        let is_word = |character: char| character.is_alphanumeric() || character == '_';
        let characters: Vec<char> = EVERYTHING.chars().collect();
        let mut pieces: Vec<&[char]> = characters.chunk_by(|&left, &right| is_word(left) && is_word(right)).collect();
        let words: Vec<usize> = (0..pieces.len()).filter(|&index| is_word(pieces[index][0])).collect();
        for (kind, target, source) in edits {
            let (anywhere, other) = (target.index(pieces.len()), source.index(pieces.len()));
            let word = target.index(words.len());
            match kind {
                0 => pieces[anywhere] = &[],
                1 => pieces[anywhere] = pieces[other],
                2 => pieces[words[word]] = pieces[*source.get(&words)],
                _ => pieces[words[word]] = pieces[words[word.saturating_sub(source.index(12))]],
            }
        }
        let source: String = pieces.concat().into_iter().collect();
        match text::parse(&source, "test.tir") {
            Err(errors) => prop_assert!(errors[0].line > 0 && source.get(errors[0].span.clone()).is_some()),
            Ok(program) => run_briefly(round_trip(&program)),
        }
    }
}

/// Runs each function of integers, and interrupts those that do not end.
fn run_briefly(program: Program) {
    let mut instance = Instance::new(program, Limits { stack: 1 << 16, memory: 1 << 20 });
    let flag = instance.interpreter.interrupt_flag();
    let program = instance.program.clone();
    std::thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_millis(5)) == Err(RecvTimeoutError::Timeout) {
                flag.store(true, Ordering::Relaxed);
            }
        });
        for (id, function) in &program.functions {
            if function.parameter_types().all(|ty| ty == Type::INT) {
                // Any outcome will do but a panic.
                let _ = instance.interpreter.call(id, &vec![Scalar::Int(3); function.parameters().len()]);
            }
        }
    });
}
