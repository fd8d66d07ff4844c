//! The function between a caller and an implementation that do not agree on borrows, or need a barrier.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, Operation};

use crate::lower::Lowering;
use crate::typed::Type;

/// A call of `target`, whose function type is `callee`, from code that takes it to be `caller`.
#[derive(Clone, Copy)]
pub struct Adapter {
    pub target: ir::FunctionId,
    pub caller: Type,
    pub callee: Type,
    /// Whether to stop exceptions and continuations.
    pub needs_barrier: bool,
}

impl Adapter {
    pub(super) fn is_needed(&self, lowering: &mut Lowering) -> bool {
        self.needs_barrier
            || self.caller != self.callee && lowering.given_back(self.caller) != lowering.given_back(self.callee)
    }

    pub fn build(self, lowering: &mut Lowering) -> ir::Function {
        let mut builder = lowering.function_builder("adapter", self.caller);
        let arguments = builder.parameters().to_vec();
        let operation = if self.needs_barrier { Operation::Isolate } else { Operation::Call };
        let returned =
            builder.emit(operation(Callee::Direct(self.target)), &arguments, lowering.returned_type(self.callee));
        let (theirs, ours) = (lowering.given_back(self.callee), lowering.given_back(self.caller));
        let mut part = |index: usize| builder.field(&lowering.output.types, returned, 0, index as u32);
        let mut results = vec![if theirs.is_empty() { returned } else { part(0) }];
        // What the callee takes by value is a copy or a shared object, so the caller's stays as it is.
        results.extend(
            ours.iter().map(|at| theirs.iter().position(|it| it == at).map_or(arguments[*at], |index| part(index + 1))),
        );
        let result = if ours.is_empty() {
            results[0]
        } else {
            builder.construct(lowering.returned_type(self.caller), 0, &results)
        };
        builder.ret(result);
        builder.finish()
    }
}

impl Lowering<'_> {
    /// The positions of the parameters that a function of type `ty` gives back beside its result.
    pub(super) fn given_back(&mut self, ty: Type) -> Vec<usize> {
        let parts = self.types.parts(self.types.kind(ty));
        (0..parts.len() - 1).filter(|&position| self.comes_back(parts[position])).collect()
    }

    /// The IR type of all that a function of type `ty` gives.
    pub(super) fn returned_type(&mut self, ty: Type) -> ir::Type {
        let lowered = self.lower_type(ty);
        self.output.types.signature(lowered).expect("it is a function").1
    }

    pub(super) fn function_builder(&mut self, name: &str, ty: Type) -> Builder {
        let lowered = self.lower_type(ty);
        let (parameters, result) = self.output.types.signature(lowered).expect("it is a function");
        Builder::new(name, parameters, result)
    }
}
