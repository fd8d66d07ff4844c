//! Types, and generic parameters and arguments.

use super::name::PathPlace;
use super::{Context, Kind, Parenthesised, Parsed, Parser};
use crate::source::Span;
use crate::syntax::{
    BorrowKind, ExpressionId, GenericArgument, GenericParameter, IndexArgument, Language, Type, TypeId, TypeKind,
};

const NO_LIFETIMES: &str = "leave the lifetime out: a returned borrow is tied to all the borrowed parameters";

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed<TypeId> {
        let start = self.span();
        let mut left = self.type_operand()?;
        // In `l3 { … } as int & 1` the `&` is the operator.
        while self.at(Kind::Ampersand) && self.token(1).kind != Kind::Int {
            self.advance();
            let right = self.type_operand()?;
            left = self.add_type(TypeKind::With(left, right), start);
        }
        Ok(left)
    }

    pub(super) fn add_type(&mut self, kind: TypeKind, start: Span) -> TypeId {
        self.tree.types.push(Type { kind, span: self.since(start) })
    }

    /// `(A, B)`
    pub(super) fn type_list(&mut self) -> Parsed<Vec<TypeId>> {
        self.list(Kind::OpenParenthesis, Self::type_element)
    }

    pub(super) fn type_element(&mut self) -> Parsed<TypeId> {
        Ok(self.element_or(Self::ty, |parser, start| parser.add_type(TypeKind::Error, start)))
    }

    pub(super) fn type_operand(&mut self) -> Parsed<TypeId> {
        self.nested(|parser| {
            let start = parser.span();
            let kind = match parser.peek() {
                Kind::Name | Kind::SelfType => {
                    let path = parser.path(PathPlace::Type)?;
                    let mut base = parser.add_type(TypeKind::Path(path), start);
                    if parser.at_values() {
                        let arguments = parser.list(Kind::OpenParenthesis, |parser| parser.refinement(false))?;
                        base = parser.add_type(TypeKind::Applied { alias: base, arguments }, start);
                    }
                    return parser.refinements(base, start);
                }
                Kind::OpenParenthesis => match parser.parenthesised(Self::type_element)? {
                    Parenthesised::Single(ty) => return Ok(ty),
                    Parenthesised::Tuple(elements) if parser.at_predicate() => {
                        let base = parser.add_type(TypeKind::Tuple(elements), start);
                        return parser.refinements(base, start);
                    }
                    Parenthesised::Tuple(elements) => TypeKind::Tuple(elements),
                },
                _ => parser.prefixed_type()?,
            };
            Ok(parser.add_type(kind, start))
        })
    }

    fn prefixed_type(&mut self) -> Parsed<TypeKind> {
        Ok(match self.peek() {
            Kind::Impl | Kind::Dyn if self.function_trait().is_some() => self.function_type(self.function_trait())?,
            Kind::Dyn if self.token(1).kind == Kind::Name => {
                self.advance();
                let path = self.path(PathPlace::Type)?;
                if self.at(Kind::OpenParenthesis) {
                    return Err(self.unexpected_with("the end of the type", Some("a closure's type is `fn(A) -> B`")));
                }
                TypeKind::Object(path)
            }
            Kind::Impl => {
                self.advance();
                TypeKind::Impl(self.bounds()?)
            }
            Kind::Fn | Kind::Dyn => self.function_type(None)?,
            Kind::Forall => {
                self.advance();
                TypeKind::Forall { generics: self.angle_list(Self::generic_parameter)?, body: self.ty()? }
            }
            Kind::Exists => {
                self.advance();
                let location = self.location()?;
                self.expect(Kind::Dot, "`.`")?;
                TypeKind::Exists { location, body: self.ty()? }
            }
            Kind::Bang => {
                self.advance();
                TypeKind::Bang(self.type_operand()?)
            }
            Kind::Ampersand | Kind::AmpersandAmpersand => TypeKind::Borrow(self.borrow_kind(), self.lent_type()?),
            Kind::Underscore => {
                self.advance();
                TypeKind::Infer
            }
            Kind::OpenBracket => return Err(self.unexpected_with("a type", Some("an array's type is `Array<T>`"))),
            Kind::Location => {
                return Err(self.unexpected_with("a type", Some("a type parameter is a name such as `T`")));
            }
            _ => return Err(self.unexpected("a type")),
        })
    }

    /// The type after `&`, which may be a slice.
    fn lent_type(&mut self) -> Parsed<TypeId> {
        let start = self.span();
        if self.at(Kind::Location) {
            return Err(self.unexpected_with("a type", Some(NO_LIFETIMES)));
        }
        if !self.at(Kind::OpenBracket) {
            return self.type_operand();
        }
        let element = self.group(Kind::OpenBracket, |parser| {
            let element = parser.ty()?;
            match parser.at(Kind::Semicolon) {
                true => Err(parser.unexpected_with("`]`", Some("a slice's length follows it, as in `&[int][4]`"))),
                false => Ok(element),
            }
        })?;
        let slice = self.add_type(TypeKind::Slice(element), start);
        self.refinements(slice, start)
    }

    /// An optional `-> T` or `~> T`, and whether it is the impure one.
    pub(super) fn result_type(&mut self) -> Parsed<(bool, Option<TypeId>)> {
        let impure = self.at(Kind::ImpureArrow);
        Ok((impure, self.after(if impure { Kind::ImpureArrow } else { Kind::Arrow }, Self::ty)?))
    }

    /// `&`, `&mut` or `&strg`.
    pub(super) fn borrow_kind(&mut self) -> BorrowKind {
        if !self.eat(Kind::Ampersand) {
            self.split(Kind::Ampersand);
            BorrowKind::Shared
        } else if self.eat(Kind::Mut) {
            BorrowKind::Mutable
        } else if self.eat(Kind::Strg) {
            BorrowKind::Strong
        } else {
            BorrowKind::Shared
        }
    }

    /// Any `[e]`, `[@n]` and `{v: p}` after `base`.
    fn refinements(&mut self, mut base: TypeId, start: Span) -> Parsed<TypeId> {
        loop {
            let kind = if self.at(Kind::OpenBracket) {
                TypeKind::Indexed { base, indices: self.group(Kind::OpenBracket, Self::index_arguments)? }
            } else if self.at_predicate() {
                self.group(Kind::OpenBrace, |parser| {
                    let binder = parser.take_name();
                    parser.advance();
                    Ok(TypeKind::Refined { base, binder, predicate: parser.refinement(false)? })
                })?
            } else {
                return Ok(base);
            };
            base = self.add_type(kind, start);
        }
    }

    fn at_predicate(&self) -> bool {
        self.at_all(&[Kind::OpenBrace, Kind::Name, Kind::Colon])
    }

    /// Whether the values of an alias come next. Only Flux has them: elsewhere `l3 { f } as F(1)` is a call.
    pub(super) fn at_values(&self) -> bool {
        self.at(Kind::OpenParenthesis) && self.language() == Language::Flux
    }

    fn index_arguments(&mut self) -> Parsed<Vec<IndexArgument>> {
        let mut indices = Vec::new();
        while indices.is_empty() || self.eat(Kind::Comma) {
            indices.push(match self.after(Kind::At, Self::name)? {
                Some(name) => IndexArgument::Binder(name),
                None if self.eat(Kind::Underscore) => IndexArgument::Any,
                None => IndexArgument::Value(self.refinement(false)?),
            });
        }
        Ok(indices)
    }

    /// An expression in which `=>` is implication.
    pub(super) fn refinement(&mut self, before_block: bool) -> Parsed<ExpressionId> {
        self.within(Context { before_block, refinement: true }, Self::expression)
    }

    /// The `<…>` of a declaration, if it has one.
    pub(super) fn generics(&mut self) -> Parsed<Vec<GenericParameter>> {
        if self.at(Kind::Less) { self.angle_list(Self::generic_parameter) } else { Ok(Vec::new()) }
    }

    /// The same for a trait, whose parameters may have defaults.
    pub(super) fn generics_with_defaults(&mut self) -> Parsed<Vec<GenericParameter>> {
        let with_default = |parser: &mut Self| {
            let parameter = parser.generic_parameter()?;
            Ok(GenericParameter { default: parser.after(Kind::Equal, Self::ty)?, ..parameter })
        };
        if self.at(Kind::Less) { self.angle_list(with_default) } else { Ok(Vec::new()) }
    }

    fn generic_parameter(&mut self) -> Parsed<GenericParameter> {
        if self.at(Kind::Location) {
            return Ok(GenericParameter {
                name: self.take_name(),
                is_location: true,
                bounds: Vec::new(),
                default: None,
            });
        }
        let name = self.upper_name("a type parameter")?;
        let bounds = self.after(Kind::Colon, Self::bounds)?.unwrap_or_default();
        Ok(GenericParameter { name, is_location: false, bounds, default: None })
    }

    pub(super) fn generic_argument(&mut self) -> Parsed<GenericArgument> {
        if self.at_all(&[Kind::Name, Kind::Equal]) {
            let (name, _) = (self.take_name(), self.advance());
            return Ok(GenericArgument::Binding(name, self.ty()?));
        }
        if !self.at(Kind::Location) {
            return self.ty().map(GenericArgument::Type);
        }
        let location = self.take_name();
        let ty = self.after(Kind::Colon, Self::ty)?;
        Ok(ty.map_or(GenericArgument::Location(location), |ty| GenericArgument::Thawed(location, ty)))
    }

    pub(super) fn angle_list<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Kind::Less, "`<`")?;
        let mut elements = Vec::new();
        while !self.eat_closing_angle() {
            elements.push(element(self)?);
            if !self.eat(Kind::Comma) {
                return if self.eat_closing_angle() { Ok(elements) } else { Err(self.unexpected("`,` or `>`")) };
            }
        }
        Ok(elements)
    }

    fn eat_closing_angle(&mut self) -> bool {
        match self.source(self.span()) {
            ">>" => self.split(Kind::Greater),
            ">=" => self.split(Kind::Equal),
            ">>=" => self.split(Kind::GreaterEqual),
            _ => return self.eat(Kind::Greater),
        }
        true
    }
}
