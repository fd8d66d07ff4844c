//! `break` and `continue`, their labels, and labelled blocks.

use super::{Expected, Inference, Origin};
use crate::check::names::or_hint;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, Name};
use crate::typed::{ExpressionId, ExpressionKind, Type};

/// A loop or a labelled block that encloses the code being checked.
#[derive(Clone, Copy)]
pub(super) struct Breakable {
    label: Option<Name>,
    kind: BreakableKind,
    has_break: bool,
}

#[derive(Clone, Copy)]
pub(super) enum BreakableKind {
    /// `loop`, with the type of its value.
    Endless(Type, Origin),
    /// The body of a `while` or `for`.
    Bounded,
    /// The condition of a `while`, which only a jump with a label can leave.
    Condition,
    /// A labelled block, of which the same is true, with the type of its value.
    Block(Type, Origin),
}

impl Breakable {
    fn is_called(&self, name: Name) -> bool {
        self.label.is_some_and(|label| label.symbol == name.symbol)
    }
}

impl Inference<'_> {
    /// Runs `work` inside a loop or a labelled block, and says whether a `break` leaves that.
    pub(super) fn breakable<T>(
        &mut self,
        label: Option<Name>,
        kind: BreakableKind,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, bool) {
        self.scope.breakables.push(Breakable { label, kind, has_break: false });
        (work(self), self.scope.breakables.pop().expect("it was pushed above").has_break)
    }

    pub(super) fn labelled_block(
        &mut self,
        label: Name,
        body: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let ty = self.any_type(expected);
        let origin = match expected {
            Expected::Type(_, origin) => origin,
            _ => Origin::Rule("a block and the `break`s that leave it give values of one type"),
        };
        let ((body, diverges), is_left) = self.breakable(Some(label), BreakableKind::Block(ty, origin), |this| {
            this.branch(|this| this.check(body, ty, origin))
        });
        self.diverges |= diverges && !is_left;
        self.push(ExpressionKind::Labelled(body), ty, span)
    }

    pub(super) fn break_out(
        &mut self,
        label: Option<Name>,
        value: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let (distance, target) = self.jump_target("break", label, span)?;
        target.has_break = true;
        let value = match (target.kind, value) {
            (BreakableKind::Endless(ty, origin) | BreakableKind::Block(ty, origin), _) => {
                self.optional_value(value, span, ty, origin)
            }
            (_, None) => self.unit(span),
            (_, Some(value)) => {
                let error = Diagnostic::error("misplaced-jump", "only `loop` can be left with a value", span)
                    .label("this leaves a `while` or `for`")
                    .hint("store the value in a `let mut` variable, or use `loop`");
                self.checker.report(error);
                self.infer(value).0
            }
        };
        Some(self.jump(ExpressionKind::Break(distance, value), span, expected))
    }

    pub(super) fn continue_loop(
        &mut self,
        label: Option<Name>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let (distance, &mut target) = self.jump_target("continue", label, span)?;
        if let (BreakableKind::Block(..), Some(label)) = (target.kind, target.label) {
            let error = Diagnostic::error("misplaced-jump", "`continue` needs a loop", span)
                .secondary(label.span, "this is the label of a block")
                .hint(format!("to leave the block, write `break {}`", self.text(label)));
            return self.checker.fail(error);
        }
        Some(self.jump(ExpressionKind::Continue(distance), span, expected))
    }

    /// What a jump leaves or repeats, and how many other loops and labelled blocks lie between.
    fn jump_target(&mut self, keyword: &str, label: Option<Name>, span: Span) -> Option<(usize, &mut Breakable)> {
        let distance = self.scope.breakables.iter().rev().position(|outer| match label {
            Some(label) => outer.is_called(label),
            None => true,
        });
        let needs_label = matches!(
            self.scope.breakables.last(),
            Some(Breakable { kind: BreakableKind::Condition | BreakableKind::Block(..), .. })
        );
        let error = match (distance, label) {
            (Some(distance), _) if label.is_some() || !needs_label => {
                return Some((distance, self.scope.breakables.iter_mut().nth_back(distance)?));
            }
            (_, Some(label)) => self.unknown_label(label),
            (_, None) => self.misplaced_jump(keyword, span),
        };
        // It was meant not to go on, so no more errors should follow from that.
        self.diverges = true;
        self.checker.fail(error)
    }

    fn misplaced_jump(&self, keyword: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error("misplaced-jump", format!("`{keyword}` outside a loop"), span);
        match self.scope.breakables.last() {
            Some(&Breakable { label: Some(label), kind: BreakableKind::Block(..), .. }) => {
                Diagnostic::error("misplaced-jump", format!("`{keyword}` in a labelled block needs a label"), span)
                    .secondary(label.span, "the block starts here")
                    .hint(format!("write `break {}` to leave the block, or name a loop by its label", self.text(label)))
            }
            Some(_) => error.label("the condition of a `while` is not inside it"),
            None if self.scope.frames.iter().any(|frame| !frame.outer_breakables.is_empty()) => error.label(CONFINED),
            None => error,
        }
    }

    fn unknown_label(&self, label: Name) -> Diagnostic {
        let (text, mut outer) = (self.text(label), self.scope.frames.iter().flat_map(|frame| &frame.outer_breakables));
        if outer.any(|outer| outer.is_called(label)) {
            return Diagnostic::error("misplaced-jump", format!("`{text}` is out of reach"), label.span)
                .label(CONFINED);
        }
        let message = format!("no loop or block around this has the label `{text}`");
        let labels = self.scope.breakables.iter().filter_map(|outer| Some(self.text(outer.label?)));
        let error = self.checker.suggest(Diagnostic::error("unknown-name", message, label.span), text, labels);
        or_hint(error, || format!("put `{text}:` before the loop that is meant"))
    }
}

const CONFINED: &str = "it cannot leave a closure, a local function, a boundary or a `link` block";
