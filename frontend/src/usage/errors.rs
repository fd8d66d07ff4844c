//! The words of the usage checker's errors.

use super::Usage;
use super::flow::Path;
use super::loans::{Access, Breach, Need};
use super::places::{Cause, Move};
use crate::core::{Local, Mode, Place, Purpose, Terminator, Way, WayKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::typed::{KnownData, LocalKind, Type, TypeKind};

const LINEAR: &str = "in `l3` a resource must be used exactly once";
const TAKE_APART: &str = "take the whole value apart with a pattern, and use every resource in it";
const KEEP_LIST: &str = "`for` uses up a list of resources, even after `&`: to keep it, lend it to a function that \
    looks at it with `match` and calls itself on the rest";

/// Resources that are used twice, or where they cannot be moved.
impl Usage<'_> {
    pub(super) fn used_after_move(&self, variable: Local, span: Span, earlier: Move) -> Diagnostic {
        let name = self.name(variable);
        let error = Diagnostic::error("moved", format!("{name} is used after it was moved"), span);
        let error = self.with_origin(self.with_move(error.label("used again here"), Some(earlier)), variable);
        let held = &self.body.locals[variable];
        error.hint(match earlier.cause {
            _ if self.is_looped_over(earlier.span) => KEEP_LIST,
            Cause::Field => "lend the field with `&` or `&mut`, or take the whole value apart with a pattern",
            _ if held.mode == Mode::Mutable => "assign it a new value first",
            _ if self.is_dynamic(variable) => "if its type is copyable, move it into a `let` and use that variable",
            Cause::Capture => "a closure owns what it captures: have it return the value, or pass it as an argument",
            Cause::Use if self.resources.program.types.arrow(held.ty).is_some_and(crate::typed::Arrow::is_boxed) => {
                "a closure that moves what it has captured can be called only once, and any other is moved when it is stored"
            }
            Cause::Use if self.resources.program.types.arrow(held.ty).is_some() => {
                "a function that is called more than once needs a type `!fn(…)`"
            }
            Cause::Use if matches!(self.resources.program.types.kind(held.ty), TypeKind::Parameter(_)) => {
                "to copy values of a type parameter, give it the bound `copy`"
            }
            Cause::Use | Cause::Unset => "lend it to the first use with `&` or `&mut`, or go on with what that use gives back",
        })
    }

    pub(super) fn moved_in_loop(&self, variable: Local, end: Path) -> Diagnostic {
        let (name, held) = (self.name(variable), &self.body.locals[variable]);
        let (way, subject) = self.describe(end.way);
        let span = self.move_in(end.state.moved, variable).map_or(way, |how| how.span);
        let mut error = Diagnostic::error("moved-in-loop", format!("{name} is moved in a loop"), span)
            .label("moved here, so the next round would find it gone");
        if way.start > span.start {
            error = error.secondary(way, format!("{subject} leads to the next round"));
        }
        let assignable = held.mode == Mode::Mutable || held.is_mutable();
        self.with_origin(error, variable).hint(if self.is_looped_over(span) {
            KEEP_LIST
        } else if assignable {
            "assign it again before the next round"
        } else {
            "lend it with `&`, or bind it with `let mut` and assign it again before the next round"
        })
    }

    pub(super) fn moved_in_guard(&self, variable: Local, span: Span) -> Diagnostic {
        let message = format!("a `match` guard cannot move {}", self.name(variable));
        self.with_origin(Diagnostic::error("moved-in-guard", message, span).label("moved here"), variable)
            .note("if the guard fails, the later arms need everything as it was")
            .hint(self.move_hint(span, "lend it with `&`, or test it with an `if` inside the arm"))
    }

    pub(super) fn moved_through_shared(&self, variable: Local, span: Span) -> Diagnostic {
        let how = if self.mode(variable) == Mode::Shared { "only lent for reading" } else { "only lent" };
        let message = format!("cannot move a resource out of {}, which is {how}", self.name(variable));
        Diagnostic::error("moved-from-borrow", message, span)
            .secondary(
                self.body.locals[variable].span,
                if self.mode(variable) == Mode::Shared { "a `&` borrow" } else { "a borrow" },
            )
            .hint(self.move_hint(span, "lend it on with `&`, or take the value itself rather than a borrow"))
    }

    pub(super) fn copied_from_borrow(&self, variable: Local) -> Diagnostic {
        let (name, local) = (self.name(variable), &self.body.locals[variable]);
        let message = format!("cannot move a resource into {name} from what is only lent for reading");
        Diagnostic::error("moved-from-borrow", message, local.span)
            .label(format!("only later code shows that this is a `{}`", (self.display)(local.ty)))
            .hint("write the type of the matched value where it is bound, so that this can be a borrow")
    }

    pub(super) fn moved_from_element(&self, span: Span) -> Diagnostic {
        Diagnostic::error("moved-from-element", "cannot move a resource out of a vector's element", span)
            .note("it would leave a hole in the vector")
            .hint(self.move_hint(
                span,
                match self.is_linear {
                    true => "lend it with `&` or `&mut`, or take it out with `replace`, `remove` or `pop`",
                    false => "lend it with `&` or `&mut`, or take it out with `swap` and `pop`",
                },
            ))
    }

    pub(super) fn moved_from_cell(&self, span: Span) -> Diagnostic {
        Diagnostic::error("moved-from-element", "cannot move a resource out of a cell", span)
            .note("it would leave a hole in the cell")
            .hint("lend it with `&` or `&mut`, or take the cell's contents with `free`")
    }

    pub(super) fn moved_slice(&self, span: Span) -> Diagnostic {
        Diagnostic::error("moved-from-borrow", "a slice or an `impl Fn` is only ever borrowed", span)
            .hint("put `&` or `&mut` before it; `.to_vec()` copies the elements of a slice")
    }

    /// The `usual` advice on the move at `span`, unless lending would not help there.
    fn move_hint(&self, span: Span, usual: &'static str) -> &'static str {
        if self.is_looped_over(span) { KEEP_LIST } else { usual }
    }

    /// Whether what is moved at `span` is the list of a `for`, the only value that is passed to the head of a loop.
    fn is_looped_over(&self, span: Span) -> bool {
        self.code.blocks.iter().any(|(block, data)| {
            let Terminator::Goto { target, ref arguments, .. } = data.terminator else { return false };
            target > block && self.code.blocks[target].head_of.is_some() && arguments.iter().any(|it| it.span == span)
        })
    }
}

/// Resources that are forgotten.
impl Usage<'_> {
    /// `variable` is owed, and `way` leaves its scope.
    pub(super) fn unpaid(&self, variable: Local, way: Way) -> Diagnostic {
        if let (Mode::Mutable, Some(how)) = (self.mode(variable), self.latest_move(variable)) {
            return self.left_empty(variable, how, way);
        }
        let (span, subject) = self.describe(way);
        self.unused(variable, span, subject)
    }

    /// `variable` is owed, and the `subject` at `span` leaves it so.
    pub(super) fn unused(&self, variable: Local, span: Span, subject: &str) -> Diagnostic {
        let (name, held) = (self.name(variable), &self.body.locals[variable]);
        let mut error = Diagnostic::error("unused-resource", format!("{name} is not used up"), held.span)
            .label(self.description(variable))
            .secondary(span, format!("{subject} leaves it unused"));
        if self.code.captures.contains(&variable) {
            error = error.note("a closure owns what it captures, even what it only lends");
        }
        error.note(LINEAR).hint(self.how_to_use(held.ty))
    }

    /// The linear `temporary` is still there when `way` leaves its scope.
    pub(super) fn left_behind(&self, temporary: Local, way: Way) -> Diagnostic {
        let mut error = self.discarded(self.body.locals[temporary].ty, self.body.locals[temporary].span);
        if way.is_jump() {
            error = error.secondary(way.span, format!("{} leaves it behind", self.describe(way).1));
        }
        error.hint("bind it with `let` first, and use it up on every path")
    }

    /// `variable` is owed after `way`, but another path has used it, `elsewhere`.
    pub(super) fn uneven(&self, variable: Local, way: Way, elsewhere: Option<Move>) -> Diagnostic {
        let (name, held, (span, subject)) = (self.name(variable), &self.body.locals[variable], self.describe(way));
        let error = Diagnostic::error("unused-resource", format!("{name} is used up on only some paths"), held.span);
        self.with_move(error.label(self.description(variable)), elsewhere)
            .secondary(span, format!("{subject} leaves it unused"))
            .note(format!("{LINEAR}, whichever path is taken"))
            .hint(self.how_to_use(held.ty))
    }

    pub(super) fn filled_in_loop(&self, variable: Local, way: Way) -> Diagnostic {
        let message = format!("{} is assigned in a loop and not used up", self.name(variable));
        let (span, subject) = self.describe(way);
        Diagnostic::error("unused-resource", message, self.body.locals[variable].span)
            .secondary(span, format!("{subject} leaves a value in it, which the next round would overwrite"))
            .note(LINEAR)
            .hint("use it up before the next round, or give it a value before the loop")
    }

    pub(super) fn overwritten(&self, place: &Place, span: Span) -> Diagnostic {
        self.discarded(place.ty, span).label("the old value is overwritten").hint(if place.is_whole() {
            "use up the old value first"
        } else {
            "lend the field with `&mut` to a function that replaces it, or take the value apart and rebuild it"
        })
    }

    pub(super) fn discarded_by_pattern(&self, value: Local, span: Span) -> Diagnostic {
        let ty = self.body.locals[value].ty;
        let hint = format!("give it a name; then {}", self.how_to_use(ty));
        self.discarded(ty, span).label("this pattern leaves it out").hint(hint)
    }

    pub(super) fn discarded_by_statement(&self, value: Local, span: Span) -> Diagnostic {
        let ty = self.body.locals[value].ty;
        self.discarded(ty, span).hint(self.how_to_use(ty))
    }

    pub(super) fn discarded_by_mismatch(&self, value: Local, span: Span) -> Diagnostic {
        self.discarded(self.body.locals[value].ty, span)
            .label("a value that does not match this may hold it")
            .hint("use `match`, with an arm for each case that holds a resource, or match a borrow of the value")
    }

    pub(super) fn discarded_field(&self, owner: Type, position: usize, span: Span) -> Diagnostic {
        let field = match self.resources.program.types.kind(owner) {
            TypeKind::Data(data, _) => self.resources.program.data[data].variants[0].fields[position].name.clone(),
            _ => position.to_string(),
        };
        Diagnostic::error("discarded-resource", format!("the resource in the field `{field}` is discarded"), span)
            .label(format!("this moves the whole `{}`", (self.display)(owner)))
            .note(LINEAR)
            .hint(TAKE_APART)
    }

    pub(super) fn loop_over_resources(&self, list: Local, span: Span) -> Diagnostic {
        Diagnostic::error("loop-over-resources", "in `l3` a `for` takes only copyable elements", span)
            .label(format!("this has type `{}`", (self.display)(self.body.locals[list].ty)))
            .hint("take the list apart with `match`, in a `loop` or a recursive function")
    }

    pub(super) fn left_empty(&self, variable: Local, how: Move, way: Way) -> Diagnostic {
        let (name, (span, subject)) = (self.name(variable), self.describe(way));
        Diagnostic::error("borrow-left-empty", format!("{name} is moved out and not put back"), how.span)
            .label("moved here")
            .secondary(span, format!("{subject} leaves it empty"))
            .note("the value is only lent, and its owner expects to have one back")
            .hint(format!("assign {name} again on every path"))
    }

    fn discarded(&self, ty: Type, span: Span) -> Diagnostic {
        let message = format!("a resource of type `{}` is discarded", (self.display)(ty));
        Diagnostic::error("discarded-resource", message, span).note(LINEAR)
    }

    fn how_to_use(&self, ty: Type) -> &'static str {
        let kind = self.resources.program.types.kind(ty);
        match (kind, self.resources.program.known(kind)) {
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
        let name = self.name(breach.root);
        let action = match breach.access {
            Access::Copy => format!("read {name}"),
            Access::Share => format!("borrow {name}"),
            Access::Lend => format!("lend {name} for writing"),
            Access::Assign => format!("assign to {name}"),
            Access::Move | Access::End => format!("move {name}"),
        };
        let (reason, hint) = match need {
            Need::Kept(Purpose::Guard) => {
                return Diagnostic::error("borrow-conflict", format!("a `match` guard cannot {action}"), breach.span)
                    .secondary(loan, "this is being matched")
                    .hint("change it inside the arm instead");
            }
            Need::Kept(Purpose::Call) => (
                "borrowed here, until the call ends",
                "work out the other arguments first with `let`, and lend only places that do not overlap",
            ),
            Need::Kept(Purpose::Index) => {
                ("borrowed here, until the indexing ends", "work out the index first with `let`")
            }
            Need::Kept(Purpose::For) => ("borrowed here, for the whole loop", "loop over the indices instead"),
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

    pub(super) fn outlived(&self, owner: Local, loan: Span) -> Diagnostic {
        let error = Diagnostic::error("borrow-outlives", format!("this borrow outlives {}", self.name(owner)), loan);
        match self.body.locals[owner].variable {
            Some(_) => error
                .secondary(self.body.locals[owner].span, "this goes out of scope while it is borrowed")
                .hint("declare it before the variable that borrows it; a function returns only what it has borrowed"),
            None => error.hint("give the value a name of its own with `let`, and borrow that"),
        }
    }
}

impl Usage<'_> {
    /// Where `way` is shown, and the subject of a sentence about it.
    fn describe(&self, Way { kind, span }: Way) -> (Span, &'static str) {
        let is_braced = matches!(kind, WayKind::ScopeEnd | WayKind::BodyEnd) && self.sources.text(span).ends_with('}');
        let subject = match kind {
            WayKind::ScopeEnd => "the end of its scope",
            WayKind::BodyEnd => "the end of the body",
            WayKind::Branch => "this branch",
            WayKind::Arm => "this arm",
            WayKind::True => "the path on which this is true",
            WayKind::False => "the path on which this is false",
            WayKind::Decided => "the path on which this decides the result",
            WayKind::Operand => "this operand",
            WayKind::Unmatched => "the path on which this does not match",
            WayKind::Element => "this element",
            WayKind::RunsOut => "the path on which this runs out",
            WayKind::Return if self.sources.text(span) == "?" => "this `?`",
            WayKind::Return => "this `return`",
            WayKind::Break => "this `break`",
            WayKind::Continue => "this `continue`",
        };
        (if is_braced { Span { start: span.end - 1, ..span } } else { span }, subject)
    }

    pub(super) fn scope_end(&self, variable: Local) -> Way {
        let data = &self.body.locals[variable];
        Way::new(WayKind::ScopeEnd, data.variable.as_ref().map_or(data.span, |variable| variable.scope))
    }

    fn is_dynamic(&self, variable: Local) -> bool {
        matches!(self.body.locals[variable].kind(), LocalKind::Guarded | LocalKind::Forced)
    }

    fn name(&self, local: Local) -> String {
        match &self.body.locals[local].variable {
            None => "a temporary value".into(),
            Some(variable) if self.body.locals[local].is_borrow() => format!("`*{}`", variable.name),
            Some(variable) => format!("`{}`", variable.name),
        }
    }

    /// Why `variable` cannot be copied.
    fn description(&self, variable: Local) -> String {
        let held = &self.body.locals[variable];
        match self.resources.program.types.kind(held.ty) {
            _ if self.is_dynamic(variable) => "a `dyn` parameter is a resource, whatever its type".into(),
            TypeKind::Borrow(_, lent) => format!("this borrows a resource of type `{}`", (self.display)(lent)),
            _ => format!("this is a resource of type `{}`", (self.display)(held.ty)),
        }
    }

    fn with_origin(&self, error: Diagnostic, variable: Local) -> Diagnostic {
        error.secondary(self.body.locals[variable].span, self.description(variable))
    }

    fn with_move(&self, error: Diagnostic, how: Option<Move>) -> Diagnostic {
        let Some(Move { span, cause }) = how else { return error };
        error.secondary(
            span,
            match cause {
                Cause::Use => "moved here",
                Cause::Field => "moving this field moves the whole value",
                Cause::Capture => "moved into a closure here",
                Cause::Unset => "it has no value at first",
            },
        )
    }
}
