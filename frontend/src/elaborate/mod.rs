//! Elaboration: from the typed tree to the [core](crate::core).
//!
//! This is the one place that knows what the forms of the source mean: the order of evaluation, how long temporaries
//! live, when things are dropped, how often a guard runs, and what a refinement reads. New syntax needs a case here, and
//! none in a later stage.
//!
//! An expression is elaborated for its value, into a [`Destination`](control::Destination), or as a condition that picks
//! one of two blocks. A method that gives an `Option` gives `None` if control does not get past what it has emitted.
//! Nothing is checked here: a program that misuses a resource becomes core that does, for `usage` to find.

mod calls;
mod closures;
mod conditions;
mod control;
mod expressions;
mod graph;
mod jumps;
mod late;
mod loops;
mod matching;
mod places;
mod refinements;
mod scopes;
mod text;

use std::mem::replace;

use rustc_hash::FxHashMap;

use self::control::Destination;
use self::graph::Graph;
use self::jumps::Breakable;
use self::scopes::{Scope, Scopes};
use crate::core::{Body, Code, Local, Statement, Way, WayKind};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Discipline, Properties};
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::refinements::{Annotations, Owner};
use crate::typed::{
    self, BorrowKind, ExpressionId, ExpressionKind, Heading, LocalId, PatternId, PatternKind, Program, Type, TypeKind,
};

/// How many copies of code a few lines may ask for: of guards and alternatives in one body, and of generic code in a program.
pub(crate) const MAX_COPIES: usize = 100_000;

/// A body without type errors.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub body: &'a typed::Body,
    pub annotations: Option<&'a Annotations>,
    pub language: Language,
    pub in_library: bool,
}

impl<'a> Source<'a> {
    /// That of `owner`, if it has code.
    pub fn of(program: &'a Program, owner: Owner) -> Option<Self> {
        let body = match owner {
            Owner::Function(id) => &program.functions[id].body,
            Owner::Constant(id) => &program.constants[id].body,
        };
        let Heading { language, in_library, .. } = program.heading(owner);
        let annotations = program.refinements.declared.bodies.get(&owner);
        Some(Self { body: body.as_ref()?, annotations, language, in_library })
    }
}

/// The core of `source`, unless that would be too large.
pub(crate) fn elaborate(
    program: &Program,
    properties: &mut Properties,
    source: Source,
) -> Result<Body, Box<Diagnostic>> {
    let span = source.body.expressions[source.body.value].span;
    let output = Body::default();
    let frame = Frame::new(source.language, source.in_library, &output, span);
    let mut this = Elaborator { program, properties, source, output, frame, copies: 0, excess: None };
    let code = this.function(&[], None, &source.body.parameters, source.body.value);
    this.output.codes.push(code);
    this.excess.map_or(Ok(this.output), |place| Err(too_many_copies(place, MAX_COPIES).into()))
}

/// The error for passing the `limit` on copies at `place`.
pub(crate) fn too_many_copies(place: Span, limit: usize) -> Diagnostic {
    let message = format!("the program needs more than {limit} specialised copies, which is the limit");
    Diagnostic::error("specialisation-limit", message, place)
        .label("reached while compiling this")
        .note("generic code is copied for each list of type arguments, and a guard for each alternative before it")
}

/// The state of elaborating one body.
struct Elaborator<'a> {
    program: &'a Program,
    properties: &'a mut Properties,
    source: Source<'a>,
    output: Body,
    frame: Frame,
    copies: usize,
    /// Where [`MAX_COPIES`] was passed, after which the output means nothing.
    excess: Option<Span>,
}

/// The state of elaborating one function or closure.
struct Frame {
    language: Language,
    /// Whether the code has resources and scopes. The library's is trusted to manage its own.
    is_tracked: bool,
    graph: Graph,
    scopes: Scopes,
    /// The scope of the whole function.
    outermost: Scope,
    /// The enclosing loops and labelled blocks, innermost last.
    breakables: Vec<Breakable>,
    /// Where each owned variable was first named, other than for a block of another language.
    first_uses: FxHashMap<Local, Span>,
    /// The refinement that each variable which is declared without a value must be given.
    ascriptions: FxHashMap<Local, typed::refinements::Annotation>,
}

impl Frame {
    fn new(language: Language, in_library: bool, body: &Body, span: Span) -> Self {
        Self {
            language,
            is_tracked: !in_library && lang::rules(language).discipline != Discipline::Unrestricted,
            graph: Graph::new(),
            scopes: Scopes::new(span),
            outermost: Scope::outermost(body.locals.next_key(), span),
            breakables: Vec::new(),
            first_uses: FxHashMap::default(),
            ascriptions: FxHashMap::default(),
        }
    }
}

impl<'a> Elaborator<'a> {
    /// Elaborates the function for which the frame was made.
    fn function(
        &mut self,
        captures: &[(LocalId, Option<Type>)],
        itself: Option<LocalId>,
        patterns: &[PatternId],
        value: ExpressionId,
    ) -> Code {
        let captures = captures.iter().map(|&(id, loan)| self.declare_captured(id, loan)).collect();
        let itself = itself.map(|id| self.declare(id));
        let parameters: Vec<Local> = patterns.iter().map(|&pattern| self.parameter(pattern)).collect();
        patterns.iter().zip(&parameters).for_each(|(&pattern, &parameter)| self.free_to_rebind(pattern, parameter));
        let is_bound = patterns.iter().zip(&parameters).all(|(&pattern, &parameter)| {
            self.output.locals[parameter].variable.is_some() || self.bind_pattern(pattern, parameter).is_some()
        });
        let span = self.span(value);
        if is_bound {
            self.deliver(value, Destination::result(self.frame.outermost, Way::new(WayKind::ScopeEnd, span)));
        }
        Code {
            language: self.frame.language,
            span,
            generics: Vec::new(),
            contract: None,
            first: self.frame.outermost.first,
            captures,
            itself,
            parameters,
            blocks: replace(&mut self.frame.graph, Graph::new()).finish(),
        }
    }

    fn parameter(&mut self, pattern: PatternId) -> Local {
        let typed::Pattern { ref kind, ty, span } = self.source.body.patterns[pattern];
        let variable = match (kind, self.program.types.kind(ty)) {
            (&PatternKind::Binding(id), _) => Some(id),
            (_, TypeKind::Borrow(BorrowKind::Shared, _)) => None,
            // A mutable borrow cannot be copied, and its pattern has one name at most, as in `a @ _`.
            (_, TypeKind::Borrow(..)) => self.source.body.variables_in(pattern).next(),
            _ => None,
        };
        let Some(id) = variable else { return self.temporary(ty, span) };
        let local = self.declare(id);
        if self.output.locals[local].is_borrow() {
            self.set_mutable(local, false);
        }
        local
    }

    /// A `parameter` is the loan of the caller's value, so if it is a `mut` borrow, its name goes to a new variable.
    fn free_to_rebind(&mut self, pattern: PatternId, parameter: Local) {
        let data = &self.output.locals[parameter];
        let (span, is_named) = (data.span, data.is_borrow() && data.variable.is_some());
        let variable = is_named.then(|| self.source.body.variables_in(pattern).next()).flatten();
        if let Some(id) = variable.filter(|&id| self.source.body.locals[id].mutable) {
            let value = self.take_variable(parameter, span);
            self.bind_all(vec![(id, value)]);
        }
    }

    /// Counts a copy of the code at `span` towards [`MAX_COPIES`], and says whether it may be made.
    fn count_copy(&mut self, span: Span) -> bool {
        self.copies += 1;
        if self.copies > MAX_COPIES {
            self.excess.get_or_insert(span);
        }
        self.excess.is_none()
    }

    fn emit(&mut self, statement: Statement) {
        self.frame.graph.push(statement);
    }

    fn kind(&self, id: ExpressionId) -> &'a ExpressionKind {
        &self.source.body.expressions[id].kind
    }

    fn ty(&self, id: ExpressionId) -> Type {
        self.source.body.expressions[id].ty
    }

    fn span(&self, id: ExpressionId) -> Span {
        self.source.body.expressions[id].span
    }
}
