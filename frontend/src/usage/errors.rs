//! The words of the usage checker's errors.

use super::Usage;
use super::branches::Path;
use super::loans::{Access, Breach, Need};
use super::places::{Cause, Extent, Move, Place};
use super::scopes::{Holding, VariableId, Way};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{ExpressionId, KnownData, Local, LocalKind, Pattern, Type, TypeKind};

const LINEAR: &str = "in `l3` a resource must be used exactly once";
const TAKE_APART: &str = "take the whole value apart with a pattern, and use every resource in it";

/// Resources that are used twice, or where they cannot be moved.
impl Usage<'_> {
    pub(super) fn used_after_move(&self, variable: VariableId, span: Span, earlier: Move) -> Diagnostic {
        let name = self.name(variable);
        let error = Diagnostic::error("moved", format!("{name} is used after it was moved"), span);
        let error = self.with_origin(self.with_move(error.label("used again here"), Some(earlier)), variable);
        let held = &self.variables[variable];
        error.hint(match earlier.cause {
            Cause::Field => "lend the field with `&` or `&mut`, or take the whole value apart with a pattern",
            _ if held.holding == Holding::Lent => "assign it a new value first",
            _ if self.is_dynamic(variable) => "if its type is copyable, move it into a `let` and use that variable",
            Cause::Capture => "a closure owns what it captures: have it return the value, or pass it as an argument",
            Cause::Use if self.program.types.arrow(held.ty).is_some() => {
                "a function that is called more than once needs a type `!fn(…)`"
            }
            Cause::Use if matches!(self.program.types.kind(held.ty), TypeKind::Parameter(_)) => {
                "to copy values of a type parameter, give it the bound `copy`"
            }
            Cause::Use => "lend it to the first use with `&` or `&mut`, or go on with what that use gives back",
        })
    }

    pub(super) fn moved_in_loop(&self, variable: VariableId, end: Path) -> Diagnostic {
        let (name, held) = (self.name(variable), &self.variables[variable]);
        let span = self.move_in(end.state.moved, variable).map_or(end.way.span, |how| how.span);
        let mut error = Diagnostic::error("moved-in-loop", format!("{name} is moved in a loop"), span)
            .label("moved here, so the next round would find it gone");
        if end.way.span.start > span.start {
            error = error.secondary(end.way.span, format!("{} leads to the next round", end.way.name));
        }
        let assignable = held.holding == Holding::Lent || self.local(variable).is_some_and(|local| local.mutable);
        self.with_origin(error, variable).hint(if assignable {
            "assign it again before the next round"
        } else {
            "lend it with `&`, or bind it with `let mut` and assign it again before the next round"
        })
    }

    pub(super) fn moved_in_guard(&self, variable: VariableId, span: Span) -> Diagnostic {
        let message = format!("a `match` guard cannot move {}", self.name(variable));
        self.with_origin(Diagnostic::error("moved-in-guard", message, span).label("moved here"), variable)
            .note("if the guard fails, the later arms need everything as it was")
            .hint("lend it with `&`, or test it with an `if` inside the arm")
    }

    pub(super) fn moved_through_shared(&self, variable: VariableId, span: Span) -> Diagnostic {
        let message = format!("cannot move a resource out of {}, which is only lent for reading", self.name(variable));
        Diagnostic::error("moved-from-borrow", message, span)
            .secondary(self.variables[variable].span, "a `&` borrow")
            .hint("lend it on with `&`, or take the value itself rather than a borrow")
    }

    pub(super) fn copied_from_borrow(&self, local: &Local) -> Diagnostic {
        let message = format!("cannot move a resource into `{}` from what is only lent for reading", local.name);
        Diagnostic::error("moved-from-borrow", message, local.span)
            .label(format!("only later code shows that this is a `{}`", (self.display)(local.ty)))
            .hint("write the type of the matched value where it is bound, so that this can be a borrow")
    }

    pub(super) fn moved_from_element(&self, place: Place) -> Diagnostic {
        Diagnostic::error("moved-from-element", "cannot move a resource out of a vector's element", place.span)
            .note("it would leave a hole in the vector")
            .hint("lend it with `&` or `&mut`, or take it out with `swap` and `pop`")
    }
}

/// Resources that are forgotten.
impl Usage<'_> {
    /// `variable` is owed, and `way` leaves its scope.
    pub(super) fn unpaid(&self, variable: VariableId, way: Way) -> Diagnostic {
        let (name, held) = (self.name(variable), &self.variables[variable]);
        if let (Holding::Lent, Some(how)) = (held.holding, self.latest_move(variable)) {
            return self.left_empty(variable, how, way);
        }
        if held.local.is_none() {
            let mut error = self.discarded(held.ty, held.span);
            if way.name != Way::SCOPE_END {
                error = error.secondary(way.span, format!("{} leaves it behind", way.name));
            }
            return error.hint("bind it with `let` first, and use it up on every path");
        }
        let mut error = Diagnostic::error("unused-resource", format!("{name} is not used up"), held.span)
            .label(self.description(variable))
            .secondary(way.span, format!("{} leaves it unused", way.name));
        if held.is_captured {
            error = error.note("a closure owns what it captures, even what it only lends");
        }
        error.note(LINEAR).hint(self.how_to_use(held.ty))
    }

    /// `variable` is owed at the end of `path`, but not of `other`.
    pub(super) fn uneven(&self, variable: VariableId, path: Path, other: Path) -> Diagnostic {
        if let Some(how) = self.move_in(path.state.moved, variable) {
            return self.left_empty(variable, how, path.way);
        }
        let (name, held) = (self.name(variable), &self.variables[variable]);
        let error = Diagnostic::error("unused-resource", format!("{name} is used up on only some paths"), held.span);
        self.with_move(error.label(self.description(variable)), self.move_in(other.state.moved, variable))
            .secondary(path.way.span, format!("{} leaves it unused", path.way.name))
            .note(format!("{LINEAR}, whichever path is taken"))
            .hint(self.how_to_use(held.ty))
    }

    pub(super) fn filled_in_loop(&self, variable: VariableId, way: Way) -> Diagnostic {
        let message = format!("{} is assigned in a loop and not used up", self.name(variable));
        Diagnostic::error("unused-resource", message, self.variables[variable].span)
            .secondary(way.span, format!("{} leaves a value in it, which the next round would overwrite", way.name))
            .note(LINEAR)
            .hint("use it up before the next round, or give it a value before the loop")
    }

    pub(super) fn overwritten(&self, place: Place, ty: Type, span: Span) -> Diagnostic {
        self.discarded(ty, span).label("the old value is overwritten").hint(match place.extent {
            Extent::Whole => "use up the old value first",
            _ => "lend the field with `&mut` to a function that replaces it, or take the value apart and rebuild it",
        })
    }

    pub(super) fn discarded_by_pattern(&self, pattern: &Pattern) -> Diagnostic {
        let hint = format!("give it a name; then {}", self.how_to_use(pattern.ty));
        self.discarded(pattern.ty, pattern.span).label("this pattern leaves it out").hint(hint)
    }

    pub(super) fn discarded_by_statement(&self, value: ExpressionId) -> Diagnostic {
        self.discarded(self.ty(value), self.span(value)).hint(self.how_to_use(self.ty(value)))
    }

    pub(super) fn discarded_field(&self, owner: Type, position: usize, span: Span) -> Diagnostic {
        let field = match self.program.types.kind(owner) {
            TypeKind::Data(data, _) => self.program.data[data].variants[0].fields[position].name.clone(),
            _ => position.to_string(),
        };
        Diagnostic::error("discarded-resource", format!("the resource in the field `{field}` is discarded"), span)
            .label(format!("this moves the whole `{}`", (self.display)(owner)))
            .note(LINEAR)
            .hint(TAKE_APART)
    }

    pub(super) fn loop_over_resources(&self, elements: ExpressionId) -> Diagnostic {
        Diagnostic::error("loop-over-resources", "in `l3` a `for` takes only copyable elements", self.span(elements))
            .label(format!("this has type `{}`", (self.display)(self.ty(elements))))
            .hint("take the list apart with `match`, in a `loop` or a recursive function")
    }

    fn left_empty(&self, variable: VariableId, how: Move, way: Way) -> Diagnostic {
        let name = self.name(variable);
        Diagnostic::error("borrow-left-empty", format!("{name} is moved out and not put back"), how.span)
            .label("moved here")
            .secondary(way.span, format!("{} leaves it empty", way.name))
            .note("the value is only lent, and its owner expects to have one back")
            .hint(format!("assign {name} again on every path"))
    }

    fn discarded(&self, ty: Type, span: Span) -> Diagnostic {
        let message = format!("a resource of type `{}` is discarded", (self.display)(ty));
        Diagnostic::error("discarded-resource", message, span).note(LINEAR)
    }

    fn how_to_use(&self, ty: Type) -> &'static str {
        let kind = self.program.types.kind(ty);
        match (kind, self.program.known(kind)) {
            (TypeKind::Exists(_), _) => "release it with `free(…)`, return it or pass it on",
            (_, Some(KnownData::Capability)) => {
                "release its cell with `free(pack('r, (c, p)))`, return it or pass it on"
            }
            (TypeKind::Function(_) | TypeKind::Forall(..), _) => "call it, return it or pass it on",
            (TypeKind::Parameter(_), _) => "return it or pass it on, or give its type the bound `copy`",
            (TypeKind::Tuple(_) | TypeKind::Data(..), _) => "take it apart with a pattern, return it or pass it on",
            _ => "return it or pass it on",
        }
    }
}

/// Borrows that overlap, or outlive what they borrow.
impl Usage<'_> {
    /// `breach` broke the loan made at `loan`, which is needed at `span`.
    pub(super) fn conflict(&self, breach: Breach, loan: Span, need: Need, span: Span) -> Diagnostic {
        let name = self.name(breach.variable);
        let action = match breach.access {
            Access::Copy => format!("read {name}"),
            Access::Share => format!("borrow {name}"),
            Access::Lend => format!("lend {name} for writing"),
            Access::Assign => format!("assign to {name}"),
            Access::Move => format!("move {name}"),
        };
        let (reason, hint) = match need {
            Need::Guard => {
                return Diagnostic::error("borrow-conflict", format!("a `match` guard cannot {action}"), breach.span)
                    .secondary(loan, "this is being matched")
                    .hint("change it inside the arm instead");
            }
            Need::Call => (
                "borrowed here, until the call ends",
                "work out the other arguments first with `let`, and lend only places that do not overlap",
            ),
            Need::Index => ("borrowed here, until the indexing ends", "work out the index first with `let`"),
            Need::For => ("borrowed here, for the whole loop", "loop over the indices instead"),
            Need::Variable | Need::NextRound => {
                ("borrowed here", "finish with the borrow first, or borrow again later")
            }
            Need::Refill => ("borrowed here", "assign a new value through the borrow first"),
        };
        let state = if matches!(breach.access, Access::Copy | Access::Share) { "lent for writing" } else { "borrowed" };
        let error = Diagnostic::error("borrow-conflict", format!("cannot {action} while it is {state}"), breach.span)
            .secondary(loan, reason)
            .hint(hint);
        match need {
            Need::Variable => error.secondary(span, "the borrow is still in use here"),
            Need::NextRound => error.secondary(span, "the borrow is used here in the next round"),
            Need::Refill => error.secondary(span, "its value is moved out here"),
            _ => error,
        }
    }

    pub(super) fn outlived(&self, owner: VariableId, loan: Span) -> Diagnostic {
        let error = Diagnostic::error("borrow-outlives", format!("this borrow outlives {}", self.name(owner)), loan);
        match self.local(owner) {
            Some(local) => error
                .secondary(local.span, "this goes out of scope while it is borrowed")
                .hint("declare it before the variable that borrows it"),
            None => error.hint("give the value a name of its own with `let`, and borrow that"),
        }
    }
}

impl Usage<'_> {
    fn local(&self, variable: VariableId) -> Option<&Local> {
        self.variables[variable].local.map(|local| &self.body.locals[local])
    }

    fn is_dynamic(&self, variable: VariableId) -> bool {
        self.local(variable).is_some_and(|local| matches!(local.kind, LocalKind::Guarded | LocalKind::Forced))
    }

    fn name(&self, variable: VariableId) -> String {
        match (self.local(variable), self.variables[variable].holding) {
            (None, _) => "a temporary value".into(),
            (Some(local), Holding::Shared | Holding::Lent) => format!("`*{}`", local.name),
            (Some(local), _) => format!("`{}`", local.name),
        }
    }

    /// Why `variable` cannot be copied.
    fn description(&self, variable: VariableId) -> String {
        let held = &self.variables[variable];
        match self.program.types.kind(held.ty) {
            _ if self.is_dynamic(variable) => "a `dyn` parameter is a resource, whatever its type".into(),
            TypeKind::Borrow(_, lent) => format!("this borrows a resource of type `{}`", (self.display)(lent)),
            _ => format!("this is a resource of type `{}`", (self.display)(held.ty)),
        }
    }

    fn with_origin(&self, error: Diagnostic, variable: VariableId) -> Diagnostic {
        error.secondary(self.variables[variable].span, self.description(variable))
    }

    fn with_move(&self, error: Diagnostic, how: Option<Move>) -> Diagnostic {
        let Some(Move { span, cause }) = how else { return error };
        error.secondary(
            span,
            match cause {
                Cause::Use => "moved here",
                Cause::Field => "moving this field moves the whole value",
                Cause::Capture => "moved into a closure here",
            },
        )
    }
}
