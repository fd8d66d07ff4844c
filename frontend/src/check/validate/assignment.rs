//! Which places can be assigned, or lent for writing.

use super::Validation;
use crate::diagnostic::Diagnostic;
use crate::lang::{Feature, Rules};
use crate::source::Span;
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, Helper, KnownData, Local, TypeKind};

/// What is done to a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Assign,
    Lend,
}

impl Access {
    fn verb(self) -> &'static str {
        match self {
            Access::Assign => "assign to",
            Access::Lend => "change or mutably lend",
        }
    }
}

impl Validation<'_> {
    pub(super) fn check_place(&mut self, mut place: ExpressionId, access: Access, rules: &Rules) {
        let span = self.body.expressions[place].span;
        while let Some(whole) = self.whole(place, rules) {
            place = whole;
        }
        let error = match self.body.expressions[place].kind {
            ExpressionKind::Error => None,
            ExpressionKind::Dereference(reference) => self.check_dereference(reference, access, span),
            ExpressionKind::Index(base, _) => self.check_element(base, access, rules, span),
            ExpressionKind::Local(local) => self.check_variable(&self.body.locals[local], access, span),
            ExpressionKind::Field(base, position) => self.check_field(base, position, span),
            ExpressionKind::Constant(constant) => {
                let message = format!(
                    "cannot {} the constant `{}`",
                    access.verb(),
                    self.checker.program.constants[constant].name
                );
                let error = Diagnostic::error("immutable", message, span);
                Some(error.hint("for a global variable, give a MiniML constant a type `Ref<…>` and assign with `*`"))
            }
            _ => Some(not_a_place(access, span)),
        };
        self.checker.diagnostics.extend(error);
    }

    /// Whether `place` is a variable that was declared without a value, which can be given one even if it is not `mut`.
    pub(super) fn is_late(&self, place: ExpressionId) -> bool {
        matches!(self.body.expressions[place].kind, ExpressionKind::Local(local) if self.body.vacancies.late.contains(local))
    }

    /// The place that changes with `place`, if `place` is a part of a value and not of a shared object.
    fn whole(&self, place: ExpressionId, rules: &Rules) -> Option<ExpressionId> {
        let program = &self.checker.program;
        if let ExpressionKind::Dereference(cell) = self.body.expressions[place].kind {
            return program.owned(self.body.expressions[cell].ty).map(|_| cell);
        }
        let (ExpressionKind::Field(base, _) | ExpressionKind::Index(base, _)) = self.body.expressions[place].kind
        else {
            return None;
        };
        let is_part = match program.types.kind(self.body.expressions[base].ty) {
            TypeKind::Data(data, _) => !program.data[data].is_mutable(),
            kind => matches!(kind, TypeKind::Tuple(_)),
        };
        (is_part && rules.has(Feature::FieldUpdates)).then_some(base)
    }

    fn check_dereference(&self, reference: ExpressionId, access: Access, span: Span) -> Option<Diagnostic> {
        let reference = &self.body.expressions[reference];
        let TypeKind::Borrow(BorrowKind::Shared, _) = self.checker.program.types.kind(reference.ty) else {
            return None;
        };
        let ExpressionKind::Local(local) = reference.kind else {
            let error =
                Diagnostic::error("immutable", format!("cannot {} what is lent for reading", access.verb()), span);
            return Some(error.secondary(reference.span, "this is a `&` borrow").hint("get a `&mut` borrow instead"));
        };
        let local = &self.body.locals[local];
        let message = format!("cannot {} what `{}` lends for reading", access.verb(), local.name);
        Some(
            Diagnostic::error("immutable", message, span)
                .secondary(local.span, "this is a `&` borrow")
                .hint("borrow it with `&mut`"),
        )
    }

    fn check_element(&mut self, base: ExpressionId, access: Access, rules: &Rules, span: Span) -> Option<Diagnostic> {
        if self.checker.known(self.body.expressions[base].ty) == Some(KnownData::Buffer) {
            self.checker.require_helper(Helper::BufferSet);
        }
        match access {
            Access::Assign => {
                (!rules.has(Feature::ArrayAssignment)).then(|| rules.refuse(Feature::ArrayAssignment, span))
            }
            Access::Lend => Some(
                Diagnostic::error("not-a-place", "an element of an array cannot be lent for writing", span)
                    .hint("an array is shared: pass it and the index, or lend a copy and store that back"),
            ),
        }
    }

    fn check_variable(&self, local: &Local, access: Access, span: Span) -> Option<Diagnostic> {
        let name = &local.name;
        if !local.mutable && **name == *Local::OPERAND {
            return Some(not_a_place(access, span).hint("bind it with `let mut` first"));
        }
        (!local.mutable).then(|| {
            let error =
                Diagnostic::error("immutable", format!("cannot {} `{name}`, which is not `mut`", access.verb()), span);
            error.secondary(local.span, "bound here").hint(match self.checker.program.types.kind(local.ty) {
                TypeKind::Ref(_) | TypeKind::Borrow(BorrowKind::Mutable | BorrowKind::Strong, _) => {
                    format!("to change its contents, write `*{name} = …`")
                }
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

fn not_a_place(access: Access, span: Span) -> Diagnostic {
    Diagnostic::error("not-a-place", format!("cannot {} this expression", access.verb()), span)
        .note("only a `let mut` variable, a field, an element `a[i]` or the contents `*r` can be changed")
}
