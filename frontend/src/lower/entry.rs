//! The functions that are called from outside: the initialiser and `main`.

use tenon_ir as ir;
use tenon_ir::builder::Builder;

use super::convert::encode;
use super::initialisation::Computed;
use super::{Job, Lowering, Order};
use crate::typed::refinements::Owner;
use crate::typed::{ConstantId, FunctionId, Helper, Type, TypeKind, TypeList};

impl Lowering<'_> {
    /// Makes the entry points, given the constants in the order of their evaluation.
    pub(super) fn entry_points(&mut self, constants: &[ConstantId]) {
        self.output.initialiser = self.initialiser(constants);
        self.hold_constants();
        if !self.program.tests.is_empty() {
            return;
        }
        if let Some(main) = self.program.main {
            self.output.main = Some(self.main(main));
            return;
        }
        if !self.program.exports.is_empty() {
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
        self.initialise_protocols(&mut builder, &self.program.protocols);
        let mut computed = Vec::new();
        for &id in order {
            let constant = &self.program.constants[id];
            if constant.literal().is_some() || constant.body.is_none() {
                continue;
            }
            computed.push(self.compute(id));
        }
        self.evaluate(&mut builder, computed);
        (!self.globals.is_empty() || !self.program.protocols.is_empty()).then(|| self.finish_entry(builder))
    }

    /// Makes the global and the code of a constant.
    pub(super) fn compute(&mut self, id: ConstantId) -> Computed {
        let (global, _) = self.add_global(id);
        Computed { id, global, function: self.schedule(Job::Item(Owner::Constant(id), TypeList::EMPTY, Order::new())) }
    }

    /// Makes the global that holds a constant.
    pub(super) fn add_global(&mut self, id: ConstantId) -> (ir::Global, ir::Type) {
        let constant = &self.program.constants[id];
        self.cause.place = Some(constant.span);
        let ty = self.lower_type(constant.ty);
        let ty = if self.is_table(id) { self.items_type(ty) } else { ty };
        let global = self.output.globals.push(ir::GlobalData { name: constant.name.clone(), ty });
        self.globals.insert(id, global);
        (global, ty)
    }

    /// The user's `main`, or a function that supplies what the command line cannot, calls it and shows its result.
    fn main(&mut self, id: FunctionId) -> ir::FunctionId {
        let function = &self.program.functions[id];
        self.cause.place = Some(function.span);
        let (main, mut result) = (self.instance(id, TypeList::EMPTY), function.signature.result);
        let parameters = self.types.list(function.signature.parameters);
        if result == Type::UNIT && !parameters.contains(&Type::WORD) {
            return main;
        }
        let takes_token = matches!(self.types.kind(result), TypeKind::Thawed(_));
        let given = &parameters[usize::from(takes_token)..];
        let types: Vec<_> =
            given.iter().map(|&ty| self.lower_type(if ty == Type::WORD { Type::BOOL } else { ty })).collect();
        let mut builder = Builder::new("run_main", &types, ir::Type::UNIT);
        let mut arguments = Vec::new();
        if takes_token {
            self.call_helper(&mut builder, Helper::ClaimToken, &[], &[]);
            arguments.push(self.thaw_token(&mut builder));
        }
        for (index, &ty) in given.iter().enumerate() {
            let argument = builder.parameter(index);
            arguments.push(if ty == Type::WORD { encode(&mut builder, argument) } else { argument });
        }
        let mut value = builder.call(main, &arguments, self.lower_type(result));
        if self.program.helpers.contains_key(&Helper::ReportError) {
            result = self.types.parts(self.types.kind(result))[0];
            value = self.call_helper(&mut builder, Helper::ReportError, &[result], &[value]);
        }
        if result != Type::UNIT && !takes_token {
            self.vet_shown(function.language, result);
            for text in [self.show(&mut builder, result, value), self.string(&mut builder, "\n")] {
                self.primitive(&mut builder, ir::Primitive::Print, &[text]);
            }
        }
        self.finish_entry(builder)
    }

    pub(super) fn finish_entry(&mut self, mut builder: Builder) -> ir::FunctionId {
        let unit = builder.unit();
        builder.ret(unit);
        self.output.functions.push(builder.finish())
    }
}
