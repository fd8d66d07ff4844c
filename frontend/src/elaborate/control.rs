//! Blocks, `let`, conditionals and `try`.

use super::Elaborator;
use super::scopes::Scope;
use crate::core::{Atom, Block, Local, Mode, Operand, Rvalue, Statement, Terminator, Waste, Way, WayKind};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{self, Arm, ExpressionId, ExpressionKind, PatternId, PatternKind, Type};

/// Where the value of an expression goes. All the branches of a nest of conditionals share one.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    target: Target,
    /// The scope that ends on the way there.
    scope: Scope,
    way: Way,
}

#[derive(Clone, Copy)]
enum Target {
    /// It is the function's result, so a call there is a tail call.
    Result,
    /// It is the parameter of a block.
    Parameter(Block),
    /// It is `()`, and control goes to a block without parameters.
    Nowhere(Block),
}

impl Destination {
    pub fn result(scope: Scope, way: Way) -> Self {
        Self { target: Target::Result, scope, way }
    }

    pub fn after(block: Block, scope: Scope, way: Way) -> Self {
        Self { target: Target::Nowhere(block), scope, way }
    }

    /// The same, for one branch or one jump on the way there. Messages name a jump rather than a branch inside it.
    pub fn by(self, kind: WayKind, span: Span) -> Self {
        let way = Way::new(kind, span);
        if self.way.is_jump() && !way.is_jump() { self } else { Self { way, ..self } }
    }
}

impl Elaborator<'_> {
    /// Evaluates `id`, and goes to `destination`.
    pub(super) fn deliver(&mut self, id: ExpressionId, destination: Destination) {
        let scope = self.scope();
        with_stack(|| self.deliver_form(id, destination));
        self.frame.scopes.truncate(scope);
    }

    fn deliver_form(&mut self, id: ExpressionId, destination: Destination) -> Option<()> {
        let span = self.span(id);
        match *self.kind(id) {
            ExpressionKind::Block(ref statements, value) => {
                self.statements(statements, span)?;
                self.deliver(value, destination);
            }
            ExpressionKind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise, destination),
            ExpressionKind::And(left, _) | ExpressionKind::Or(left, _) => {
                let left = self.value(left)?;
                self.short_circuit(id, left, destination);
            }
            ExpressionKind::Match(scrutinee, ref arms) => self.match_arms(scrutinee, arms, destination)?,
            ExpressionKind::Loop(body) => self.endless_loop(body, span, destination),
            ExpressionKind::Labelled(body) => self.labelled_block(body, destination),
            ExpressionKind::Try(body, ref arms) => self.try_catch(body, arms, span, destination)?,
            ExpressionKind::Call(..)
                if matches!(destination.target, Target::Result) && self.frame.graph.handler.is_none() =>
            {
                let atom = self.call(id, true)?;
                self.send(Operand { atom, span }, destination);
            }
            _ => {
                let value = self.value(id)?;
                self.send(value, destination);
            }
        }
        Some(())
    }

    /// Leaves the scopes on the way to `destination`, and goes there.
    pub(super) fn send(&mut self, value: Operand, Destination { target, scope, way }: Destination) {
        let value = self.leave_with(value, scope, way);
        match target {
            Target::Result => self.frame.graph.terminate(Terminator::Return(value)),
            Target::Parameter(block) => self.frame.graph.goto(block, vec![value], way),
            Target::Nowhere(block) => self.frame.graph.goto(block, Vec::new(), way),
        }
    }

    /// The value of `id`, which `deliver` may send to its destination from several blocks.
    pub(super) fn joined(&mut self, id: ExpressionId, deliver: impl FnOnce(&mut Self, Destination)) -> Option<Atom> {
        let (ty, span) = (self.ty(id), self.span(id));
        let result = (ty != Type::UNIT).then(|| self.temporary(ty, span));
        let join = self.frame.graph.join(Vec::from_iter(result));
        let target = if result.is_some() { Target::Parameter(join) } else { Target::Nowhere(join) };
        deliver(self, Destination { target, scope: self.scope(), way: Way::new(WayKind::ScopeEnd, span) });
        self.frame.graph.start(join)?;
        Some(result.map_or(Atom::Unit, Atom::Local))
    }

    /// Runs the statements of the block at `span`, and leaves their variables in the current scope.
    pub(super) fn statements(&mut self, statements: &[typed::Statement], span: Span) -> Option<()> {
        self.frame.scopes.extent = span;
        statements.iter().try_for_each(|&statement| match statement {
            typed::Statement::Let(pattern, value) => self.define_pattern(pattern, value),
            typed::Statement::LetElse(pattern, value, otherwise) => self.let_else(pattern, value, otherwise),
            typed::Statement::Expression(value) => self.discard(value),
        })
    }

    pub(super) fn discard(&mut self, id: ExpressionId) -> Option<()> {
        let span = self.span(id);
        let atom = self.scoped(span, |this| {
            if let Some(value) = this.value(id)?.local().filter(|&local| this.mode(local) == Mode::Owned) {
                this.emit(Statement::Discard { value, reason: Waste::Statement, span });
            }
            Some(Atom::Unit)
        });
        atom.map(drop)
    }

    /// A `let`. Its temporaries die before its variables are bound, unless they are tables that it may borrow.
    fn define_pattern(&mut self, pattern: PatternId, id: ExpressionId) -> Option<()> {
        if let ExpressionKind::Unset = self.kind(id) {
            self.declare_unset(pattern);
            return Some(());
        }
        let variable = if let PatternKind::Binding(variable) = *self.pattern(pattern) { Some(variable) } else { None };
        if let (Some(variable), ExpressionKind::Closure(closure)) = (variable, self.kind(id))
            && closure.itself.is_some()
        {
            self.local_function(variable, id);
            return Some(());
        }
        let (scope, span) = (self.scope(), self.span(id));
        let (operand, value) = self.let_value(pattern, id)?;

        let lends_tables = self.holds_borrow(id) && self.frame.scopes.holds_only_tables(scope);
        let end = |this: &mut Self| {
            if !lends_tables {
                this.leave(scope, Way::new(WayKind::ScopeEnd, span));
                this.frame.scopes.truncate(scope);
            }
        };
        if let Some(variable) = variable {
            end(self);
            let local = self.declare(variable);
            self.emit(Statement::Define(local, value));
        } else {
            let whole = self.subject(operand, value);
            let bindings = self.destructure(pattern, whole)?;
            end(self);
            self.bind_all(bindings);
        }
        Some(())
    }

    /// Evaluates the value `id` of a `let`. Also gives it with the refinement that is written for `pattern`, if any.
    pub(super) fn let_value(&mut self, pattern: PatternId, id: ExpressionId) -> Option<(Operand, Rvalue)> {
        let written = self.source.annotations.and_then(|all| all.lets.get(&pattern));
        let named = self.mention_in(written);
        let operand = self.value(id)?;
        self.measure(&named);
        Some((
            operand,
            written.map_or(Rvalue::Use(operand), |written| Rvalue::Ascribe(operand, written.clone().into())),
        ))
    }

    /// A local for a pattern to take apart. `value` gives `operand`, perhaps with a refinement.
    pub(super) fn subject(&mut self, operand: Operand, value: Rvalue) -> Local {
        match (operand.local(), &value) {
            (Some(local), Rvalue::Use(_)) => local,
            (local, _) => {
                let mode = local.map_or(Mode::Copy, |local| self.mode(local));
                self.define_as(mode, self.output.type_of(operand), operand.span, value)
            }
        }
    }

    fn conditional(&mut self, condition: ExpressionId, then: ExpressionId, otherwise: ExpressionId, to: Destination) {
        let scope = self.scope();
        let [holds, fails] = self.fork(condition, self.span(then));
        if self.frame.graph.start(holds).is_some() {
            self.deliver(then, to.by(WayKind::Branch, self.span(then)));
        }
        self.frame.scopes.truncate(scope);
        if self.frame.graph.start(fails).is_some() {
            let to = match self.kind(otherwise) {
                ExpressionKind::Tuple(parts) if parts.is_empty() => to.by(WayKind::False, self.span(condition)),
                _ => to.by(WayKind::Branch, self.span(otherwise)),
            };
            self.deliver(otherwise, to);
        }
    }

    /// The rest of `id`, a `&&` or a `||` whose `left` operand has been evaluated.
    pub(super) fn short_circuit(&mut self, id: ExpressionId, left: Operand, destination: Destination) {
        let (decided, undecided) = (self.frame.graph.block(), self.frame.graph.block());
        let (right, decisive, targets) = match *self.kind(id) {
            ExpressionKind::And(_, right) => (right, false, [undecided, decided]),
            ExpressionKind::Or(_, right) => (right, true, [decided, undecided]),
            _ => unreachable!("it is `&&` or `||`"),
        };
        self.frame.graph.terminate(Terminator::Branch(left, targets));
        self.frame.graph.start(decided);
        let value = Operand { atom: Self::boolean(self.ty(id), decisive), span: self.span(id) };
        self.send(value, destination.by(WayKind::Decided, left.span));
        self.frame.graph.start(undecided);
        self.deliver(right, destination.by(WayKind::Operand, self.span(right)));
    }

    /// The body stays in its function, so the arms see the variables as they were when the exception was thrown.
    fn try_catch(&mut self, body: ExpressionId, arms: &[Arm], span: Span, destination: Destination) -> Option<()> {
        let Some(first) = arms.first() else {
            self.deliver(body, destination);
            return None;
        };
        let exception = self.temporary(self.source.body.patterns[first.pattern].ty, span);
        let handler = self.frame.graph.landing_pad(exception);
        let outer = self.frame.graph.handler.replace(handler);
        self.frame.graph.advance(Way::new(WayKind::Branch, span));
        self.deliver(body, destination);
        self.frame.graph.handler = outer;

        self.frame.graph.start(handler);
        let unmatched = self.frame.graph.block();
        self.choose_arm(exception, None, arms, Some(unmatched), destination);
        self.frame.graph.start(unmatched)?;
        self.frame.graph.terminate(Terminator::Throw(Operand::new(exception, span)));
        Some(())
    }
}
