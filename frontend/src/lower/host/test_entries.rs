//! The entries by which a host runs the `#[test]` functions.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, FailureCode};

use super::Task;
use crate::lower::Lowering;
use crate::typed::{FunctionId, Helper, KnownData, TypeKind, TypeList};

/// The position of `Ok` in the prelude's `Result`.
const OK: i64 = 0;

impl Lowering<'_> {
    pub(super) fn queue_tests(&mut self) {
        for &id in &self.program.tests {
            let function = &self.program.functions[id];
            self.cause.place = Some(function.span);
            let entry = self.add_entry(Task::Test(id));
            self.glue.interface.tests.push((function.name.clone(), entry));
        }
    }

    /// Calls a test behind a barrier, and fails if it gives an `Err`.
    pub(super) fn test_entry(&mut self, id: FunctionId) -> ir::Function {
        let function = &self.program.functions[id];
        let (mut builder, result) =
            (Builder::new(format!("{} (test)", function.name), &[], ir::Type::UNIT), function.signature.result);
        let mut arguments = Vec::new();
        if let TypeKind::Thawed(_) = self.types.kind(result) {
            self.call_helper(&mut builder, Helper::ClaimToken, &[], &[]);
            arguments.push(self.thaw_token(&mut builder));
        }
        let test = self.instance(self.program.refinements.checked_entry(id), TypeList::EMPTY);
        let value = builder.isolate(Callee::Direct(test), &arguments, self.lower_type(result));
        if self.known(result) == Some(KnownData::Result) {
            let origin = self.origin(&function.name, function.span, function.language, false);
            builder.set_site(self.site(origin, function.span));
            let (passed, failed) = (builder.block(), builder.block());
            builder.switch(value, &[(OK, passed)], failed);
            builder.switch_to(failed);
            self.vet_shown(function.language, result);
            let pieces = [self.string(&mut builder, "the test returned "), self.show(&mut builder, result, value)];
            let message = builder.concatenate(&pieces);
            builder.fail(FailureCode::Panic, message);
            builder.switch_to(passed);
        }
        let unit = builder.unit();
        builder.ret(unit);
        builder.finish()
    }
}
