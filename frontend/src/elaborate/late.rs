//! Variables that are declared without a value.

use super::Elaborator;
use crate::core::{Local, Operand, Rvalue, Statement};
use crate::lang::{self, Discipline};
use crate::source::Span;
use crate::typed::refinements::Annotation;
use crate::typed::{ExpressionId, LocalId, PatternId, PatternKind};

impl Elaborator<'_> {
    /// Declares the variables of `pattern`, which is made of tuples.
    pub(super) fn declare_unset(&mut self, pattern: PatternId) {
        let written = self.source.annotations.and_then(|all| all.lets.get(&pattern));
        let named = self.mention_in(written);
        self.measure(&named);
        let mut pending = vec![(pattern, written.cloned())];
        while let Some((pattern, written)) = pending.pop() {
            let part =
                |at| written.as_ref().map(|whole| Annotation { refined: whole.refined.part(at).lent(), ..*whole });
            match self.source.body.patterns[pattern].kind {
                PatternKind::Tuple(ref parts) => pending.extend((0..parts.len()).rev().map(|at| (parts[at], part(at)))),
                PatternKind::Binding(id) => {
                    let (local, is_final) = (self.declare(id), !self.source.body.locals[id].mutable);
                    self.set_mutable(local, true);
                    self.frame.ascriptions.extend(written.map(|written| (local, written)));
                    self.emit(Statement::Define(local, Rvalue::Unset { is_final }));
                }
                _ => {}
            }
        }
    }

    /// Retires the variables that have the name of `assigned` at other types.
    pub(super) fn retire_others(&mut self, assigned: LocalId, span: Span) {
        let family = self.source.body.vacancies.incarnations.get(&assigned);
        for &other in family.into_iter().flatten().filter(|&&other| other != assigned) {
            let local = self.variable(other, span);
            self.emit(Statement::Retire(local));
        }
    }

    /// `value`, with the refinement that `variable` was declared to get.
    pub(super) fn ascribed(&mut self, variable: Local, value: Operand) -> Operand {
        let Some(written) = self.frame.ascriptions.get(&variable).cloned() else { return value };
        Operand::new(self.subject(value, Rvalue::Ascribe(value, written.into())), value.span)
    }

    /// Whether the path ends at the call `id`, so that it need not give any variable a value. In L3 that would excuse a
    /// leak, which only `panic` does.
    pub(super) fn ends_path(&self, id: ExpressionId) -> bool {
        let vacancies = &self.source.body.vacancies;
        !vacancies.late.is_empty()
            && vacancies.diverging.contains(id)
            && lang::rules(self.frame.language).discipline != Discipline::Linear
    }
}
