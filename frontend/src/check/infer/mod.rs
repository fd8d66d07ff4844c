//! Bidirectional type inference for one body.
//!
//! Each expression is checked once, left to right, against what its context [`Expected`]. What cannot be decided on
//! the spot, such as a field of a value whose type is still open, waits until that type is known or the body ends.
//!
//! What only some languages need has its own state: [`Dialects`] and [`Crossings`] for boundaries, [`Thaws`] for L3 and
//! [`RefinementTable`] for Flux. Inference tells them what it meets, and none of them calls back into it.

mod aggregates;
mod blocks;
mod borrows;
mod boundaries;
mod branches;
mod calls;
mod captures;
mod carriers;
mod cells;
mod closures;
mod conditions;
mod crossings;
mod destructuring;
mod dialects;
mod effects;
pub(super) mod entry;
mod expectation;
mod finish;
mod foreign;
mod jumps;
mod late;
mod lending;
mod locations;
mod loops;
mod methods;
mod mismatch;
mod numbers;
mod operators;
mod paths;
mod patterns;
mod projections;
mod propagation;
mod range_patterns;
mod records;
mod refinement_table;
mod refinements;
mod retyping;
mod scope;
mod sequence_patterns;
mod slices;
mod special;
mod strings;
mod thaws;
mod traits;
mod unresolved;
mod vectors;

use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

use self::boundaries::Target;
use self::crossings::Crossings;
use self::dialects::Dialects;
use self::expectation::{Expected, Origin};
use self::numbers::NumberCheck;
use self::operators::Operand;
use self::projections::Waiting;
use self::refinement_table::RefinementTable;
use self::scope::Scope;
use self::thaws::Thaws;
use self::traits::Goals;
use super::annotation::Annotation;
use super::items::Unchecked;
use super::properties::{Cause, Obligation};
use super::unify::Unifier;
use super::{Checker, Context, with_stack};

use crate::lang::{Feature, Rules};
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Name, Tree};
use crate::typed::refinements::Owner;
use crate::typed::{
    ConstantId, Expression, ExpressionId, ExpressionKind, FunctionId, Local, LocalId, Pattern, PatternId, Type,
    TypeKind, Types,
};

/// Checks the body of an item and stores it in the program.
pub(super) fn check_body(checker: &mut Checker, unchecked: Unchecked) {
    match unchecked {
        Unchecked::Function(function) => check_function(checker, function),
        Unchecked::Constant(constant, declaration) => {
            checker.read_constant_refinements(constant, declaration);
            let declaration = checker.declarations[declaration].clone();
            let tree = checker.modules[declaration.context.module].tree.clone();
            let (_, ty, value) = declaration.constant(&tree);
            check_constant(Inference::new(checker, &tree, declaration.context), constant, tree[ty].span, value);
        }
    }
}

fn check_function(checker: &mut Checker, function: FunctionId) {
    checker.parse_body(checker.functions[function].declaration);
    let context = checker.functions[function].context.clone();
    let tree = checker.modules[context.module].tree.clone();
    let (written, body) = checker.declarations[checker.functions[function].declaration].function(&tree);
    let (signature, module) = (checker.program.functions[function].signature, context.module);
    if !checker.modules[module].in_library {
        checker.check_conformance(function);
    }
    let mut inference = Inference::new(checker, &tree, context);
    inference.read_contract(function, written, body.is_some());
    let Some(body) = body.filter(|&body| !inference.checker.modules[module].has_syntax_error(tree[body].span)) else {
        return;
    };
    let (parameters, value) = inference.function_body(written, signature, body);
    checker.program.functions[function].body =
        Some(inference.finish_item(Owner::Function(function), parameters, value));
}

fn check_constant(mut inference: Inference, constant: ConstantId, annotation: Span, value: syntax::ExpressionId) {
    let ty = inference.checker.program.constants[constant].ty;
    let value = inference.check(value, ty, Origin::Annotation(annotation));
    let body = inference.finish_item(Owner::Constant(constant), Vec::new(), value);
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
    receivers: EntitySet<ExpressionId>,
    vacancies: crate::typed::Vacancies,
    /// The places that stand for `base[range]`.
    slicings: FxHashMap<ExpressionId, slices::Slicing>,
    scope: Scope,
    /// Whether what has been checked so far of the innermost block or branch never finishes.
    diverges: bool,
    /// The projections that wait for each type variable.
    waiting: FxHashMap<u32, Vec<Waiting>>,
    /// The variables that have been bound since `waiting` was last looked at.
    newly_bound: Vec<u32>,
    /// The operands whose types were open when they were met.
    operands: Vec<Operand>,
    number_checks: Vec<NumberCheck>,
    goals: Goals,
    /// The calls that stand for `base[index]`, each with its base.
    indexings: FxHashMap<ExpressionId, ExpressionId>,
    dialects: Dialects,
    crossings: Crossings,
    thaws: Thaws,
    refinements: RefinementTable,
    /// How many diagnostics there were before this body.
    earlier_diagnostics: usize,
    /// Whether the body uses something that was reported as wrong elsewhere.
    is_tainted: bool,
}

impl<'a> Inference<'a> {
    fn new(checker: &'a mut Checker, tree: &'a Tree, context: Context) -> Self {
        Inference {
            earlier_diagnostics: checker.diagnostics.len(),
            goals: Goals::new(checker.obligations.len()),
            indexings: FxHashMap::default(),
            dialects: Dialects::new(context.rules),
            checker,
            tree,
            context,
            unifier: Unifier::default(),
            expressions: PrimaryMap::new(),
            patterns: PrimaryMap::new(),
            locals: PrimaryMap::new(),
            receivers: EntitySet::new(),
            vacancies: Default::default(),
            slicings: FxHashMap::default(),
            scope: Scope::default(),
            diverges: false,
            waiting: FxHashMap::default(),
            newly_bound: Vec::new(),
            operands: Vec::new(),
            number_checks: Vec::new(),
            crossings: Crossings::default(),
            thaws: Thaws::default(),
            refinements: RefinementTable::default(),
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
            let value = self.guided(written, expected);
            self.conform(value, expected)
        })
    }

    /// Checks `written`, which need not have the type that is `expected`.
    fn guided(&mut self, written: syntax::ExpressionId, expected: Expected) -> ExpressionId {
        let start = self.scope.retyping.start_expression();
        let value = self.form(written, expected).unwrap_or_else(|| self.error(self.tree[written].span));
        self.scope.retyping.end_expression(start);
        self.refine_expression(&self.tree[written].kind, value);
        value
    }

    /// Checks one form of expression, which may use `expected` as a guide. Gives nothing after an error.
    fn form(&mut self, id: syntax::ExpressionId, expected: Expected) -> Option<ExpressionId> {
        let syntax::Expression { kind: ref written, span } = self.tree[id];
        Some(match *written {
            Written::Literal(ref literal) => self.literal(literal, span, expected),
            Written::Interpolation(ref pieces) => self.interpolation(pieces, span),
            Written::Path(ref path) => self.path(path, span, expected)?,
            Written::Tuple(ref parts) => self.tuple(parts, span, expected),
            Written::Array(ref elements) => self.array(elements, span, expected),
            Written::Repeat { element, length } => self.repeat(element, length, span, expected),
            Written::Struct { ref path, ref fields, base } => {
                self.struct_literal(path, fields, base, span, expected)?
            }
            Written::Unary(operator, operand) => self.unary(operator, operand, span, expected)?,
            Written::Cast { operand, target } => self.cast(operand, target, span)?,
            Written::Binary { operator, operator_span, left, right } => {
                self.binary(operator, operator_span, left, right, span)?
            }
            Written::Assign { operator, operator_span, place, value } => {
                self.assign(operator, operator_span, place, value, span)
            }
            Written::Destructure { pattern, value } => self.destructuring_assignment(pattern, value, span),
            Written::Range { start, end, inclusive } => self.range(start, end, inclusive, span)?,
            Written::Call { callee, ref arguments } => self.call(callee, arguments, span, expected)?,
            Written::MethodCall { receiver, ref method, ref arguments } => {
                self.method_call(receiver, method, arguments, span, expected)?
            }
            Written::Field { base, name } => self.field(base, projections::Projection::Field(name), span),
            Written::TupleField { base, index, index_span } => {
                self.field(base, projections::Projection::Position(index as usize, index_span), span)
            }
            Written::Index { base, index } => self.index(base, index, span),
            Written::Propagate { operand, mark } => self.propagate(operand, mark, span)?,
            Written::Closure { .. } => {
                self.require_feature(Feature::Closures, span)?;
                self.closure(id, None, expected)
            }
            Written::Block { ref statements, tail } => self.block(statements, tail, span, expected),
            Written::Labelled { label, body } => self.labelled_block(label, body, span, expected),
            Written::Let { pattern, value } => self.stray_let(pattern, value, span)?,
            Written::If { condition, then, otherwise } => {
                self.conditional(|this| this.condition(condition), then, otherwise, span, expected)
            }
            Written::Match { scrutinee, ref arms } => self.match_arms(scrutinee, arms, span, expected),
            Written::While { label, condition, ref invariants, body } => {
                self.while_loop(label, condition, invariants, body, span)
            }
            Written::Loop { label, body } => self.endless_loop(label, body, span, expected),
            Written::For { label, pattern, iterable, body } => self.for_loop(label, pattern, iterable, body, span),
            Written::Break { label, value } => self.break_out(label, value, span, expected)?,
            Written::Continue(label) => self.continue_loop(label, span, expected)?,
            Written::Return(value) => self.return_value(value, span, expected)?,
            Written::Borrow(kind, operand) => self.borrow(kind, operand, span, expected)?,
            Written::Throw(value) => self.throw(value, span, expected)?,
            Written::Try { body, ref arms } => self.try_catch(body, arms, span, expected)?,
            Written::IfZero { condition, then, otherwise } => {
                self.require_feature(Feature::IfZero, span)?;
                let condition = self.check(condition, Type::INT, Origin::Rule("`if0` tests an integer"));
                self.conditional(|_| condition, then, otherwise, span, expected)
            }
            Written::Link { kind, body } => self.link(kind, body, span, expected)?,
            Written::Pack { location, value } => self.pack(location, value, span, expected)?,
            Written::Boundary { language, body, target } => {
                let target = target.map(|ty| Target { ty: self.annotation().read(ty), is_explicit: true });
                self.boundary(language, body, target, span)?
            }
            Written::Error => return None,
        })
    }

    fn push(&mut self, kind: ExpressionKind, ty: Type, span: Span) -> ExpressionId {
        self.is_tainted |= self.checker.program.types.contents(ty).errors;
        let id = self.expressions.push(Expression { kind, ty, span });
        self.dialects.record(id, self.context.rules);
        id
    }

    fn push_exempt(&mut self, kind: ExpressionKind, ty: Type, span: Span) -> ExpressionId {
        let id = self.push(kind, ty, span);
        self.dialects.exempt(id);
        id
    }

    /// Runs `work` on code that follows other rules.
    fn under<T>(&mut self, rules: &'static Rules, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context.rules, rules);
        let result = work(self);
        self.context.rules = outer;
        result
    }

    /// Whether this is the library's code, which mixes the languages freely.
    fn is_trusted(&self) -> bool {
        self.checker.modules[self.context.module].in_library
    }

    fn unit(&mut self, span: Span) -> ExpressionId {
        self.push(ExpressionKind::Tuple(Vec::new()), Type::UNIT, span)
    }

    fn error(&mut self, span: Span) -> ExpressionId {
        self.push(ExpressionKind::Error, Type::ERROR, span)
    }

    fn require_feature(&mut self, feature: Feature, span: Span) -> Option<()> {
        self.checker.require_feature(&self.context, feature, span)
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

    /// The outermost layer of `ty`, as far as it is known by now. A literal's open type counts as `int` or `float`.
    fn kind(&mut self, ty: Type) -> TypeKind {
        self.wake_projections();
        let types = &self.checker.program.types;
        types.kind(self.unifier.approximate(types, ty))
    }

    /// `ty` with all that is known by now filled in.
    fn expand(&mut self, ty: Type) -> Type {
        self.unifier.expand(&mut self.checker.program.types, ty, None, &mut FxHashMap::default())
    }

    /// The same, with `int` or `float` for the open type of a literal.
    fn approximate(&mut self, ty: Type) -> Type {
        self.unifier.expand_approximately(&mut self.checker.program.types, ty)
    }

    fn display(&mut self, ty: Type) -> String {
        let ty = self.approximate(ty);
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
