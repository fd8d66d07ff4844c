//! Which places can be assigned.

use super::Validation;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{ExpressionId, ExpressionKind, Helper, KnownData, Local, TypeKind};

impl Validation<'_> {
    pub(super) fn check_place(&mut self, place: ExpressionId) {
        let span = self.body.expressions[place].span;
        let error = match self.body.expressions[place].kind {
            ExpressionKind::Dereference(_) | ExpressionKind::Error => None,
            ExpressionKind::Index(base, _) => {
                if self.checker.known(self.body.expressions[base].ty) == Some(KnownData::Buffer) {
                    self.checker.require_helper(Helper::BufferSet);
                }
                None
            }
            ExpressionKind::Local(local) => self.check_variable(&self.body.locals[local], span),
            ExpressionKind::Field(base, position) => self.check_field(base, position, span),
            ExpressionKind::Constant(constant) => {
                let constant = &self.checker.program.constants[constant];
                let error =
                    Diagnostic::error("immutable", format!("cannot assign to the constant `{}`", constant.name), span);
                Some(error.hint("for a global variable, give the constant a type `Ref<…>` and assign with `*`"))
            }
            _ => Some(Diagnostic::error("not-a-place", "cannot assign to this expression", span).note(
                "only a variable, a field, an element `a[i]` or the contents `*r` of a reference can be assigned",
            )),
        };
        self.checker.diagnostics.extend(error);
    }

    fn check_variable(&self, local: &Local, span: Span) -> Option<Diagnostic> {
        let name = &local.name;
        (!local.mutable).then(|| {
            let error = Diagnostic::error("immutable", format!("cannot assign to `{name}`, which is not `mut`"), span);
            error.secondary(local.span, "bound here").hint(match self.checker.program.types.kind(local.ty) {
                TypeKind::Ref(_) => format!("to change its contents, write `*{name} = …`"),
                _ => format!("bind it as `mut {name}`"),
            })
        })
    }

    fn check_field(&self, base: ExpressionId, position: usize, span: Span) -> Option<Diagnostic> {
        let program = &self.checker.program;
        let TypeKind::Data(data, _) = program.types.kind(self.body.expressions[base].ty) else {
            let error = Diagnostic::error("immutable", "cannot assign to a part of a tuple", span);
            return Some(error.hint("make a new tuple, or use a struct with a `mut` field"));
        };
        let (owner, field) = (&program.data[data].name, &program.data[data].variants[0].fields[position]);
        let name = &field.name;
        (!field.mutable).then(|| {
            Diagnostic::error("immutable", format!("cannot assign to the field `{name}`, which is not `mut`"), span)
                .secondary(field.span, "declared here")
                .hint(format!(
                    "declare it as `mut {name}`, or make a changed copy with `{owner} {{ {name}: …, ..old }}`"
                ))
        })
    }
}
