//! The expressions inside refinements.

use super::Reader;
use crate::check::items::Value;
use crate::diagnostic::Diagnostic;
use crate::logic::{Operator, Sort, Term};
use crate::source::Span;
use crate::stack::with_stack;
use crate::syntax::{self, BinaryOperator, ExpressionKind as Written, Literal, Path, UnaryOperator};

impl Reader<'_> {
    /// The meaning of `written`, which must have this `sort`.
    pub fn formula(&mut self, written: syntax::ExpressionId, sort: Sort) -> Option<Term> {
        self.expect_tests(false);
        let term = with_stack(|| self.term(written))?;
        let found = self.terms().sort(term);
        if found == sort {
            return Some(term);
        }
        let [wanted, found] = [sort, found].map(|sort| if sort == Sort::Int { "int" } else { "bool" });
        let error = Diagnostic::error(
            "type-mismatch",
            format!("expected `{wanted}`, found `{found}`"),
            self.tree[written].span,
        );
        self.checker.fail(error.label("in this refinement"))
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

    fn term(&mut self, written: syntax::ExpressionId) -> Option<Term> {
        let syntax::Expression { kind, span } = &self.tree[written];
        if let Written::Path(path) = kind {
            self.used.push(path.last().name.symbol);
        }
        if let Written::Path(path) = kind
            && let Some(&(_, bound)) =
                self.indices[self.outer..].iter().rfind(|(name, _)| path.as_name().is_some_and(|it| it.symbol == *name))
        {
            return Some(bound);
        }
        if let Some(&mention) = self.mentions.get(&written) {
            return mention;
        }
        match *kind {
            Written::Literal(Literal::Int(number, _)) => Some(self.terms().int(number)),
            Written::Literal(Literal::Bool(truth)) => Some(if truth { Term::TRUE } else { Term::FALSE }),
            Written::Path(ref path) => self.name(path),
            Written::Unary(UnaryOperator::Not, operand) => {
                self.formula(operand, Sort::Bool).map(|operand| self.terms().not(operand))
            }
            Written::Unary(UnaryOperator::Negate, operand) => {
                let (zero, operand) = (self.terms().int(0), self.formula(operand, Sort::Int)?);
                self.expect_tests(true);
                Some(self.terms().binary(Operator::Subtract, zero, operand))
            }
            Written::Binary { operator, operator_span, left, right } => {
                self.operation(operator, operator_span, left, right)
            }
            Written::MethodCall { ref method, .. } if &self.checker.symbols[method.name.symbol] == "len" => {
                let error = unsupported(*span).label("only inside a body can a refinement take a variable's length");
                self.checker.fail(error.hint("give the length a name, as in `a: &Vec<int>[@n]`, and use that"))
            }
            Written::Error => None,
            _ => self.checker.fail(unsupported(*span)),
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
                let left = with_stack(|| self.term(left))?;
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
            Less | Greater => (Operator::Less, Sort::Int),
            LessEqual | GreaterEqual => (Operator::LessEqual, Sort::Int),
            And => (Operator::And, Sort::Bool),
            Or => (Operator::Or, Sort::Bool),
            Implies => (Operator::Implies, Sort::Bool),
            _ => return self.checker.fail(unsupported(span)),
        };
        let operands = (self.formula(left, sort), self.formula(right, sort));
        let (first, second) = operands.0.zip(operands.1)?;
        if matches!(written, Divide | Remainder) && self.terms().literal(second).is_none_or(|divisor| divisor == 0) {
            let message = "a refinement can divide only by a literal that is not zero";
            return self.checker.fail(Diagnostic::error("invalid-refinement", message, self.tree[right].span));
        }
        self.expect_tests(matches!(written, Add | Subtract | Multiply | Divide | Remainder));
        let (first, second) = if matches!(written, Greater | GreaterEqual) { (second, first) } else { (first, second) };
        Some(self.terms().binary(operator, first, second))
    }

    fn name(&mut self, path: &Path) -> Option<Term> {
        if let Some(name) = path.as_name()
            && let Some(&(_, index)) = self.indices.iter().rfind(|&&(index, _)| index == name.symbol)
        {
            return Some(index);
        }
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
                    Diagnostic::error("unknown-name", format!("a refinement cannot name `{text}` here"), path.span)
                        .note("it can name indices (`[@n]`), `int` and `bool` parameters, and literal constants");
                let indices = self.indices.iter().map(|&(index, _)| &self.checker.symbols[index]);
                let error = self.checker.suggest(error, &text, indices);
                self.checker.fail(error)
            }
        }
    }
}

fn unsupported(span: Span) -> Diagnostic {
    Diagnostic::error("invalid-refinement", "this cannot be part of a refinement", span)
        .note("refinements are made of integers, booleans, `+ - * / %`, comparisons, `! && ||` and `=>`")
}
