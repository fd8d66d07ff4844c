//! Copies types and functions from the `.tir` files beside this one into a program, as they are asked for.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use tenon_ir::{FunctionId, Global, GlobalData, Operation, Program, Terminator, Type, TypeKind};

use super::reserve;

const TEXT: &str = concat!(
    include_str!("support/value.tir"),
    include_str!("support/heap.tir"),
    include_str!("support/machine.tir"),
    include_str!("support/traverse.tir"),
);

static SOURCE: LazyLock<Program> =
    LazyLock::new(|| tenon_ir::text::parse(TEXT, "support.tir").expect("the support code is valid"));

/// What has been copied into one program, by its id in the source.
#[derive(Default)]
pub struct Support {
    types: FxHashMap<Type, Type>,
    functions: FxHashMap<FunctionId, FunctionId>,
    globals: FxHashMap<Global, Global>,
}

impl Support {
    /// The declared type called `name`.
    pub fn ty(&mut self, program: &mut Program, name: &str) -> Type {
        let is_named = |&ty: &Type| SOURCE.types.definition(ty).is_some_and(|data| data.name == name);
        let ty = SOURCE.types.iter().map(|(ty, _)| ty).find(is_named).expect("the support code declares the type");
        self.copy_type(program, ty)
    }

    /// The function called `name`.
    pub fn function(&mut self, program: &mut Program, name: &str) -> FunctionId {
        let found = SOURCE.functions.iter().find(|(_, function)| function.name == name);
        self.copy_function(program, found.expect("the support code has the function").0)
    }

    /// The function that sets the globals, if any were copied.
    pub fn initialiser(&mut self, program: &mut Program) -> Option<FunctionId> {
        (!self.globals.is_empty()).then(|| self.function(program, "start_marks"))
    }

    fn copy_type(&mut self, program: &mut Program, ty: Type) -> Type {
        if let Some(&copy) = self.types.get(&ty) {
            return copy;
        }
        let mut part = |ty: &Type| self.copy_type(program, *ty);
        let kind = match SOURCE.types.kind(ty) {
            TypeKind::Tuple(parts) => TypeKind::Tuple(parts.iter().map(part).collect()),
            TypeKind::Array(element) => TypeKind::Array(part(element)),
            TypeKind::Function { parameters, result } => {
                TypeKind::Function { result: part(result), parameters: parameters.iter().map(part).collect() }
            }
            &TypeKind::Data(data) => {
                let mut definition = SOURCE.types.data[data].clone();
                let (data, copy) = program.types.declare(&definition.name);
                self.types.insert(ty, copy);
                for field in definition.variants.iter_mut().flat_map(|variant| &mut variant.fields) {
                    field.ty = self.copy_type(program, field.ty);
                }
                program.types.data[data] = definition;
                return copy;
            }
            plain => plain.clone(),
        };
        program.types.intern(kind)
    }

    fn copy_function(&mut self, program: &mut Program, id: FunctionId) -> FunctionId {
        if let Some(&copy) = self.functions.get(&id) {
            return copy;
        }
        let (copy, mut function) = (reserve(program), SOURCE.functions[id].clone());
        self.functions.insert(id, copy);
        for ty in function.values.values_mut().chain([&mut function.result]) {
            *ty = self.copy_type(program, *ty);
        }
        for block in function.blocks.values_mut() {
            for instruction in &mut block.instructions {
                self.relocate(program, &mut instruction.operation);
            }
            if let Terminator::TailCall { callee: tenon_ir::Callee::Direct(callee), .. } = &mut block.terminator {
                *callee = self.copy_function(program, *callee);
            }
        }
        program.functions[copy] = function;
        copy
    }

    fn relocate(&mut self, program: &mut Program, operation: &mut Operation) {
        if let Some(function) = operation.function_mut() {
            *function = self.copy_function(program, *function);
        } else if let Operation::String(text) = operation {
            *text = program.strings.intern(SOURCE.strings.text(*text));
        } else if let Operation::GlobalGet(global) | Operation::GlobalSet(global) = operation {
            let GlobalData { name, ty } = SOURCE.globals[*global].clone();
            let ty = self.copy_type(program, ty);
            *global = *self.globals.entry(*global).or_insert_with(|| program.globals.push(GlobalData { name, ty }));
        }
    }
}
