//! The code of the functions that a program can import.

use tenon_ir::builder::Builder;
use tenon_ir::{Arithmetic, Comparison, FailureCode, Type, Value};

use super::layout::Shape;
use super::routine::{Code, Routine};
use super::{Job, Lowering};
use crate::rg::builtin::Builtin;
use crate::rg::syntax::Binder;

impl Lowering<'_> {
    pub(super) fn declare_builtin(&mut self, binder: Binder, builtin: Builtin) {
        let parameters = match builtin {
            Builtin::Println => vec![None, Some(self.layout.value)],
            Builtin::Abort => vec![None, Some(Type::STRING)],
            Builtin::Concatenate => vec![Some(Type::STRING); 2],
            Builtin::Add | Builtin::Subtract | Builtin::Multiply | Builtin::Less => vec![Some(Type::INT); 2],
        };
        let (name, span) = (self.module.tree.binder_text(binder).into(), self.module.tree.binders[binder].span);
        let routine = Routine { name, span, captures: Vec::new(), parameters, code: Code::Builtin(builtin) };
        self.known.insert(binder, self.routines.push(routine));
    }

    /// Emits a call of `builtin` in place.
    pub(super) fn builtin(&mut self, builder: &mut Builder, builtin: Builtin, arguments: &[Value]) -> Value {
        match builtin {
            Builtin::Add => builder.arithmetic(Arithmetic::Add, arguments[0], arguments[1]),
            Builtin::Subtract => builder.arithmetic(Arithmetic::Subtract, arguments[0], arguments[1]),
            Builtin::Multiply => builder.arithmetic(Arithmetic::Multiply, arguments[0], arguments[1]),
            Builtin::Concatenate => builder.concatenate(arguments),
            Builtin::Less => self.less(builder, arguments[0], arguments[1]),
            Builtin::Println => {
                builder.call(self.function(Job::PrintLine), arguments, Type::UNIT);
                arguments[0]
            }
            Builtin::Abort => {
                builder.fail(FailureCode::Panic, arguments[0]);
                builder.conjure(self.layout.value)
            }
        }
    }

    /// It branches, so that the optimiser can send each side straight to its arm of a `case`.
    fn less(&mut self, builder: &mut Builder, left: Value, right: Value) -> Value {
        let (sides, done) = ([builder.block(), builder.block()], builder.block_with(&[self.layout.value]));
        let holds = builder.compare(Comparison::Less, left, right);
        builder.branch(holds, sides[0], sides[1]);
        for (side, tag) in sides.into_iter().zip(self.module.tree.verdicts()) {
            builder.switch_to(side);
            let verdict = self.layout.compound(builder, &Shape::Tag(tag), &[]);
            builder.jump(done, &[verdict]);
        }
        builder.switch_to(done);
        builder.block_parameters(done)[0]
    }
}
