//! The functions that are called from outside: the initialiser and `main`.

use tenon_ir as ir;
use tenon_ir::builder::Builder;

use super::body::Item;
use super::{Job, Lowering, constants};
use crate::typed::{ConstantId, FunctionId, Type, TypeList};

impl Lowering<'_> {
    /// Makes the entry points, given the constants in the order of their evaluation.
    pub(super) fn entry_points(&mut self, constants: &[ConstantId]) {
        self.output.initialiser = self.initialiser(constants);
        if let Some(main) = self.program.main {
            self.output.main = Some(self.main(main));
            return;
        }
        for (id, function) in &self.program.functions {
            if !function.in_library && function.generics.is_empty() && function.body.is_some() {
                self.cause.place = Some(function.span);
                self.instance(id, TypeList::EMPTY);
            }
        }
    }

    fn initialiser(&mut self, order: &[ConstantId]) -> Option<ir::FunctionId> {
        let mut builder = Builder::new("initialise", &[], ir::Type::UNIT);
        for &id in order {
            let constant = &self.program.constants[id];
            if constants::literal(constant).is_some() {
                continue;
            }
            self.cause.place = Some(constant.span);
            let ty = self.lower_type(constant.ty);
            let global = self.output.globals.push(ir::GlobalData { name: constant.name.clone(), ty });
            self.globals.insert(id, global);
            let value = builder.call(self.schedule(Job::Item(Item::constant(constant), TypeList::EMPTY)), &[], ty);
            builder.global_set(global, value);
        }
        (!self.globals.is_empty()).then(|| self.finish_entry(builder))
    }

    /// The user's `main`, or a function that calls it and shows its result.
    fn main(&mut self, id: FunctionId) -> ir::FunctionId {
        let function = &self.program.functions[id];
        self.cause.place = Some(function.span);
        let (main, result) = (self.instance(id, TypeList::EMPTY), function.signature.result);
        if result == Type::UNIT {
            return main;
        }
        let mut builder = Builder::new("show_main", &self.lower_list(function.signature.parameters), ir::Type::UNIT);
        let arguments = builder.parameters().to_vec();
        let value = builder.call(main, &arguments, self.lower_type(result));
        for text in [self.show(&mut builder, result, value), self.string(&mut builder, "\n")] {
            self.primitive(&mut builder, ir::Primitive::Print, &[text]);
        }
        self.finish_entry(builder)
    }

    fn finish_entry(&mut self, mut builder: Builder) -> ir::FunctionId {
        let unit = builder.unit();
        builder.ret(unit);
        self.output.functions.push(builder.finish())
    }
}
