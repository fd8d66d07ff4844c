//! The typing rules of cells, handlers and prompts that take more than a line.

use smallvec::smallvec;

use super::typing::{Signature, Typing};
use super::{Checked, Problem, Role, types_in_range};
use crate::{Field, Type, TypeKind, Value};

impl Typing<'_> {
    pub(super) fn with_identity(&self, values: &[Value]) -> Checked<Type> {
        let types = &self.program.types;
        let is_address = |ty| matches!(types.kind(ty), TypeKind::Array(_) | TypeKind::Pointer | TypeKind::Prompt(_));
        let accept = |ty| (is_address(ty) || types.is_object(ty)).then_some(ty);
        self.first(values, 2, "an object, an array, a pointer or a prompt", accept)
    }

    pub(super) fn updated_field(&self, contents: Type, index: u32) -> Checked<Type> {
        types_in_range(self.program, [contents].into_iter())?;
        if self.program.types.variant_count(contents) != 1 || self.program.types.is_object(contents) {
            return Err(Problem::NotUpdatable(self.describe(contents)));
        }
        Ok(self.field(contents, 0, index)?.ty)
    }

    pub(super) fn adopted(&self, object: Type) -> Checked<Type> {
        if self.program.types.is_object(object) && self.program.types.fields(object, 0).count() == 1 {
            return Ok(object);
        }
        Err(self.mismatch(Role::Result, object, "an object with one field"))
    }

    pub(super) fn exception(&self) -> Checked<Type> {
        self.program.exception.ok_or(Problem::NoExceptionType)
    }

    /// The signature of a call, once it is under a handler.
    pub(super) fn catch(&self, (operands, returned): Signature, outcome: Type) -> Checked<Signature> {
        let (types, thrown) = (&self.program.types, self.exception()?);
        let holds = |variant, ty| types.fields(outcome, variant).eq([Field { ty, mutable: false }]);
        if types.variant_count(outcome) == 2 && holds(0, returned) && holds(1, thrown) {
            return Ok((operands, outcome));
        }
        let [returned, thrown] = [returned, thrown].map(|ty| self.describe(ty));
        Err(self.mismatch(
            Role::Result,
            outcome,
            &format!("a type of two variants, holding `{returned}` and `{thrown}`"),
        ))
    }

    pub(super) fn reset(&self, values: &[Value]) -> Checked<Signature> {
        let (prompt, answer, body) = self.prompted(values)?;
        if self.program.types.signature(body) == Some((&[], answer)) {
            return Ok((smallvec![prompt, body], answer));
        }
        Err(self.mismatch(Role::Operand(1), body, &format!("`fn() -> {}`", self.describe(answer))))
    }

    pub(super) fn shift(&self, values: &[Value]) -> Checked<Signature> {
        let ((prompt, answer, body), types) = (self.prompted(values)?, &self.program.types);
        match (types.resumed_with(body), types.signature(body)) {
            (Some(resumed), Some((_, result))) if result == answer => Ok((smallvec![prompt, body], resumed)),
            _ => {
                Err(self.mismatch(Role::Operand(1), body, &format!("`fn(fn(T) -> {0}) -> {0}`", self.describe(answer))))
            }
        }
    }

    /// The types of a prompt, of its answers, and of the operand after it.
    fn prompted(&self, values: &[Value]) -> Checked<(Type, Type, Type)> {
        let &[_, body] = values else { return Err(Problem::OperandCount { expected: 2, found: values.len() }) };
        let body = self.function.values[body];
        self.first(values, 2, "a prompt", |ty| Some((ty, self.program.types.answer(ty)?, body)))
    }
}
