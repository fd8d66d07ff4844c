//! Functions, their signatures, and closures.

use super::expression::path_of;
use super::{Kind, Parsed, Parser};
use crate::syntax::{
    ClosureParameter, ExpressionId, ExpressionKind, Function, Name, Parameter, PatternKind, Signature, TypeId, TypeKind,
};

impl Parser<'_> {
    pub(super) fn function(&mut self) -> Parsed<Function> {
        let signature = self.signature()?;
        if signature.result.is_none() && matches!(self.peek(), Kind::Colon | Kind::Name) {
            return Err(self.unexpected_with("`->` or `{`", Some("the result type follows `->`")));
        }
        Ok(Function { body: self.body(&signature)?, signature })
    }

    pub(super) fn signature(&mut self) -> Parsed<Signature> {
        let start = self.span();
        let pure = self.at_pure() && self.eat_word("pure");
        let dynamic = self.eat(Kind::Dyn);
        self.expect(Kind::Fn, "`fn`")?;
        let name = self.lower_name("a function")?;
        let generics = self.generics()?;
        let (mut has_receiver, earlier_types) = (false, self.tree.types.len());
        let parameters = self.list(Kind::OpenParenthesis, |parser| {
            let is_first = parser.tokens[parser.position - 1].kind == Kind::OpenParenthesis;
            if is_first && parser.at_receiver() {
                has_receiver = true;
                return parser.receiver();
            }
            parser.parameter()
        })?;
        let written = (earlier_types..self.tree.types.len()).map(|position| TypeId::from_u32(position as u32));
        let anonymous = written.filter(|&ty| matches!(self.tree[ty].kind, TypeKind::Impl(_))).collect();
        let ((impure, result), constraints) = (self.result_type()?, self.where_clause()?);
        let (mut requires, mut ensures, mut promises) = (Vec::new(), Vec::new(), Vec::new());
        while self.at_word("requires") || self.at_word("ensures") {
            requires.extend(self.clauses("requires")?);
            self.ensures(&mut ensures, &mut promises)?;
        }
        let span = self.since(start);
        Ok(Signature {
            name,
            pure,
            dynamic,
            impure,
            generics,
            has_receiver,
            parameters,
            result,
            anonymous,
            constraints,
            requires,
            ensures,
            promises,
            span,
        })
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        if self.at_receiver() {
            return Err(self.unexpected_with("a parameter", Some("`self` must be the first parameter")));
        }
        let pattern = self.single_pattern()?;
        if !self.eat(Kind::Colon) {
            return Err(self.unexpected_with("`:` and a type", Some("a parameter is written `name: Type`")));
        }
        Ok(Parameter { pattern, ty: self.type_element()? })
    }

    fn at_receiver(&self) -> bool {
        let mut kinds = (0..3).map(|distance| self.token(distance).kind);
        kinds.find(|kind| !matches!(kind, Kind::Ampersand | Kind::Mut | Kind::Strg)) == Some(Kind::SelfValue)
    }

    /// `self`, `mut self`, `&self`, `&mut self`, `&strg self` or `self: T`.
    fn receiver(&mut self) -> Parsed<Parameter> {
        let start = self.span();
        let borrow = self.at(Kind::Ampersand).then(|| self.borrow_kind());
        let mutable = borrow.is_none() && self.eat(Kind::Mut);
        let span = self.expect(Kind::SelfValue, "`self`")?;
        let name = Name { symbol: self.symbols.intern("self"), span };
        let pattern = self.add_pattern(PatternKind::Binding { name, mutable }, start);
        if borrow.is_none() && self.eat(Kind::Colon) {
            return Ok(Parameter { pattern, ty: self.ty()? });
        }
        let self_type = path_of(Name { symbol: self.symbols.intern("Self"), span });
        let ty = self.add_type(TypeKind::Path(self_type), span);
        Ok(Parameter { pattern, ty: borrow.map_or(ty, |kind| self.add_type(TypeKind::Borrow(kind, ty), start)) })
    }

    /// Each clause after `ensures` is a parameter with its new type, or a predicate.
    fn ensures(&mut self, types: &mut Vec<(Name, TypeId)>, promises: &mut Vec<ExpressionId>) -> Parsed<()> {
        let mut has_more = self.eat_word("ensures");
        while has_more {
            if self.token(1).kind == Kind::Colon {
                let name = if self.at(Kind::SelfValue) { self.take_name() } else { self.name()? };
                self.advance();
                types.push((name, self.ty()?));
            } else {
                promises.push(self.refinement(true)?);
            }
            has_more = self.eat_word("ensures") || self.eat(Kind::Comma);
        }
        Ok(())
    }

    /// Whether a closure begins with `move` here. A variable of that name may stand before `|` or `||` instead.
    pub(super) fn at_move(&self) -> bool {
        let is_bound = |(at, token): (usize, &super::Token)| {
            token.kind == Kind::Name
                && self.source(token.span) == "move"
                && !matches!(self.tokens[at + 1].kind, Kind::Bar | Kind::BarBar)
        };
        self.at_word("move")
            && matches!(self.token(1).kind, Kind::Bar | Kind::BarBar)
            && !*self.names_move.get_or_init(|| self.tokens.iter().enumerate().any(is_bound))
    }

    pub(super) fn closure(&mut self) -> Parsed<ExpressionKind> {
        let (start, moves) = (self.span(), self.eat_word("move"));
        let dynamic = self.eat(Kind::Dyn);
        let parameters = if self.eat(Kind::BarBar) { Vec::new() } else { self.closure_parameters()? };
        let result = self.after(Kind::Arrow, Self::ty)?;
        let signature = (result.is_some() || parameters.iter().any(|parameter| parameter.ty.is_some())).then(|| {
            let typed = |&ClosureParameter { pattern, ty }| {
                let span = self.tree[pattern].span;
                Parameter {
                    pattern,
                    ty: ty.unwrap_or_else(|| self.tree.types.push(crate::syntax::Type { kind: TypeKind::Infer, span })),
                }
            };
            let parameters = parameters.iter().map(typed).collect();
            Box::new(self.bare_signature(parameters, result, start))
        });
        let body = if result.is_some() { self.block()? } else { self.expression()? };
        Ok(ExpressionKind::Closure { dynamic, moves, parameters, result, signature, body })
    }

    fn closure_parameters(&mut self) -> Parsed<Vec<ClosureParameter>> {
        self.expect(Kind::Bar, "`|`")?;
        let mut parameters = Vec::new();
        while !matches!(self.peek(), Kind::Bar | Kind::BarBar) {
            let pattern = self.single_pattern()?;
            parameters.push(ClosureParameter { pattern, ty: self.after(Kind::Colon, Self::ty)? });
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        if self.at(Kind::BarBar) {
            self.split(Kind::Bar);
        } else {
            self.expect(Kind::Bar, "`,` or `|`")?;
        }
        Ok(parameters)
    }
}
