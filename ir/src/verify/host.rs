//! The typing rules of the operations that involve the host.

use smallvec::{SmallVec, smallvec};

use super::Checked;
use super::typing::{Signature, Typing};
use crate::host::HostOperation;
use crate::{Type, Value};

impl Typing<'_> {
    pub(super) fn host(&self, operation: HostOperation, values: &[Value]) -> Checked<Signature> {
        let types = &self.program.types;
        let operands: SmallVec<_> = match operation.parameters() {
            Some(parameters) => parameters.into(),
            None if matches!(operation, HostOperation::Attach | HostOperation::Attached) => {
                let closure = self.first(values, 2, "a closure", |ty| types.signature(ty).map(|_| ty))?;
                let is_action = |ty| (types.signature(ty)? == (&[][..], Type::UNIT)).then_some(ty);
                smallvec![closure, self.first(&values[1..], 2, "`fn()`", is_action)?]
            }
            None if operation == HostOperation::Survey => {
                smallvec![self.first(values, 2, "an array", |ty| types.element(ty).map(|_| ty))?, Type::INT]
            }
            None => {
                let of_words = |ty| matches!(types.element(ty)?, Type::INT | Type::FLOAT).then_some(ty);
                smallvec![self.first(values, 1, "an array of `int` or `float`", of_words)?]
            }
        };
        let result = operation.result(&operands).expect("it has its operands");
        Ok((operands, result))
    }
}
