//! Loops, and `[element; length]`, which is a loop that a `break` in it does not belong to.

use super::Elaborator;
use super::control::Destination;
use super::jumps::Breakable;
use super::scopes::Scope;
use crate::core::{
    Atom, Block, Case, Count, Local, Mode, Moment, Operand, Purpose, Rvalue, Statement, Terminator, Waste, Way, WayKind,
};
use crate::lang::{self, Discipline};
use crate::source::Span;
use crate::typed::{CONS, ExpressionId, PatternId, Sequence, Type};

/// Where the jumps of a loop go.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub exit: Destination,
    head: Block,
    /// The scope of one round.
    round: Scope,
    /// What the head is given for the next round.
    carried: Option<Local>,
    /// The condition of a `while`, by which its invariants are found.
    condition: Option<ExpressionId>,
}

/// The integers that a loop counts through.
struct Range {
    start: Operand,
    end: Operand,
    inclusive: bool,
    reversed: bool,
}

impl Range {
    fn below(end: Operand) -> Self {
        Self { start: Operand { atom: Atom::Int(0), ..end }, end, inclusive: false, reversed: false }
    }
}

impl Elaborator<'_> {
    pub(super) fn endless_loop(&mut self, body: ExpressionId, span: Span, exit: Destination) {
        let head = self.enter_loop(None, span);
        self.round(Loop { exit, head, round: self.scope(), carried: None, condition: None }, None, body);
        self.frame.graph.close_loop(head);
    }

    pub(super) fn while_loop(&mut self, condition: ExpressionId, body: ExpressionId, span: Span) -> Option<Atom> {
        self.invariants(Some(condition), Moment::Entry);
        let head = self.enter_loop(None, span);
        self.invariants(Some(condition), Moment::Head);
        let [holds, exit] = [self.frame.graph.block(), self.frame.graph.block()];
        let entered = Loop { condition: Some(condition), ..self.plain_loop(head, exit, span) };
        self.inside(Breakable::Loop(entered), |this| this.condition(condition, [holds, exit], this.span(body)));
        if self.frame.graph.start(holds).is_some() {
            self.round(entered, None, body);
        }
        self.frame.scopes.truncate(entered.round);
        self.exit_loop(head, exit)
    }

    /// What the sequence borrows is left in the current scope.
    pub(super) fn for_loop(
        &mut self,
        pattern: PatternId,
        sequence: Sequence,
        body: ExpressionId,
        span: Span,
    ) -> Option<Atom> {
        let (head, exit, element) = match sequence {
            Sequence::List(list) => return self.over_list(pattern, list, body, span),
            Sequence::Range { start, end, inclusive, reversed } => {
                let range = Range { start: self.value(start)?, end: self.value(end)?, inclusive, reversed };
                let head = self.enter_loop(None, span);
                let (counter, exit) = self.count(range);
                (head, exit, counter)
            }
            Sequence::Array(elements) | Sequence::Buffer(elements) | Sequence::Vector(elements) => {
                let elements = self.value(elements)?;
                self.over_elements(sequence, elements, self.matched_type(pattern), span)
            }
        };
        self.round(self.plain_loop(head, exit, span), Some((pattern, element)), body);
        self.exit_loop(head, exit)
    }

    pub(super) fn repeat(&mut self, id: ExpressionId, length: ExpressionId, element: ExpressionId) -> Option<Atom> {
        let (length, span) = (self.value(length)?, self.span(id));
        self.fill_array(self.ty(id), length, span, |this, _| this.value(element)).map(Atom::Local)
    }

    /// A new array of the type `ty`, for each index of which `element` is evaluated.
    pub(super) fn fill_array(
        &mut self,
        ty: Type,
        length: Operand,
        span: Span,
        element: impl FnOnce(&mut Self, Local) -> Option<Operand>,
    ) -> Option<Local> {
        let array = self.define(ty, span, Rvalue::NewArray(length));
        let head = self.enter_loop(None, span);
        let (counter, exit) = self.count(Range::below(length));
        if let Some(value) = element(self, counter) {
            self.emit(Statement::Initialise { array, index: Operand::new(counter, span), value });
            self.frame.graph.goto(head, Vec::new(), Way::new(WayKind::Element, value.span));
        }
        self.exit_loop(head, exit).and(Some(array))
    }

    /// Ends this round of a loop.
    pub(super) fn next_round(&mut self, Loop { head, round, carried, condition, .. }: Loop, way: Way) {
        self.leave(round, way);
        self.invariants(condition, Moment::Repeat);
        self.frame.graph.goto(head, Vec::from_iter(carried.map(|rest| Operand::new(rest, way.span))), way);
    }

    fn invariants(&mut self, condition: Option<ExpressionId>, moment: Moment) {
        let written = self.source.annotations.zip(condition).and_then(|(all, id)| all.invariants.get(&id));
        written.into_iter().for_each(|invariants| self.state_invariants(invariants, moment));
    }

    fn enter_loop(&mut self, carried: Option<(Local, Operand)>, span: Span) -> Block {
        self.frame.graph.enter_loop(carried, self.output.locals.next_key(), Way::new(WayKind::Branch, span), span)
    }

    fn exit_loop(&mut self, head: Block, exit: Block) -> Option<Atom> {
        self.frame.graph.close_loop(head);
        self.frame.graph.start(exit).and(Some(Atom::Unit))
    }

    /// A loop that gives `()`, and whose rounds begin in the current scope.
    fn plain_loop(&self, head: Block, exit: Block, span: Span) -> Loop {
        let exit = Destination::after(exit, self.scope(), Way::new(WayKind::Break, span));
        Loop { exit, head, round: self.scope(), carried: None, condition: None }
    }

    /// Binds the element, if there is one, and runs `body`.
    fn round(&mut self, entered: Loop, element: Option<(PatternId, Local)>, body: ExpressionId) {
        let span = self.span(body);
        self.frame.scopes.extent = span;
        let is_bound = element.is_none_or(|(pattern, element)| self.bind_pattern(pattern, element).is_some());
        if is_bound && self.inside(Breakable::Loop(entered), |this| this.discard(body)).is_some() {
            self.next_round(entered, Way::new(WayKind::BodyEnd, span));
        }
        self.frame.scopes.truncate(entered.round);
    }

    /// Ends the head of a loop, and goes on in its body. Gives the counter, and the block where it has run out.
    fn count(&mut self, Range { start, end, inclusive, reversed }: Range) -> (Local, Block) {
        let counter = self.temporary(self.output.type_of(start), start.span.to(end.span));
        let (body, exit) = (self.frame.graph.block(), self.frame.graph.block());
        let count = Count { counter, start, end, inclusive, reversed, body, exit };
        self.frame.graph.terminate(Terminator::Count(count.into()));
        self.frame.graph.start(body);
        (counter, exit)
    }

    /// Enters a loop over an array, a buffer or a vector. Gives its head, its exit and the element, which has the type `ty`.
    fn over_elements(&mut self, sequence: Sequence, value: Operand, ty: Type, span: Span) -> (Block, Block, Local) {
        let elements = self.in_local(value);
        let length = |this: &mut Self| Operand::new(this.define(Type::INT, span, Rvalue::Length(elements)), value.span);
        // A round may change the length of a buffer.
        let fixed = (!matches!(sequence, Sequence::Buffer(_))).then(|| length(self));
        let head = self.enter_loop(None, span);
        let is_borrowed = self.frame.is_tracked && self.mode(elements) == Mode::Shared;
        self.keep(is_borrowed.then_some(elements), Purpose::For, value.span);
        let end = fixed.unwrap_or_else(|| length(self));
        let (counter, exit) = self.count(Range::below(end));
        (head, exit, self.view(ty, span, Rvalue::Element(elements, counter)))
    }

    fn over_list(&mut self, pattern: PatternId, list: ExpressionId, body: ExpressionId, span: Span) -> Option<Atom> {
        let (ty, list) = (self.ty(list), self.value(list)?);
        let cell = self.temporary(ty, list.span);
        let head = self.enter_loop(Some((cell, list)), span);
        let [full, empty, exit] = [(); 3].map(|()| self.frame.graph.block());
        let cases = vec![(Case::Variant(CONS), full)];
        self.frame.graph.terminate(Terminator::Switch { value: cell, cases, otherwise: empty });

        self.frame.graph.start(full);
        let (outer, types) = (self.plain_loop(head, exit, span), [self.matched_type(pattern), ty]);
        let [element, rest] = self.split_cell(cell, types, list.span);
        // Only leaving the loop drops the rest.
        self.hold(rest);
        self.round(Loop { round: self.scope(), carried: Some(rest), ..outer }, Some((pattern, element)), body);
        self.frame.scopes.truncate(outer.round);
        self.frame.graph.close_loop(head);

        self.frame.graph.start(empty);
        if self.mode(cell) == Mode::Owned {
            self.emit(match lang::rules(self.frame.language).discipline {
                Discipline::Linear => Statement::Discard { value: cell, reason: Waste::Sequence, span: list.span },
                _ => Statement::Split { whole: cell, variant: 0, parts: Vec::new(), drops_rest: false },
            });
        }
        self.frame.graph.goto(exit, Vec::new(), Way::new(WayKind::RunsOut, list.span));
        self.frame.graph.start(exit).and(Some(Atom::Unit))
    }

    /// The first element of a list that has one, and the rest.
    fn split_cell(&mut self, whole: Local, types: [Type; 2], span: Span) -> [Local; 2] {
        if self.mode(whole) != Mode::Owned {
            return [0, 1]
                .map(|position| self.define(types[position], span, Rvalue::Field { whole, variant: CONS, position }));
        }
        let parts = types.map(|ty| self.temporary(ty, span));
        self.emit(Statement::Split { whole, variant: CONS, parts: (0..).zip(parts).collect(), drops_rest: false });
        parts
    }
}
