//! What closures and blocks of other languages may capture.

use super::Inference;
use super::scope::FrameKind;
use crate::check::properties::{Captor, Cause, captured_resource};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline};
use crate::source::Span;
use crate::typed::{Arrow, Local, LocalId, LocalKind};

impl Inference<'_> {
    /// Checks a use of `id` at `span` from inside `frames`, which lie between there and its binding.
    pub(super) fn check_capture(&mut self, id: LocalId, frames: &[FrameKind], span: Span) {
        // What such a closure does with the variable decides how it is captured.
        if frames.iter().all(|&frame| frame == FrameKind::Closure(Arrow::Reading)) {
            return;
        }
        let ty = self.expand(self.locals[id].ty);
        let is_borrow = self.types().contents(ty).borrows;
        let local = &self.locals[id];
        let crosses_boundary = frames.contains(&FrameKind::Boundary);
        if local.mutable {
            return self.checker.report(mutable_capture(local, crosses_boundary, span));
        }
        if is_borrow {
            let error =
                Diagnostic::error("misplaced-borrow", format!("the borrow `{}` cannot be captured", local.name), span);
            return self
                .checker
                .report(error.secondary(local.span, "bound here").hint("read what is needed into a variable first"));
        }
        let has = |arrow| frames.contains(&FrameKind::Closure(arrow));
        let captor = match local.kind {
            _ if lang::rules(local.language).discipline == Discipline::Unrestricted => return,
            LocalKind::Function => return,
            // Its guard sees to it that it is used once, as long as it is forced in Affi.
            LocalKind::Guarded if crosses_boundary && self.context.rules.language == local.language => return,
            _ if crosses_boundary => Captor::Boundary,
            _ if has(Arrow::Repeatable) => Captor::Repeatable,
            LocalKind::Ordinary | LocalKind::Forced if has(Arrow::Dynamic) => Captor::Dynamic,
            _ => return,
        };
        match local.kind {
            LocalKind::Ordinary => self.require(local.ty, span, Cause::Captured(local.span, captor)),
            _ => {
                let mut error = captured_resource(captor, &local.name, span);
                if local.kind == LocalKind::Guarded && crosses_boundary {
                    error.hints = vec![format!("to force its guard, write `affi {{ {} }}`", local.name)];
                }
                self.checker.report(error.secondary(local.span, "a `dyn` parameter is a resource, whatever its type"));
            }
        }
    }
}

fn mutable_capture(local: &Local, crosses_boundary: bool, span: Span) -> Diagnostic {
    let name = &local.name;
    let error = Diagnostic::error("mutable-capture", format!("cannot capture the mutable variable `{name}`"), span)
        .label(if crosses_boundary {
            "used inside a block of another language"
        } else {
            "used inside a closure or local function"
        })
        .secondary(local.span, "declared `mut` here")
        .hint(format!("to capture its present value, write `let {name} = {name};` first"));
    if lang::rules(local.language).is_hub() && !crosses_boundary {
        return error.hint(format!("to share it, write `let {name} = ref(…);` and use `*{name}`"));
    }
    error
}
