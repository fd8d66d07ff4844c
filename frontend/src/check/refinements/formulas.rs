//! The expressions inside refinements.

use rustc_hash::FxHashMap;

use super::calls::Argument;
use super::scope::{Operand, Place, Root};
use super::{Reader, Subject};
use crate::check::items::Value;
use crate::diagnostic::Diagnostic;
use crate::logic::{Operator, Sort, Term};
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{
    self, BinaryOperator, ExpressionKind as Written, Literal, Path, PatternKind, Statement, UnaryOperator,
};
use crate::typed::Type;

/// The most parts that a call, or anything else that repeats a term, may have when it is written out.
const TERM_LIMIT: usize = 2000;

impl Reader<'_> {
    /// The meaning of `written`, which must have this `sort`.
    pub fn formula(&mut self, written: syntax::ExpressionId, sort: Sort) -> Option<Term> {
        self.expect_tests(false);
        let operand = self.operand(written)?;
        self.of_sort((operand, self.tree[written].span), sort)
    }

    pub(super) fn of_sort(&mut self, (operand, span): Argument, sort: Sort) -> Option<Term> {
        let term = self.scalar(operand, span)?;
        let found = self.terms().sort(term);
        if found == sort {
            return Some(term);
        }
        let [wanted, found] = [sort, found].map(|sort| if sort == Sort::Int { "int" } else { "bool" });
        let error = Diagnostic::error("type-mismatch", format!("expected `{wanted}`, found `{found}`"), span);
        self.checker.fail(error.label("in this refinement"))
    }

    /// `term`, unless it is too large as a tree. Terms share their parts, but their tests and messages do not.
    pub(super) fn written_out(&mut self, term: Term, span: Span) -> Option<Term> {
        let (terms, mut sizes) = (self.terms(), FxHashMap::<Term, usize>::default());
        for part in terms.subterms(&[term]) {
            let size: usize = terms.node(part).operands().iter().map(|operand| sizes[operand]).sum();
            sizes.insert(part, size.min(TERM_LIMIT) + 1);
        }
        if sizes[&term] <= TERM_LIMIT {
            return Some(term);
        }
        let error = Diagnostic::error("too-large-to-prove", "this refinement is too large", span);
        self.checker.fail(error.note(format!("with its calls and aliases written out, it may have {TERM_LIMIT} parts")))
    }

    /// Brings in the library functions that a run-time test of the user's refinement would call.
    pub(super) fn expect_tests(&mut self, has_arithmetic: bool) {
        let checker = &mut *self.checker;
        if checker.modules[self.context.module].in_library {
            return;
        }
        if checker.program.refinements.declared.failure.is_none() {
            checker.program.refinements.declared.failure = Some(checker.contract_function("fail"));
        }
        if has_arithmetic && checker.program.refinements.declared.exact.is_none() {
            let functions = ["widen", "calculate", "compare"].map(|name| checker.contract_function(name));
            checker.program.refinements.declared.exact = Some(functions);
        }
    }

    pub(super) fn operand(&mut self, written: syntax::ExpressionId) -> Option<Operand> {
        let syntax::Expression { kind, span } = &self.tree[written];
        with_stack(|| match *kind {
            Written::Path(ref path) => self.name(path),
            Written::Borrow(_, inner) | Written::Unary(UnaryOperator::Dereference, inner) => self.operand(inner),
            Written::Field { base, name } => self.place(base).and_then(|it| self.field(&it, name)).map(Operand::Place),
            Written::TupleField { base, index, index_span } => {
                self.place(base).and_then(|it| self.tuple_field(&it, index as usize, index_span)).map(Operand::Place)
            }
            Written::Call { callee, ref arguments } if let Written::Path(path) = &self.tree[callee].kind => {
                self.call(path, arguments, *span)
            }
            Written::Block { ref statements, tail: Some(tail) } => {
                let outer = self.scope.len();
                let value =
                    statements.iter().try_for_each(|it| self.binding(it, *span)).and_then(|()| self.operand(tail));
                self.scope.truncate(outer);
                match value? {
                    Operand::Term(term) if !statements.is_empty() => self.written_out(term, *span).map(Operand::Term),
                    value => Some(value),
                }
            }
            _ => self.computation(kind, *span).map(Operand::Term),
        })
    }

    fn term(&mut self, written: syntax::ExpressionId) -> Option<Term> {
        let operand = self.operand(written)?;
        self.scalar(operand, self.tree[written].span)
    }

    fn place(&mut self, written: syntax::ExpressionId) -> Option<Place> {
        match self.operand(written)? {
            Operand::Place(place) | Operand::Length(place) => Some(place),
            Operand::Term(_) => {
                let message = "an integer or a boolean has no fields";
                self.checker.fail(Diagnostic::error("unknown-field", message, self.tree[written].span))
            }
        }
    }

    /// Brings into scope the variable of a `let` in the block at `span`.
    fn binding(&mut self, statement: &Statement, span: Span) -> Option<()> {
        match *statement {
            Statement::Let { pattern, ty: None, value, otherwise: None, .. }
                if let PatternKind::Binding { name, mutable: false } = self.tree[pattern].kind =>
            {
                let value = self.operand(value)?;
                self.scope.push((name.symbol, value));
                Some(())
            }
            _ => {
                self.checker.fail(unsupported(span).label("the only statement that it can have is `let name = value;`"))
            }
        }
    }

    fn computation(&mut self, kind: &Written, span: Span) -> Option<Term> {
        match *kind {
            Written::Literal(Literal::Int(number, _)) => Some(self.terms().int(number)),
            Written::Literal(Literal::Bool(truth)) => Some(if truth { Term::TRUE } else { Term::FALSE }),
            Written::Unary(UnaryOperator::Not, operand) => {
                self.expect_tests(false);
                let (minus_one, operand) = (self.terms().int(-1), with_stack(|| self.term(operand))?);
                if self.terms().sort(operand) == Sort::Bool {
                    return Some(self.terms().not(operand));
                }
                self.expect_tests(true);
                Some(self.terms().binary(Operator::Subtract, minus_one, operand))
            }
            Written::Unary(UnaryOperator::Negate, operand) => {
                let (zero, operand) = (self.terms().int(0), self.formula(operand, Sort::Int)?);
                self.expect_tests(true);
                Some(self.terms().binary(Operator::Subtract, zero, operand))
            }
            Written::Binary { operator, operator_span, left, right } => {
                self.operation(operator, operator_span, left, right)
            }
            Written::MethodCall { receiver, ref method, ref arguments } => {
                self.method_call(receiver, method.name, arguments, span)
            }
            Written::If { condition, then, otherwise: Some(otherwise) } => {
                let (condition, then) = (self.formula(condition, Sort::Bool), self.term(then)?);
                let sort = self.terms().sort(then);
                let (otherwise, condition) = (self.formula(otherwise, sort)?, condition?);
                self.expect_tests(true);
                Some(self.terms().if_else(condition, then, otherwise))
            }
            Written::If { .. } => self
                .checker
                .fail(unsupported(span).hint("give the `if` an `else`, or write `condition => consequence`")),
            Written::Cast { operand, target } if self.ordinary(target) == Some(Type::INT) => {
                let (value, [one, zero]) = (self.term(operand)?, [1, 0].map(|number| self.terms().int(number)));
                self.expect_tests(true);
                Some(if self.terms().sort(value) == Sort::Bool {
                    self.terms().if_else(value, one, zero)
                } else {
                    value
                })
            }
            Written::Match { .. } => self.checker.fail(
                unsupported(span)
                    .hint("move it to a `pure fn` whose whole body is a `match` on its one parameter, an enum"),
            ),
            Written::Error => None,
            _ => self.checker.fail(unsupported(span)),
        }
    }

    fn operation(
        &mut self,
        written: BinaryOperator,
        span: Span,
        left: syntax::ExpressionId,
        right: syntax::ExpressionId,
    ) -> Option<Term> {
        use BinaryOperator::*;
        let (operator, sort) = match written {
            Equal | NotEqual => {
                let left = self.term(left)?;
                let sort = self.terms().sort(left);
                let right = self.formula(right, sort)?;
                return Some(if written == Equal {
                    self.terms().equal(left, right)
                } else {
                    self.terms().not_equal(left, right)
                });
            }
            Add => (Operator::Add, Sort::Int),
            Subtract => (Operator::Subtract, Sort::Int),
            Multiply => (Operator::Multiply, Sort::Int),
            Divide => (Operator::Divide, Sort::Int),
            Remainder => (Operator::Remainder, Sort::Int),
            BitAnd => (Operator::BitAnd, Sort::Int),
            BitOr => (Operator::BitOr, Sort::Int),
            BitXor => (Operator::BitXor, Sort::Int),
            ShiftLeft => (Operator::ShiftLeft, Sort::Int),
            ShiftRight => (Operator::ShiftRight, Sort::Int),
            Less | Greater => (Operator::Less, Sort::Int),
            LessEqual | GreaterEqual => (Operator::LessEqual, Sort::Int),
            And => (Operator::And, Sort::Bool),
            Or => (Operator::Or, Sort::Bool),
            Implies => (Operator::Implies, Sort::Bool),
            _ => return self.checker.fail(unsupported(span)),
        };
        let operands = (self.formula(left, sort), self.formula(right, sort));
        let (first, second) = operands.0.zip(operands.1)?;
        let fault = match (written, self.terms().literal(second)) {
            (Divide | Remainder, Some(0)) => Some("a refinement cannot divide by zero"),
            (ShiftLeft | ShiftRight, Some(..0 | 65..)) => Some("a refinement can shift only by 0 to 64 bits"),
            _ => None,
        };
        if let Some(message) = fault {
            return self.checker.fail(Diagnostic::error("invalid-refinement", message, self.tree[right].span));
        }
        self.expect_tests(sort == Sort::Int && !matches!(operator, Operator::Less | Operator::LessEqual));
        let (first, second) = if matches!(written, Greater | GreaterEqual) { (second, first) } else { (first, second) };
        Some(self.terms().binary(operator, first, second))
    }

    fn name(&mut self, path: &Path) -> Option<Operand> {
        self.used.push(path.last().name.symbol);
        let bound = path.as_name().and_then(|name| self.scope.iter().rposition(|entry| entry.0 == name.symbol));
        if bound.is_none_or(|position| position < self.outer)
            && let Some((local, ty)) = self.locals.as_mut().and_then(|find| find(self.checker, path))
        {
            let (ty, name) = (self.checker.program.types.lent(ty), self.checker.sources.text(path.span).to_owned());
            return Some(Operand::Place(Place { root: Root::Local(local), path: Vec::new(), ty, name }));
        }
        match bound.map(|position| self.scope[position].1.clone()) {
            Some(Operand::Place(place)) => Some(Operand::Place(self.as_of_now(place))),
            Some(operand) => Some(operand),
            None => self.constant(path).map(Operand::Term),
        }
    }

    fn constant(&mut self, path: &Path) -> Option<Term> {
        let (name, context) = (path.last().name, self.context);
        let value = match self.checker.split_module(context, path)? {
            (Some(module), [_]) => self.checker.value_in_module(context, module, name),
            (None, [_]) => self.checker.value_in_scope(context, name),
            _ => None,
        };
        let text = self.checker.sources.text(path.span).to_owned();
        match value {
            Some(Value::Constant(constant)) => self.checker.literal_constant(constant).or_else(|| {
                let error =
                    Diagnostic::error("invalid-refinement", format!("`{text}` is not a literal constant"), path.span);
                self.checker
                    .fail(error.note("a refinement can name an `int` or `bool` constant that is made of literals"))
            }),
            Some(Value::Error) => None,
            _ => {
                let error =
                    Diagnostic::error("unknown-name", format!("a refinement cannot name `{text}` here"), path.span);
                let error = match (&self.subject, value) {
                    (_, Some(Value::Constructors(_))) => {
                        error.hint("write a `pure fn` that matches on the enum, and call that")
                    }
                    (Subject::Field(fields), _) if fields.contains(&name.symbol) => error
                        .note("the type of a field can name only the fields before it")
                        .hint(format!("state the condition on `{text}`, or on a field after it")),
                    (Subject::Field(_), _) if text == "self" => error.hint("name an earlier field by itself"),
                    (Subject::Measure, _) => {
                        error.note("a measure can name only the fields of the constructor, so that it always ends")
                    }
                    _ => error.note("it can name parameters, earlier fields, indices (`[@n]`) and literal constants"),
                };
                let indices = self.scope.iter().map(|&(index, _)| &self.checker.symbols[index]);
                let error = self.checker.suggest(error, &text, indices);
                self.checker.fail(error)
            }
        }
    }
}

fn unsupported(span: Span) -> Diagnostic {
    Diagnostic::error("invalid-refinement", "this cannot be part of a refinement", span)
        .note("refinements are made of integers, booleans, fields, `+ - * / % & | ^ << >>`, comparisons, `! && || =>`, `if` and calls of `pure fn`s")
}
