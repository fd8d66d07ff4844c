//! The derived functions of a type that has an implementation of its own, and those that stand for a whole operation.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Comparison, Value, Wrapping};

use super::{Derivation, Deriver};
use crate::lower::Lowering;
use crate::lower::traits::Operation;
use crate::typed::{Structural, Type};

impl Deriver<'_, '_> {
    /// Ends the function with a call of the implementation for `ty`, if there is one.
    pub(super) fn call_override(&mut self, ty: Type) -> Option<()> {
        let parameters = self.builder.parameters().to_vec();
        let result = match self.derivation {
            Derivation::Equal => self.call_own(Structural::Eq, ty, &parameters)?,
            Derivation::Order | Derivation::TotalOrder => {
                let ordering = self.call_own(Structural::Ord, ty, &parameters)?;
                let (tag, one) = (self.builder.tag(ordering), self.builder.int(1));
                self.builder.wrapping(Wrapping::Subtract, tag, one)
            }
            Derivation::Hash => match self.call_own(Structural::Hash, ty, &parameters[1..]) {
                Some(hash) => self.lowering.absorb(&mut self.builder, parameters[0], Type::INT, hash),
                // Values that its own `Eq` calls equal may differ in every field.
                None => self.lowering.overriding(Structural::Eq, ty).map(|_| parameters[0])?,
            },
            Derivation::Show => {
                let text = self.call_own(Structural::Show, ty, &parameters[1..2])?;
                self.close_with(text);
                return Some(());
            }
            _ => return None,
        };
        self.builder.ret(result);
        Some(())
    }

    fn call_own(&mut self, kind: Structural, ty: Type, arguments: &[Value]) -> Option<Value> {
        let (function, result) = self.lowering.override_function(kind, ty)?;
        Some(self.builder.call(function, arguments, result))
    }
}

/// Builds the function that does `operation` to values of `ty`.
pub(super) fn operation(lowering: &mut Lowering, operation: Operation, ty: Type) -> ir::Function {
    let (count, result) = match operation {
        Operation::Compare(_) => (2, Type::BOOL),
        Operation::Text => (1, Type::STRING),
        Operation::Method(Structural::Eq | Structural::Ord, result) => (2, result),
        Operation::Method(Structural::Show | Structural::Hash, result) => (1, result),
    };
    let (parameters, result) = (vec![lowering.lower_type(ty); count], lowering.lower_type(result));
    let mut builder = Builder::new("structural", &parameters, result);
    let (left, right) = (builder.parameter(0), builder.parameter(count - 1));
    let value = match operation {
        Operation::Compare(comparison) => lowering.compare(&mut builder, comparison, ty, left, right),
        Operation::Method(Structural::Eq, _) => lowering.compare(&mut builder, Comparison::Equal, ty, left, right),
        Operation::Text | Operation::Method(Structural::Show, _) => lowering.show(&mut builder, ty, left),
        Operation::Method(Structural::Hash, _) => lowering.hash(&mut builder, ty, left),
        Operation::Method(Structural::Ord, _) => {
            let (order, zero) =
                (lowering.order(&mut builder, Derivation::TotalOrder, ty, [left, right]), builder.int(0));
            let [less, equal, greater] = [0, 1, 2].map(|variant| builder.construct(result, variant, &[]));
            let [is_less, is_equal] =
                [Comparison::Less, Comparison::Equal].map(|test| builder.compare(test, order, zero));
            let not_less = builder.select(is_equal, equal, greater);
            builder.select(is_less, less, not_less)
        }
    };
    builder.ret(value);
    builder.finish()
}
