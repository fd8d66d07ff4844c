//! Makes a program of its own out of an entry that shares no object with its session.
//!
//! The session's objects live in the interpreter, whose heap native code cannot use. But numbers, booleans and strings
//! have no identity, so an entry whose globals are all of these may work on copies.

use std::collections::HashMap;

use tenon_ir::builder::Builder;
use tenon_ir::host::HostOperation;
use tenon_ir::interpret::{Interpreter, Scalar};
use tenon_ir::{Callee, Function, FunctionId, Global, Instruction, Operation, Primitive, Program, Terminator, Type};

/// A longer string is not worth copying for each entry that names it, and the heap may have no room for two.
const LONGEST_STRING: usize = 64 << 10;

/// An entry, and nothing else of its session.
pub(super) struct Detached {
    /// Its initialiser runs the entry. Its `main` then sends the `results` to the host.
    pub program: Program,
    /// The globals that the entry sets.
    pub results: Vec<(Global, Type)>,
}

/// The entry that the initialiser of `session` runs, if it can do without the heap of `interpreter`.
pub(super) fn detach(session: &Program, interpreter: &Interpreter) -> Option<Detached> {
    let mut program = reachable_part(session);
    let mut results = Vec::new();
    for Instruction { operation, .. } in program.functions.values_mut().flat_map(instructions) {
        match *operation {
            Operation::GlobalSet(global) => results.push((global, scalar_type(session, global)?)),
            // Each engine has a hash of its own, and a session must show only one.
            Operation::Primitive(Primitive::StringHash) => return None,
            _ => {}
        }
    }
    for Instruction { operation, .. } in program.functions.values_mut().flat_map(instructions) {
        if let Operation::GlobalGet(global) = *operation
            && results.iter().all(|&(result, _)| result != global)
        {
            *operation = match interpreter.get(global, session.globals[global].ty, LONGEST_STRING)? {
                Scalar::Bool(value) => Operation::Bool(value),
                Scalar::Int(value) => Operation::Int(value),
                Scalar::Float(value) => Operation::Float(value.to_bits()),
                Scalar::Sized(..) => return None,
                Scalar::String(text) => Operation::String(program.strings.intern(&text)),
            };
        }
    }
    program.main = Some(program.functions.push(sender(&results)));
    Some(Detached { program, results })
}

/// A copy of `session` with only the functions that its initialiser can reach.
fn reachable_part(session: &Program) -> Program {
    let mut program = Program {
        types: session.types.clone(),
        sites: session.sites.clone(),
        strings: session.strings.clone(),
        globals: session.globals.clone(),
        exception: session.exception,
        collects_manual: session.collects_manual,
        ..Program::default()
    };
    let (mut found, mut numbers) = (Vec::new(), HashMap::new());
    let mut renumber = |id: FunctionId, found: &mut Vec<FunctionId>| {
        *numbers.entry(id).or_insert_with(|| {
            found.push(id);
            FunctionId::from_u32(found.len() as u32 - 1)
        })
    };
    program.initialiser = session.initialiser.map(|id| renumber(id, &mut found));
    while let Some(&next) = found.get(program.functions.len()) {
        let mut function = session.functions[next].clone();
        named_functions(&mut function).for_each(|id| *id = renumber(*id, &mut found));
        program.functions.push(function);
    }
    program
}

fn named_functions(function: &mut Function) -> impl Iterator<Item = &mut FunctionId> {
    function.blocks.values_mut().flat_map(|block| {
        let named = block.instructions.iter_mut().filter_map(|instruction| instruction.operation.function_mut());
        named.chain(match &mut block.terminator {
            Terminator::TailCall { callee: Callee::Direct(id), .. } => Some(id),
            _ => None,
        })
    })
}

fn instructions(function: &mut Function) -> impl Iterator<Item = &mut Instruction> {
    function.blocks.values_mut().flat_map(|block| &mut block.instructions)
}

fn scalar_type(program: &Program, global: Global) -> Option<Type> {
    Some(program.globals[global].ty).filter(|ty| matches!(*ty, Type::BOOL | Type::INT | Type::FLOAT | Type::STRING))
}

/// The function that sends each of `results`, as a text or a word.
fn sender(results: &[(Global, Type)]) -> Function {
    let mut builder = Builder::new("send_results", &[], Type::UNIT);
    for &(global, ty) in results {
        let value = builder.global_get(global, ty);
        let (send, value) = match ty {
            Type::STRING => (HostOperation::SendText, value),
            Type::FLOAT => (HostOperation::SendWord, builder.float_bits(value)),
            Type::BOOL => {
                let (one, zero) = (builder.int(1), builder.int(0));
                (HostOperation::SendWord, builder.select(value, one, zero))
            }
            _ => (HostOperation::SendWord, value),
        };
        builder.emit(Operation::Host(send), &[value], Type::UNIT);
    }
    let unit = builder.unit();
    builder.ret(unit);
    builder.finish()
}
