//! What all code that throws or catches shares: the types for it, and the message for an exception that nothing catches.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Callee, FailureCode, Value};

use super::Lowering;
use super::tuples::for_each_variant;
use crate::typed::KnownData;

impl Lowering<'_> {
    /// The IR type of `Exn`.
    pub(super) fn exception_type(&mut self) -> ir::Type {
        let ty = self.types.data(self.program.special[&KnownData::Exception], &[]);
        let lowered = self.lower_type(ty);
        *self.output.exception.insert(lowered)
    }

    /// Calls under a handler. If something is thrown, goes to `handler` with it; otherwise gives the result.
    pub(super) fn catch(
        &mut self,
        builder: &mut Builder,
        callee: Callee,
        operands: &[Value],
        result: ir::Type,
        handler: ir::Block,
    ) -> Value {
        let exception = self.exception_type();
        let outcome =
            *self.outcomes.entry(result).or_insert_with(|| self.output.types.declare_outcome(result, exception));
        let outcome = builder.catch(callee, operands, outcome);
        let (returned, threw) = (builder.block(), builder.block());
        builder.switch(outcome, &[(0, returned)], threw);
        builder.switch_to(threw);
        let thrown = builder.field(&self.output.types, outcome, 1, 0);
        builder.jump(handler, &[thrown]);
        builder.switch_to(returned);
        builder.field(&self.output.types, outcome, 0, 0)
    }

    /// Throws out of the current function, or fails if nothing catches.
    pub(super) fn throw(&mut self, builder: &mut Builder, exception: Value) {
        self.exception_type();
        builder.throw(exception);
        let describe = self.describe_uncaught.unwrap_or_else(|| self.describe_uncaught());
        let message = builder.call(describe, &[exception], ir::Type::STRING);
        builder.fail(FailureCode::Uncaught, message);
    }

    /// Builds the function from an exception to the message. It leaves out compound values, which may be huge or cyclic.
    fn describe_uncaught(&mut self) -> ir::FunctionId {
        let mut builder = Builder::new("describe_uncaught", &[self.exception_type()], ir::Type::STRING);
        let (exception, variants) =
            (builder.parameter(0), &self.program.data[self.program.special[&KnownData::Exception]].variants);
        for_each_variant(&mut builder, exception, variants.len(), |builder, index| {
            let (variant, is_named) = (&variants[index], variants[index].has_named_fields());
            let mut pieces = vec![self.string(builder, &format!("nothing catches the exception `{}", variant.name))];
            for (position, field) in variant.fields.iter().enumerate() {
                let before = if position > 0 {
                    ", "
                } else if is_named {
                    " { "
                } else {
                    "("
                };
                pieces
                    .push(self.string(builder, &format!("{before}{}{}", field.name, if is_named { ": " } else { "" })));
                let value = builder.field(&self.output.types, exception, index as u32, position as u32);
                pieces.push(self.show_simple(builder, field.ty, value).unwrap_or_else(|| self.string(builder, "…")));
            }
            let end = if is_named {
                " }`"
            } else if variant.fields.is_empty() {
                "`"
            } else {
                ")`"
            };
            pieces.push(self.string(builder, end));
            let message = builder.concatenate(&pieces);
            builder.ret(message);
        });
        *self.describe_uncaught.insert(self.output.functions.push(builder.finish()))
    }
}
