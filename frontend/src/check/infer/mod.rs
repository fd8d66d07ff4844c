//! Bidirectional type inference for one body.
//!
//! Each expression is checked once, left to right, against what its context [`Expected`]. What cannot be decided on
//! the spot, such as a field of a value whose type is still open, waits until that type is known or the body ends.

mod aggregates;
mod blocks;
mod branches;
mod calls;
mod closures;
mod expectation;
mod finish;
mod loops;
mod methods;
mod mismatch;
mod operators;
mod paths;
mod patterns;
mod projections;
mod scope;
mod strings;
mod unresolved;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::expectation::{Expected, Origin};
use self::operators::Operand;
use self::projections::Waiting;
use self::scope::Scope;
use super::annotation::Annotation;
use super::items::Unchecked;
use super::properties::{Cause, Obligation};
use super::unify::Unifier;
use super::{Checker, Context, with_stack};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Literal, Name, Tree};
use crate::typed::{
    ConstantId, Expression, ExpressionId, ExpressionKind, FunctionId, Local, LocalId, Pattern, PatternId, Type,
    TypeKind, Types,
};

/// Checks the body of an item and stores it in the program.
pub(super) fn check_body(checker: &mut Checker, unchecked: Unchecked) {
    match unchecked {
        Unchecked::Function(function) => check_function(checker, function),
        Unchecked::Constant(constant, declaration) => {
            let declaration = checker.declarations[declaration].clone();
            let tree = checker.modules[declaration.context.module].tree.clone();
            let (_, ty, value) = declaration.constant(&tree);
            check_constant(Inference::new(checker, &tree, declaration.context), constant, tree[ty].span, value);
        }
    }
}

fn check_function(checker: &mut Checker, function: FunctionId) {
    let context = checker.functions[function].context.clone();
    let tree = checker.modules[context.module].tree.clone();
    let (written, body) = checker.declarations[checker.functions[function].declaration].function(&tree);
    let Some(body) = body.filter(|&body| !checker.modules[context.module].has_syntax_error(tree[body].span)) else {
        return;
    };
    let signature = checker.program.functions[function].signature;
    let mut inference = Inference::new(checker, &tree, context);
    let (parameters, value) = inference.function_body(written, signature, body);
    checker.program.functions[function].body = Some(inference.finish(parameters, value));
}

fn check_constant(mut inference: Inference, constant: ConstantId, annotation: Span, value: syntax::ExpressionId) {
    let ty = inference.checker.program.constants[constant].ty;
    let value = inference.check(value, ty, Origin::Annotation(annotation));
    let body = inference.finish(Vec::new(), value);
    inference.checker.program.constants[constant].body = Some(body);
}

/// The state that lasts for one body.
struct Inference<'a> {
    checker: &'a mut Checker,
    tree: &'a Tree,
    context: Context,
    unifier: Unifier,
    expressions: PrimaryMap<ExpressionId, Expression>,
    patterns: PrimaryMap<PatternId, Pattern>,
    locals: PrimaryMap<LocalId, Local>,
    scope: Scope,
    /// Whether what has been checked so far of the innermost block or branch never finishes.
    diverges: bool,
    /// The projections that wait for each type variable.
    waiting: FxHashMap<u32, Vec<Waiting>>,
    /// The variables that have been bound since `waiting` was last looked at.
    newly_bound: Vec<u32>,
    /// The operands whose types were open when they were met.
    operands: Vec<Operand>,
    /// The padded values of strings whose alignment follows from their types.
    unaligned: FxHashSet<ExpressionId>,
    /// How many diagnostics there were before this body.
    earlier_diagnostics: usize,
    /// Whether the body uses something that was reported as wrong elsewhere.
    is_tainted: bool,
}

impl<'a> Inference<'a> {
    fn new(checker: &'a mut Checker, tree: &'a Tree, context: Context) -> Self {
        Inference {
            earlier_diagnostics: checker.diagnostics.len(),
            checker,
            tree,
            context,
            unifier: Unifier::default(),
            expressions: PrimaryMap::new(),
            patterns: PrimaryMap::new(),
            locals: PrimaryMap::new(),
            scope: Scope::default(),
            diverges: false,
            waiting: FxHashMap::default(),
            newly_bound: Vec::new(),
            operands: Vec::new(),
            unaligned: FxHashSet::default(),
            is_tainted: false,
        }
    }

    /// Checks `written` against `ty`.
    fn check(&mut self, written: syntax::ExpressionId, ty: Type, origin: Origin) -> ExpressionId {
        self.expression(written, Expected::Type(ty, origin))
    }

    /// Checks `written` against nothing, and gives its type too.
    fn infer(&mut self, written: syntax::ExpressionId) -> (ExpressionId, Type) {
        let value = self.expression(written, Expected::Anything);
        (value, self.expressions[value].ty)
    }

    /// Checks expressions whose context was reported as wrong, for the errors inside them.
    fn check_abandoned(&mut self, written: impl IntoIterator<Item = syntax::ExpressionId>) {
        for written in written {
            self.check(written, Type::ERROR, Origin::None);
        }
    }

    fn expression(&mut self, written: syntax::ExpressionId, expected: Expected) -> ExpressionId {
        with_stack(|| {
            let syntax::Expression { kind, span } = &self.tree[written];
            let value = self.form(kind, *span, expected).unwrap_or_else(|| self.error(*span));
            self.conform(value, expected)
        })
    }

    /// Checks one form of expression, which may use `expected` as a guide. Gives nothing after an error.
    fn form(&mut self, written: &'a Written, span: Span, expected: Expected) -> Option<ExpressionId> {
        Some(match *written {
            Written::Literal(ref literal) => self.literal(literal, span),
            Written::Interpolation(ref pieces) => self.interpolation(pieces, span),
            Written::Path(ref path) => self.path(path, span, expected)?,
            Written::Tuple(ref parts) => self.tuple(parts, span, expected),
            Written::Array(ref elements) => self.array(elements, span, expected),
            Written::Repeat { element, length } => self.repeat(element, length, span, expected),
            Written::Struct { ref path, ref fields, base } => {
                self.struct_literal(path, fields, base, span, expected)?
            }
            Written::Unary(operator, operand) => self.unary(operator, operand, span)?,
            Written::Binary { operator, operator_span, left, right } => {
                self.binary(operator, operator_span, left, right, span)?
            }
            Written::Assign { operator, operator_span, place, value } => {
                self.assign(operator, operator_span, place, value, span)
            }
            Written::Range { start, end, .. } => self.stray_range(start, end, span)?,
            Written::Call { callee, ref arguments } => self.call(callee, arguments, span, expected)?,
            Written::MethodCall { receiver, ref method, ref arguments } => {
                self.method_call(receiver, method, arguments, span, expected)?
            }
            Written::Field { base, name } => self.field(base, projections::Projection::Field(name), span),
            Written::TupleField { base, index, index_span } => {
                self.field(base, projections::Projection::Position(index as usize, index_span), span)
            }
            Written::Index { base, index } => self.index(base, index, span),
            Written::Closure { dynamic, ref parameters, result, body } => {
                self.closure(dynamic, parameters, result, body, span, expected)
            }
            Written::Block { ref statements, tail } => self.block(statements, tail, span, expected),
            Written::If { condition, then, otherwise } => self.conditional(condition, then, otherwise, span, expected),
            Written::Match { scrutinee, ref arms } => self.match_arms(scrutinee, arms, span, expected),
            Written::While { condition, ref invariants, body } => self.while_loop(condition, invariants, body, span),
            Written::Loop { body } => self.endless_loop(body, span, expected),
            Written::For { pattern, iterable, body } => self.for_loop(pattern, iterable, body, span),
            Written::Break(value) => self.break_loop(value, span, expected)?,
            Written::Continue => self.continue_loop(span, expected)?,
            Written::Return(value) => self.return_value(value, span, expected)?,
            Written::Borrow(_, operand) => {
                self.check_abandoned([operand]);
                self.refuse(Feature::Borrows, span)?
            }
            Written::Throw(_) | Written::Try { .. } => {
                self.diverges = true;
                self.refuse(Feature::Exceptions, span)?
            }
            Written::IfZero { .. } => self.refuse(Feature::IfZero, span)?,
            Written::Link { .. } => self.refuse(Feature::Linking, span)?,
            Written::Pack { .. } => self.refuse(Feature::Locations, span)?,
            Written::Boundary { language, .. } => self.boundary(language, span)?,
            Written::Error => return None,
        })
    }

    fn literal(&mut self, literal: &Literal, span: Span) -> ExpressionId {
        let (kind, ty) = match *literal {
            Literal::Int(value) => (ExpressionKind::Int(value), Type::INT),
            Literal::Float(value) => (ExpressionKind::Float(value), Type::FLOAT),
            Literal::Bool(value) => (ExpressionKind::Bool(value), Type::BOOL),
            Literal::String(ref text) => (ExpressionKind::String(text.as_str().into()), Type::STRING),
        };
        self.push(kind, ty, span)
    }

    fn boundary(&mut self, language: syntax::Language, span: Span) -> Option<ExpressionId> {
        let error = match lang::rules(language) {
            None => lang::unsupported(language, span),
            Some(_) => {
                Diagnostic::error("needless-boundary", format!("this code is in `{}` already", language.name()), span)
                    .hint("use a plain block")
            }
        };
        self.checker.fail(error)
    }

    fn push(&mut self, kind: ExpressionKind, ty: Type, span: Span) -> ExpressionId {
        self.is_tainted |= self.checker.program.types.contents(ty).errors;
        self.expressions.push(Expression { kind, ty, span })
    }

    fn unit(&mut self, span: Span) -> ExpressionId {
        self.push(ExpressionKind::Tuple(Vec::new()), Type::UNIT, span)
    }

    fn error(&mut self, span: Span) -> ExpressionId {
        self.push(ExpressionKind::Error, Type::ERROR, span)
    }

    fn refuse<T>(&mut self, feature: Feature, span: Span) -> Option<T> {
        self.checker.fail(self.context.rules.refuse(feature, span))
    }

    /// Whether something in the body is wrong, so that its types may be open for no fault of their own.
    fn has_errors(&self) -> bool {
        self.is_tainted || self.checker.diagnostics.len() > self.earlier_diagnostics
    }

    fn require(&mut self, ty: Type, span: Span, cause: Cause) {
        self.checker.obligations.push(Obligation { ty, span, module: self.context.module, cause });
    }

    fn annotation(&mut self) -> Annotation<'_> {
        let unifier = Some(&mut self.unifier);
        Annotation { checker: self.checker, tree: self.tree, context: &mut self.context, unifier }
    }

    fn types(&mut self) -> &mut Types {
        &mut self.checker.program.types
    }

    fn fresh(&mut self) -> Type {
        self.unifier.fresh(&mut self.checker.program.types)
    }

    /// The outermost layer of `ty`, as far as it is known by now.
    fn kind(&mut self, ty: Type) -> TypeKind {
        self.wake_projections();
        let types = &self.checker.program.types;
        types.kind(self.unifier.resolve(types, ty))
    }

    /// `ty` with all that is known by now filled in.
    fn expand(&mut self, ty: Type) -> Type {
        self.unifier.expand(&mut self.checker.program.types, ty, None, &mut FxHashMap::default())
    }

    fn display(&mut self, ty: Type) -> String {
        let ty = self.expand(ty);
        self.checker.display(self.context.module, ty)
    }

    fn text(&self, name: Name) -> &str {
        &self.checker.symbols[name.symbol]
    }

    /// The source at `span` if it is short enough to quote in a hint, and otherwise `…`.
    fn quote(&self, span: Span) -> &str {
        Some(self.checker.sources.text(span)).filter(|text| text.len() <= 40 && !text.contains('\n')).unwrap_or("…")
    }
}
