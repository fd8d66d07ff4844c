//! Reads a `.lcvm` file.

use tenon_ir::{Arithmetic, Comparison};

use super::{Binary, Expression, ExpressionId, Function, Statement, Tree, Unary};
use crate::source::Span;
use crate::untyped::lexer::Kind;
use crate::untyped::reader::{Parsed, Reader};
use crate::untyped::{Body, Variable};

const KEYWORDS: [&str; 16] = [
    "def", "let", "in", "fst", "snd", "inl", "inr", "ref", "alloc", "free", "gcmov", "callgc", "fail", "fun", "if",
    "match",
];

/// The operators by precedence, loosest first. The first level does not chain.
const LEVELS: [&[(&str, Binary)]; 3] = [
    &[("<", Binary::Compare(Comparison::Less)), ("==", Binary::Compare(Comparison::Equal))],
    &[("+", Binary::Arithmetic(Arithmetic::Add)), ("-", Binary::Arithmetic(Arithmetic::Subtract))],
    &[("*", Binary::Arithmetic(Arithmetic::Multiply))],
];

impl Tree {
    /// Reads a `def` after its name.
    pub(super) fn definition(&mut self, reader: &mut Reader) -> Parsed<Body> {
        reader.expect("=")?;
        let body = self.whole(reader)?;
        reader.expect(";")?;
        Ok(self.function(reader, None, body))
    }

    /// Reads what follows the `def`s.
    pub(super) fn program(&mut self, reader: &mut Reader) -> Parsed<Option<Body>> {
        if reader.at_end() {
            return Ok(None);
        }
        let body = self.whole(reader)?;
        if !reader.at_end() {
            return Err(reader.expected("the end of the file").into());
        }
        Ok(Some(self.function(reader, None, body)))
    }

    fn function(&mut self, reader: &Reader, parameter: Option<Variable>, body: ExpressionId) -> Body {
        self.functions.push(Function { parameter, body, captures: [].into(), name: reader.owner.clone() })
    }

    fn add(&mut self, expression: Expression, span: Span) -> ExpressionId {
        self.expressions.push((expression, span))
    }

    fn whole(&mut self, reader: &mut Reader) -> Parsed<ExpressionId> {
        let (span, mut statements, mut binders) = (reader.peek().span, Vec::new(), Vec::new());
        while reader.eat("let") {
            let binder = reader.binder(&KEYWORDS)?;
            reader.expect("=")?;
            let outer = reader.owner.clone();
            if let Some((name, _)) = binder.filter(|_| reader.at("fun")) {
                reader.owner = name.into();
            }
            let value = reader.nested(|reader| self.whole(reader))?;
            reader.owner = outer;
            reader.expect("in")?;
            statements.push(Statement::Let(reader.bind(binder), value));
            binders.push(binder);
        }
        let result = self.assignment(reader)?;
        binders.into_iter().for_each(|binder| reader.unbind(binder));
        Ok(if statements.is_empty() { result } else { self.add(Expression::Block(statements, result), span) })
    }

    fn assignment(&mut self, reader: &mut Reader) -> Parsed<ExpressionId> {
        let left = self.operators(reader, 0)?;
        let span = reader.peek().span;
        if !reader.eat(":=") {
            return Ok(left);
        }
        let right = reader.nested(|reader| self.whole(reader))?;
        Ok(self.add(Expression::Binary(Binary::Assign, [left, right]), span))
    }

    fn operators(&mut self, reader: &mut Reader, level: usize) -> Parsed<ExpressionId> {
        let Some(operators) = LEVELS.get(level) else { return self.application(reader) };
        let mut left = self.operators(reader, level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(text, _)| reader.at(text)) {
            let span = reader.advance().span;
            let right = self.operators(reader, level + 1)?;
            left = self.add(Expression::Binary(operator, [left, right]), span);
            if level == 0 {
                break;
            }
        }
        Ok(left)
    }

    fn application(&mut self, reader: &mut Reader) -> Parsed<ExpressionId> {
        let first = reader.peek();
        if let Some(operator) = prefix(first.text) {
            reader.advance();
            let operand = self.atom(reader)?;
            if starts_atom(reader) {
                let hint = format!("`{0}` takes one operand; to apply its result, write `({0} x) y`", first.text);
                return Err(reader.expected("an operator").hint(hint).into());
            }
            return Ok(self.add(Expression::Unary(operator, operand), first.span));
        }
        let mut applied = self.atom(reader)?;
        while starts_atom(reader) || prefix(reader.peek().text).is_some() {
            let argument = self.atom(reader)?;
            applied = self.add(Expression::Binary(Binary::Apply, [applied, argument]), first.span);
        }
        Ok(applied)
    }

    fn atom(&mut self, reader: &mut Reader) -> Parsed<ExpressionId> {
        let first = reader.peek();
        let expression = match first.text {
            "(" => return reader.enclosed("(", ")", |reader| self.parenthesised(reader, first.span)),
            "-" => return Err(reader.expected("an expression").hint("write a negative number as `0 - n`").into()),
            word if word == "let" || prefix(word).is_some() => {
                return Err(reader.expected("an operand").hint(format!("put `{word} …` in parentheses")).into());
            }
            _ if !starts_atom(reader) => return Err(reader.expected("an expression").into()),
            _ if first.kind == Kind::Integer => Expression::Integer(reader.integer(false)?),
            _ if reader.at_definition() => {
                reader.definition(&[]).map_or(Expression::Unit, |definition| Expression::Definition(definition.index))
            }
            _ if reader.eat("!") => Expression::Unary(Unary::Read, reader.nested(|reader| self.atom(reader))?),
            _ if reader.eat("callgc") => Expression::Collect,
            _ if reader.eat("fail") => Expression::Fail(reader.code()?),
            _ if reader.eat("fun") => {
                let (parameter, body) = self.arm(reader)?;
                Expression::Function(self.function(reader, parameter, body))
            }
            _ if reader.eat("if") => {
                Expression::If(reader.nested(|reader| self.atom(reader))?, [self.braced(reader)?, self.braced(reader)?])
            }
            _ if reader.eat("match") => {
                Expression::Match(reader.nested(|reader| self.atom(reader))?, [self.arm(reader)?, self.arm(reader)?])
            }
            _ => reader.variable().map_or(Expression::Unit, Expression::Variable),
        };
        Ok(self.add(expression, first.span))
    }

    fn parenthesised(&mut self, reader: &mut Reader, span: Span) -> Parsed<ExpressionId> {
        if reader.at(")") {
            return Ok(self.add(Expression::Unit, span));
        }
        let first = self.whole(reader)?;
        if !reader.eat(",") {
            return Ok(first);
        }
        let second = self.whole(reader)?;
        Ok(self.add(Expression::Binary(Binary::Pair, [first, second]), span))
    }

    fn braced(&mut self, reader: &mut Reader) -> Parsed<ExpressionId> {
        reader.enclosed("{", "}", |reader| self.whole(reader))
    }

    /// Reads `x { … }`.
    fn arm(&mut self, reader: &mut Reader) -> Parsed<(Option<Variable>, ExpressionId)> {
        let binder = reader.binder(&KEYWORDS)?;
        let variable = reader.bind(binder);
        let body = self.braced(reader)?;
        reader.unbind(binder);
        Ok((variable, body))
    }
}

fn prefix(word: &str) -> Option<Unary> {
    Some(match word {
        "fst" => Unary::First,
        "snd" => Unary::Second,
        "inl" => Unary::Left,
        "inr" => Unary::Right,
        "ref" => Unary::Reference,
        "alloc" => Unary::Allocate,
        "free" => Unary::Free,
        "gcmov" => Unary::Adopt,
        _ => return None,
    })
}

fn starts_atom(reader: &Reader) -> bool {
    let token = reader.peek();
    match token.text {
        "(" | "!" | "callgc" | "fail" | "fun" | "if" | "match" => true,
        word if KEYWORDS.contains(&word) => false,
        _ => token.kind == Kind::Integer || reader.at_variable() || reader.at_definition(),
    }
}
