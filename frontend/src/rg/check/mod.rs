//! The type checker: one pass from left to right, which threads the linear resources and stops at the first error.
//!
//! An expression may be checked several times, once for each alternative of a `use`, or never, in an arm that no tag
//! reaches. So what the checker tells the lowering is only what held every time.

mod annotation;
mod branch;
mod call;
mod cell;
mod conflict;
mod data;
mod function;
mod missing;
mod resources;
mod scope;
mod sharing;
mod signature;
mod timing;

use rustc_hash::FxHashMap;

use super::syntax::{Binder, Term, TermId, Tree};
use super::types::{Budget, DefinitionId, Limit, Supply, Type, Types};
use super::{Field, Outcome};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::Symbol;
use resources::Resources;
use timing::Timing;

const LIMIT_CODE: &str = "checking-limit";

/// What checking a program finds out.
pub struct Facts {
    /// For each variable whose binder is reached, the type of the IR that can hold it, unless it may be any value.
    pub natives: FxHashMap<Binder, Option<tenon_ir::Type>>,
    /// The fields that another file can name, or the reason why the program cannot be imported.
    pub fields: Result<Vec<Field>, String>,
    /// Whether the program rests on a rule that has no proof, so that its values and references are tested at run time.
    pub needs_guards: bool,
}

/// Checks the program `body`, from a file of `length` bytes.
///
/// Whether a choice between type variables is fixed depends on what they stand for. Few files let them be steps or
/// `none`, so that is ruled out at first, and a file that turns out to is checked again, at most twice.
pub fn check(tree: &Tree, body: TermId, length: usize) -> Outcome<Facts> {
    let mut assumed = Supply::default();
    loop {
        let mut checker = Checker::new(tree, Types::new(Budget::new(length), assumed));
        let fields = checker.program(body);
        let found = assumed.either(checker.abstracted);
        if found == assumed {
            return Ok(Facts { fields: fields?, natives: checker.natives, needs_guards: checker.needs_guards });
        }
        assumed = found;
    }
}

struct Checker<'a> {
    tree: &'a Tree,
    types: Types,
    typedefs: FxHashMap<Symbol, DefinitionId>,
    /// For each name, the location or type variables that have it, from the outermost.
    type_variables: FxHashMap<Symbol, Vec<Type>>,
    /// The purified type of each variable, as of the last time that its binder was checked.
    variables: FxHashMap<Binder, Type>,
    resources: Resources,
    /// How many scopes are open.
    depth: usize,
    /// Numbers resources and focuses in the order of their making.
    serial: usize,
    /// How many of the open focuses were made outside the current function.
    outer_focuses: usize,
    /// The innermost function with a name, and the depth of the scope around it, whose resources it cannot reach.
    sealed: Option<(Binder, usize)>,
    /// For messages: where each resource was last removed, by its number.
    removals: FxHashMap<usize, Span>,
    /// For messages: where each linear variable was last named.
    last_uses: FxHashMap<Binder, Span>,
    /// For messages: where the capability for each location was last removed.
    last_accesses: FxHashMap<Type, Span>,
    timing: Timing,
    /// What could supply the types that variables have been made to stand for.
    abstracted: Supply,
    needs_guards: bool,
    natives: FxHashMap<Binder, Option<tenon_ir::Type>>,
}

impl<'a> Checker<'a> {
    fn new(tree: &'a Tree, types: Types) -> Self {
        Checker {
            tree,
            types,
            typedefs: FxHashMap::default(),
            type_variables: FxHashMap::default(),
            variables: FxHashMap::default(),
            resources: Resources::default(),
            depth: 0,
            serial: 0,
            outer_focuses: 0,
            sealed: None,
            removals: FxHashMap::default(),
            last_uses: FxHashMap::default(),
            last_accesses: FxHashMap::default(),
            timing: Timing::default(),
            abstracted: Supply::default(),
            needs_guards: false,
            natives: FxHashMap::default(),
        }
    }

    /// Checks a whole file, and gives its [`Facts::fields`].
    fn program(&mut self, body: TermId) -> Outcome<Result<Vec<Field>, String>> {
        self.within_budget(self.tree.span(body), |this| {
            this.declare_typedefs()?;
            this.declare_imports();
            let ty = this.scope(|this| this.term(body))?;
            Ok(this.visible_fields(ty, body))
        })
    }

    fn term(&mut self, id: TermId) -> Outcome<Type> {
        self.within_budget(self.tree.span(id), |this| with_stack(|| this.rule(id)))
    }

    fn rule(&mut self, id: TermId) -> Outcome<Type> {
        let span = self.tree.span(id);
        match *self.tree.term(id) {
            Term::Variable(name, binder) => self.variable(name, binder),
            Term::Integer(_) => Ok(self.types.pure(Type::INT)),
            Term::Boolean(_) => Ok(self.types.pure(Type::BOOLEAN)),
            Term::String(_) => Ok(self.types.pure(Type::STRING)),
            Term::Record(ref fields) => self.record(fields),
            Term::Tuple(ref parts) => self.tuple(parts),
            Term::Tag(tag, contents) => self.tag(tag, contents),
            Term::Select(record, field) => self.select(record, field),
            Term::Pack { witness, label, contents } => self.pack(witness, label, contents),
            Term::Function(ref function) => self.function(function),
            Term::Call(function, argument) => self.call(function, argument),
            Term::Instantiate(operand, argument) => self.instantiate(operand, argument),
            Term::New(contents) => self.new_cell(contents),
            Term::Read(reference) => self.read(reference, span),
            Term::Assign(reference, contents) => self.assign(reference, contents, span),
            Term::Delete(operand) => self.delete(operand, span),
            Term::Stack(value, capability) => self.stack(value, capability),
            Term::Let { binder, value, body } => self.bind_in(binder, value, body),
            Term::Untuple { ref binders, tuple, body } => self.untuple(binders, tuple, body),
            Term::Open { variable, binder, pack, body } => self.open(variable, binder, pack, body),
            Term::Sequence(ref statements, last) => self.sequence(statements, last),
            Term::Case(operand, ref arms) => self.case(operand, arms),
            Term::Use(subject, body) => self.use_in(subject, body),
            Term::Share(whole, aliases) => self.share(whole, aliases, span),
            Term::Focus(ref entries) => self.focus(entries, span),
            Term::Defocus => self.defocus(span),
        }
    }

    /// Does `work`, whose outcome means nothing if the budget runs out meanwhile.
    fn within_budget<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outcome = self.types.budget.spend(1).then(|| work(self));
        match (outcome, self.types.budget.exceeded()) {
            (Some(Err(error)), _) if error.code == LIMIT_CODE => Err(error),
            (Some(outcome), None) => outcome,
            (_, Some(Limit::Question)) => {
                let error = Diagnostic::error(LIMIT_CODE, "a comparison of types keeps growing here", span);
                let error = error.note(Limit::Question.to_string());
                Err(error.note("a typedef that gives itself a larger argument unfolds to ever new types").into())
            }
            _ => {
                let error = Diagnostic::error(LIMIT_CODE, "this program takes too much work to check", span);
                let error = error.note(Limit::File.to_string());
                Err(error.note("a `use` checks its body once for each alternative, so nested ones multiply").into())
            }
        }
    }

    fn next_serial(&mut self) -> usize {
        self.serial += 1;
        self.serial
    }

    /// `ty` in backquotes.
    fn show(&self, ty: Type) -> String {
        format!("`{}`", self.types.display(ty, &self.tree.symbols))
    }

    /// The error for an operand of type `found`, where `expected` describes what would do.
    fn wrong_shape(&self, expected: &str, found: Type, operand: TermId) -> Box<Diagnostic> {
        let message = format!("expected {expected}, found {}", self.show(found));
        Diagnostic::error("type-mismatch", message, self.tree.span(operand)).into()
    }
}
