//! Drops the host's affine objects, and the closures that hold them.
//!
//! A closure's type does not say what it has captured, so one that owns anything carries the code that drops that.

use tenon_ir::builder::Builder;
use tenon_ir::host::HostOperation;
use tenon_ir::{self as ir, Value};

use super::{call_host, host};
use crate::host::DROP_OBJECT;
use crate::lower::Lowering;
use crate::typed::Type;

impl Lowering<'_> {
    pub(in crate::lower) fn drop_object(&mut self, builder: &mut Builder, object: Value) -> Value {
        let number = self.object_number(builder, object);
        call_host(builder, DROP_OBJECT, &[Some(number)]);
        builder.unit()
    }

    /// `closure`, carrying the code that drops the values that it `owns`.
    pub(in crate::lower) fn attach_drops(
        &mut self,
        builder: &mut Builder,
        closure: Value,
        owns: &[(Type, Value)],
    ) -> Value {
        if owns.is_empty() {
            return closure;
        }
        let dropper = self.drop_action(builder, owns);
        host(builder, HostOperation::Attach, &[closure, dropper])
    }

    /// `closure`, paired with the code that drops the values that it `owns`.
    pub(in crate::lower) fn box_function(
        &mut self,
        builder: &mut Builder,
        closure: Value,
        owns: &[(Type, Value)],
    ) -> Value {
        let dropper = self.drop_action(builder, owns);
        builder.tuple(&mut self.output.types, &[closure, dropper])
    }

    /// Ends the current function by dropping what a closure owns, if anything.
    pub(in crate::lower) fn drop_closure(&mut self, builder: &mut Builder, closure: Value) {
        let idle = self.drop_action(builder, &[]);
        let dropper = host(builder, HostOperation::Attached, &[closure, idle]);
        builder.tail_call_closure(dropper, &[]);
    }

    /// A closure that drops `values`, last first.
    fn drop_action(&mut self, builder: &mut Builder, values: &[(Type, Value)]) -> Value {
        let (types, captures): (Vec<_>, Vec<_>) =
            values.iter().map(|&(_, value)| (builder.type_of(value), value)).unzip();
        let mut action = Builder::new("drop_captures", &types, ir::Type::UNIT);
        for (index, &(ty, _)) in values.iter().enumerate().rev() {
            let value = action.parameter(index);
            self.drop_value(&mut action, ty, value);
        }
        let function = self.finish_entry(action);
        builder.closure(self.output.types.function(&[], ir::Type::UNIT), function, &captures)
    }
}
