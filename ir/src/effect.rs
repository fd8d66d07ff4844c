//! Which instructions may be shared, moved or removed.

use crate::host::HostOperation;
use crate::{Check, Function, Instruction, Operation, PrimitiveClass, Types};

/// What an instruction does besides giving its result. Running out of memory is not counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing, and the result depends only on the operands.
    None,
    /// It may fail; otherwise as `None`.
    Fails,
    /// Its result is a distinct object or depends on mutable memory. It can be removed if the result is unused.
    Observes,
    /// Anything else.
    Acts,
}

impl Instruction {
    /// What the instruction does besides giving its result; `function` is the one that holds it.
    pub fn effect(&self, function: &Function, types: &Types) -> Effect {
        use Operation::*;
        let observes_if = |mutable: bool| if mutable { Effect::Observes } else { Effect::None };
        match self.operation {
            Arithmetic(_, Check::Checked) | StringByte(Check::Checked) | Fit(Check::Checked) | FloatToInt => {
                Effect::Fails
            }
            ConstructOpen(_) => Effect::Observes,
            Construct(_) => observes_if(types.is_object(function.values[self.result])),
            Field { variant, index } => {
                let field = types.field(function.values[self.arguments[0]], variant, index);
                observes_if(field.is_some_and(|field| field.mutable))
            }
            ArrayGet(Check::Proved) | BytesFinish | CellRead | PromptNew => Effect::Observes,
            Identical | Host(HostOperation::Float) => Effect::None,
            Conceal
            | Collect
            | CollectYoung
            | ManualArrayNew
            | ManualArrayFree
            | CellNew
            | CellWrite
            | CellUpdate { .. }
            | CellFree
            | CellAdopt
            | CellFreeze
            | CellThaw
            | Catch(_)
            | Isolate(_)
            | Throw
            | Reset
            | Shift(_) => Effect::Acts,
            Primitive(primitive) if primitive.class() == PrimitiveClass::Pure => Effect::None,
            ArrayGet(Check::Checked)
            | SetField(_)
            | Fill { .. }
            | ArrayNew
            | ArraySet(_)
            | ArrayUnset
            | ArrayCopy
            | BytesNew
            | BytesSet
            | BytesCopy
            | Call(_)
            | GlobalSet(_)
            | Host(_)
            | Primitive(_) => Effect::Acts,
            Bool(_)
            | Int(_)
            | Float(_)
            | String(_)
            | Arithmetic(_, Check::Proved)
            | Wrapping(_)
            | Compare(_)
            | Not
            | Select
            | FloatBinary(_)
            | FloatUnary(_)
            | IntToFloat
            | FloatBits
            | LessUnsigned
            | Bits(_)
            | Cast
            | Fit(Check::Proved)
            | Reinterpret
            | Tag
            | ArrayLength
            | StringLength
            | StringByte(Check::Proved)
            | Concatenate
            | Closure(_)
            | GlobalGet(_) => Effect::None,
        }
    }
}
