//! A pattern that may fail and has no other arms: that of `if let`, `while let` and `let … else`.
//!
//! Nothing names the value that does not match. An affine language drops it, unless it lies in a variable, which then
//! keeps it as in Rust. L3 cannot drop a resource, so the value is taken apart along the pattern to show that none is
//! left in it, as there is none in the `None` that `Some(cell)` has refused.

use super::Bindings;
use crate::core::{Block, Case, Local, Mode, Rvalue, Statement, Terminator, Waste, Way, WayKind};
use crate::elaborate::Elaborator;
use crate::elaborate::places::Intent;
use crate::lang::{self, Discipline};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, LocalKind, PatternId, PatternKind, TypeKind};

impl Elaborator<'_> {
    /// Evaluates `id`, and goes on as [`Self::test_pattern`] does.
    pub(in crate::elaborate) fn test_expression(
        &mut self,
        pattern: PatternId,
        id: ExpressionId,
        targets: [Block; 2],
    ) -> Bindings {
        if self.is_left_in_place(id) {
            return self.test_in_place(pattern, id, targets).unwrap_or_default();
        }
        let Some(value) = self.value(id) else { return Vec::new() };
        let subject = self.in_local(value);
        self.test_pattern(pattern, subject, targets)
    }

    /// Goes to `matched`, where the bindings that this gives hold, or else consumes `subject` and goes to `failed`.
    pub(in crate::elaborate) fn test_pattern(
        &mut self,
        pattern: PatternId,
        subject: Local,
        [matched, failed]: [Block; 2],
    ) -> Bindings {
        let (unmatched, span) = (self.frame.graph.block(), self.source.body.patterns[pattern].span);
        let bindings = self.match_pattern(pattern, subject, Some(unmatched));
        if bindings.is_some() {
            self.frame.graph.goto(matched, Vec::new(), Way::new(WayKind::Arm, span));
        }
        if self.frame.graph.start(unmatched).is_some() && self.abandon(subject, vec![pattern], span).is_some() {
            self.frame.graph.goto(failed, Vec::new(), Way::new(WayKind::Unmatched, span));
        }
        bindings.unwrap_or_default()
    }

    fn is_linear(&self) -> bool {
        lang::rules(self.frame.language).discipline == Discipline::Linear
    }

    /// Whether `id` is an affine resource in a variable, in one of its fields, or in what it lends.
    fn is_left_in_place(&mut self, id: ExpressionId) -> bool {
        let mut root = id;
        while let ExpressionKind::Field(whole, _) | ExpressionKind::Dereference(whole) = *self.kind(root) {
            root = whole;
        }
        let ExpressionKind::Local(variable) = *self.kind(root) else { return false };
        self.source.body.locals[variable].kind == LocalKind::Ordinary
            && !self.is_linear()
            && self.is_resource(self.ty(id))
    }

    /// Tests a borrow of the place `id`, and moves the value only if `pattern` matches and binds a resource.
    fn test_in_place(
        &mut self,
        pattern: PatternId,
        id: ExpressionId,
        [matched, failed]: [Block; 2],
    ) -> Option<Bindings> {
        let (body, span) = (self.source.body, self.span(id));
        let borrow =
            Rvalue::Borrow { kind: BorrowKind::Shared, place: self.place(id, Intent::Read)?, is_argument: false };
        let view = self.define_as(Mode::Shared, self.ty(id), span, borrow);
        if !body.variables_in(pattern).any(|variable| body.locals[variable].is_resource) {
            return Some(self.test_pattern(pattern, view, [matched, failed]));
        }
        let fits = self.frame.graph.block();
        self.test_pattern(pattern, view, [fits, failed]);
        self.frame.graph.start(fits)?;
        let value = self.value(id)?;
        let subject = self.in_local(value);
        let bindings = self.destructure(pattern, subject)?;
        self.frame.graph.goto(matched, Vec::new(), Way::new(WayKind::Arm, span));
        Some(bindings)
    }

    /// Consumes `whole`, which matches none of `refused`. A resource that may be left in it is reported at `span`.
    fn abandon(&mut self, whole: Local, refused: Vec<PatternId>, span: Span) -> Option<()> {
        if self.mode(whole) != Mode::Owned {
            return Some(());
        }
        let refused = if self.is_linear() { self.constructors_of(refused) } else { Vec::new() };
        if refused.iter().any(|&pattern| self.always_matches(pattern)) {
            self.frame.graph.terminate(Terminator::Unreachable);
            return None;
        }
        let is_enum =
            |pattern| matches!(self.pattern(pattern), PatternKind::Variant { .. }) && self.variants(pattern) > 1;
        match refused.first().copied() {
            Some(first) if is_enum(first) => self.abandon_variants(whole, &refused, span),
            Some(first) if !matches!(self.pattern(first), PatternKind::Unpack(_)) => {
                self.abandon_fields(whole, &refused, span)
            }
            _ => {
                self.emit(Statement::Discard { value: whole, reason: Waste::Unmatched, span });
                Some(())
            }
        }
    }

    fn abandon_variants(&mut self, whole: Local, refused: &[PatternId], span: Span) -> Option<()> {
        let blocks: Vec<Block> = (0..self.variants(refused[0])).map(|_| self.frame.graph.block()).collect();
        let (done, way) = (self.frame.graph.block(), Way::new(WayKind::Unmatched, span));
        let cases = (1..).zip(&blocks[1..]).map(|(variant, &block)| (Case::Variant(variant), block)).collect();
        self.frame.graph.terminate(Terminator::Switch { value: whole, cases, otherwise: blocks[0] });
        for (variant, block) in blocks.into_iter().enumerate() {
            self.frame.graph.start(block);
            let is_own = |&id: &PatternId| matches!(*self.pattern(id), PatternKind::Variant { variant: own, .. } if own == variant);
            let own: Vec<PatternId> = refused.iter().copied().filter(is_own).collect();
            if !own.is_empty() {
                if self.abandon_fields(whole, &own, span).is_none() {
                    continue;
                }
            } else if self.properties.variant_is_copyable(self.program, self.output.locals[whole].ty, variant) {
                self.emit(Statement::Split { whole, variant, parts: Vec::new(), drops_rest: false });
            } else {
                self.emit(Statement::Discard { value: whole, reason: Waste::Unmatched, span });
            }
            self.frame.graph.goto(done, Vec::new(), way);
        }
        self.frame.graph.start(done)
    }

    /// `whole` has the constructor of all of `refused`. Where one of those tests a single field, that field has failed.
    fn abandon_fields(&mut self, whole: Local, refused: &[PatternId], span: Span) -> Option<()> {
        let mut failures = Vec::new();
        for &pattern in refused {
            let fields = self.pattern(pattern).take_apart().1.iter().enumerate();
            let mut tested = fields.filter(|&(_, &field)| !self.always_matches(field));
            match (tested.next(), tested.next()) {
                (Some((position, &field)), None) => failures.push((position, field)),
                (Some(_), Some(_)) => {}
                (None, _) => {
                    self.frame.graph.terminate(Terminator::Unreachable);
                    return None;
                }
            }
        }
        let fields = self.pattern(refused[0]).take_apart().1;
        self.split(whole, refused[0]).into_iter().try_for_each(|(part, first)| {
            let own = failures.iter().filter(|failure| fields[failure.0] == first).map(|failure| failure.1).collect();
            with_stack(|| self.abandon(part, own, span))
        })
    }

    /// `patterns`, with alternatives listed singly and without the variables before `@`.
    fn constructors_of(&self, mut patterns: Vec<PatternId>) -> Vec<PatternId> {
        let mut constructors = Vec::new();
        while let Some(pattern) = patterns.pop() {
            match self.pattern(pattern) {
                PatternKind::Or(alternatives) => patterns.extend(alternatives),
                PatternKind::At(_, inner) => patterns.push(*inner),
                _ => constructors.push(pattern),
            }
        }
        constructors
    }

    /// Whether it is evident that `pattern` cannot fail.
    fn always_matches(&self, pattern: PatternId) -> bool {
        let kind = self.pattern(pattern);
        with_stack(|| match kind {
            PatternKind::Or(alternatives) => alternatives.iter().any(|&alternative| self.always_matches(alternative)),
            PatternKind::Variant { .. } if self.variants(pattern) > 1 => false,
            PatternKind::Wildcard
            | PatternKind::Binding(_)
            | PatternKind::At(..)
            | PatternKind::Tuple(_)
            | PatternKind::Variant { .. }
            | PatternKind::Unpack(_) => kind.parts().all(|part| self.always_matches(part)),
            _ => false,
        })
    }

    /// How many constructors the enum or struct that `pattern` matches has.
    fn variants(&self, pattern: PatternId) -> usize {
        let TypeKind::Data(data, _) = self.program.types.kind(self.matched_type(pattern)) else {
            unreachable!("it is the pattern of a constructor")
        };
        self.program.data[data].variants.len()
    }
}
