//! Operands: prefix and postfix operators, and the expressions that they apply to.

use super::name::PathPlace;
use super::{Kind, Parenthesised, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Expression, ExpressionId, ExpressionKind, Language, Literal, Name, Path, Segment, UnaryOperator};

impl Parser<'_> {
    pub(super) fn add_expression(&mut self, kind: ExpressionKind, start: Span) -> ExpressionId {
        self.tree.expressions.push(Expression { kind, span: self.since(start) })
    }

    pub(super) fn error_expression(&mut self, start: Span) -> ExpressionId {
        self.add_expression(ExpressionKind::Error, start)
    }

    /// An expression with no binary operator outside brackets, but for those in a closure or after `return`.
    pub(super) fn operand(&mut self) -> Parsed<ExpressionId> {
        self.nested(|parser| {
            let start = parser.span();
            let kind = match parser.peek() {
                // In `-1.abs()` the call comes first.
                Kind::Minus
                    if matches!(parser.token(1).kind, Kind::Int | Kind::Float) && parser.token(2).kind != Kind::Dot =>
                {
                    ExpressionKind::Literal(parser.number())
                }
                Kind::Minus => parser.unary(UnaryOperator::Negate)?,
                Kind::Bang => parser.unary(UnaryOperator::Not)?,
                Kind::Star => parser.unary(UnaryOperator::Dereference)?,
                Kind::Ampersand | Kind::AmpersandAmpersand => {
                    ExpressionKind::Borrow(parser.borrow_kind(), parser.operand()?)
                }
                Kind::Bar | Kind::BarBar | Kind::Dyn => parser.closure()?,
                Kind::Name if parser.at_move() => parser.closure()?,
                Kind::Break | Kind::Continue | Kind::Return | Kind::Throw => parser.jump()?,
                Kind::Let if matches!(parser.source(parser.previous), "if" | "while" | "&&") => {
                    parser.let_condition()?
                }
                _ => {
                    let primary = parser.primary()?;
                    return parser.postfix(primary);
                }
            };
            Ok(parser.add_expression(kind, start))
        })
    }

    fn unary(&mut self, operator: UnaryOperator) -> Parsed<ExpressionKind> {
        self.advance();
        Ok(ExpressionKind::Unary(operator, self.operand()?))
    }

    /// Any calls, fields, indices and `?`s after `base`.
    pub(super) fn postfix(&mut self, mut base: ExpressionId) -> Parsed<ExpressionId> {
        loop {
            let kind = match self.peek() {
                Kind::OpenParenthesis => ExpressionKind::Call { callee: base, arguments: self.arguments()? },
                Kind::OpenBracket => {
                    ExpressionKind::Index { base, index: self.group(Kind::OpenBracket, Self::expression)? }
                }
                Kind::Dot => self.member(base)?,
                Kind::Question => ExpressionKind::Propagate { operand: base, mark: self.question_mark()? },
                _ => return Ok(base),
            };
            base = self.add_expression(kind, self.tree[base].span);
        }
    }

    fn member(&mut self, base: ExpressionId) -> Parsed<ExpressionKind> {
        self.advance();
        if let (Kind::Int, Ok(index)) = (self.peek(), self.source(self.span()).parse()) {
            return Ok(ExpressionKind::TupleField { base, index, index_span: self.advance() });
        }
        if self.at(Kind::OpenParenthesis) {
            return Err(self.unexpected_with("a name", Some("index an array with `a[i]`")));
        }
        let name = self.name()?;
        let method = self.segment(name, PathPlace::Value)?;
        if method.arguments.is_none() && !self.at(Kind::OpenParenthesis) {
            return Ok(ExpressionKind::Field { base, name });
        }
        Ok(ExpressionKind::MethodCall { receiver: base, method, arguments: self.arguments()? })
    }

    fn arguments(&mut self) -> Parsed<Vec<ExpressionId>> {
        self.list(Kind::OpenParenthesis, Self::expression_element)
    }

    fn expression_element(&mut self) -> Parsed<ExpressionId> {
        Ok(self.element_or(Self::expression, Self::error_expression))
    }

    fn primary(&mut self) -> Parsed<ExpressionId> {
        if self.at_block_like() {
            return self.block_like();
        }
        let start = self.span();
        let kind = match self.peek() {
            Kind::Int | Kind::Float => ExpressionKind::Literal(self.number()),
            Kind::Bytes => ExpressionKind::Literal(self.bytes()),
            Kind::Character => ExpressionKind::Literal(self.character()),
            Kind::True | Kind::False => {
                self.advance();
                ExpressionKind::Literal(Literal::Bool(self.source(start) == "true"))
            }
            Kind::OpenString => self.string()?,
            Kind::OpenBracket => self.group(Kind::OpenBracket, Self::array)?,
            Kind::OpenParenthesis => match self.parenthesised(Self::expression_element)? {
                Parenthesised::Single(inner) => {
                    self.tree.expressions[inner].span = self.since(start);
                    return Ok(inner);
                }
                Parenthesised::Tuple(elements) => ExpressionKind::Tuple(elements),
            },
            Kind::Name if self.at_pack() => {
                let (location, value) = self.pack(Self::expression)?;
                ExpressionKind::Pack { location, value }
            }
            Kind::Name | Kind::SelfValue | Kind::SelfType => self.path_expression()?,
            _ if self.at_misused_keyword() => self.path_expression()?,
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.add_expression(kind, start))
    }

    /// What stands between an array's brackets.
    fn array(&mut self) -> Parsed<ExpressionKind> {
        if self.peek().is_closer() {
            return Ok(ExpressionKind::Array(Vec::new()));
        }
        let first = self.expression_element()?;
        if self.eat(Kind::Semicolon) {
            let length = self.expression()?;
            if self.at(Kind::Semicolon) {
                return Err(self.unexpected_with("`]`", Some("elements are separated by `,`")));
            }
            return Ok(ExpressionKind::Repeat { element: first, length });
        }
        self.comma();
        let mut elements = self.elements(Self::expression_element);
        elements.insert(0, first);
        Ok(ExpressionKind::Array(elements))
    }

    fn path_expression(&mut self) -> Parsed<ExpressionKind> {
        let path = self.path(PathPlace::Value)?;
        if self.at(Kind::Bang) && self.previous.end == self.span().start && self.token(1).kind.closer().is_some() {
            self.macro_call(&path);
        }
        if !self.at(Kind::OpenBrace) || !self.is_upper(path.last().name) {
            return Ok(ExpressionKind::Path(path));
        }
        if self.context.before_block {
            if !self.at_all(&[Kind::OpenBrace, Kind::Name, Kind::Colon]) {
                return Ok(ExpressionKind::Path(path));
            }
            let message = "a struct literal before a block needs parentheses";
            self.report(Diagnostic::error("struct-before-block", message, path.span).hint("write `(Name { … })`"));
        }
        self.struct_literal(path)
    }

    /// Reports the `!` of `println!(…)` and skips it.
    fn macro_call(&mut self, path: &Path) {
        let name = self.source(path.span);
        let hint = match name {
            "vec" if self.language() == Language::Flux => {
                "leave out `vec!`: here `[1, 2]` and `[0; n]` are vectors".into()
            }
            "vec" => "an array is written `[1, 2]`, and `buffer::new()` makes one that grows".into(),
            "format" => r#"any string can hold values, as in `"{x}"`"#.into(),
            "todo" | "unreachable" | "unimplemented" => r#"write `panic("…")`"#.into(),
            _ => format!("write `{name}(…)` without the `!`"),
        };
        let span = path.span.to(self.advance());
        self.report(Diagnostic::error("macro-call", "there are no macros", span).hint(hint));
    }

    fn struct_literal(&mut self, path: Path) -> Parsed<ExpressionKind> {
        let mut base = None;
        let fields = self.list(Kind::OpenBrace, |parser| {
            if !parser.eat(Kind::DotDot) {
                return parser.field_value().map(Some);
            }
            base = Some(parser.expression()?);
            if parser.peek().is_closer() { Ok(None) } else { Err(parser.unexpected("`}` after the base struct")) }
        })?;
        Ok(ExpressionKind::Struct { path, fields: fields.into_iter().flatten().collect(), base })
    }

    fn field_value(&mut self) -> Parsed<(Name, ExpressionId)> {
        let name = self.name()?;
        if self.at(Kind::Equal) {
            return Err(self.unexpected_with("`:`", Some("a field is given as `name: value`")));
        }
        if self.eat(Kind::Colon) {
            return Ok((name, self.expression_element()?));
        }
        Ok((name, self.add_expression(ExpressionKind::Path(path_of(name)), name.span)))
    }
}

/// The path that is only `name`.
pub fn path_of(name: Name) -> Path {
    Path { segments: vec![Segment { name, arguments: None }], span: name.span }
}
