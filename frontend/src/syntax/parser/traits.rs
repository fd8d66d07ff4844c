//! Traits, `impl`s, bounds and `where` clauses.

use super::name::PathPlace;
use super::{Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::{AssociatedType, Bound, Constraint, Impl, ItemKind, Method, Trait, TraitMethod, TypeKind};

impl Parser<'_> {
    pub(super) fn trait_item(&mut self, constraints: &mut Vec<Constraint>) -> Parsed<ItemKind> {
        self.advance();
        let (name, generics) = (self.upper_name("a trait")?, self.generics_with_defaults()?);
        let supertraits = self.after(Kind::Colon, Self::bounds)?.unwrap_or_default();
        *constraints = self.where_clause()?;
        let mut methods = Vec::new();
        let types = self.members(true, |parser| {
            let signature = parser.signature()?;
            let body = if parser.at(Kind::OpenBrace) {
                Some(parser.body(&signature)?)
            } else {
                parser.semicolon().map(|_| None)?
            };
            methods.push(TraitMethod { signature, body });
            Ok(())
        })?;
        Ok(ItemKind::Trait(Trait { name, generics, supertraits, types, methods }))
    }

    pub(super) fn impl_item(&mut self, constraints: &mut Vec<Constraint>) -> Parsed<ItemKind> {
        self.advance();
        let (generics, mut ty, mut implemented) = (self.generics()?, self.ty()?, None);
        if self.at(Kind::For) {
            let TypeKind::Path(path) = self.tree[ty].kind.clone() else {
                return Err(self.unexpected_with("`{`", Some("what stands before `for` is the name of a trait")));
            };
            self.advance();
            (ty, implemented) = (self.ty()?, Some(path));
        }
        *constraints = self.where_clause()?;
        let mut methods = Vec::new();
        let types = self.members(false, |parser| {
            let (documentation, public) = (parser.documentation(), parser.eat(Kind::Pub));
            methods.push(Method { function: parser.function()?, public, documentation });
            Ok(())
        })?;
        if let Some(stray) = types.first().filter(|_| implemented.is_none()) {
            let error = Diagnostic::error("invalid-impl", "only an `impl` of a trait has associated types", stray.span);
            self.report(error.hint("move it out of the `impl`, to make it an alias"));
        }
        Ok(ItemKind::Impl(Impl { generics, implemented, ty, types, methods }))
    }

    /// `A + B`
    pub(super) fn bounds(&mut self) -> Parsed<Vec<Bound>> {
        let mut bounds = vec![self.bound()?];
        while self.eat(Kind::Plus) {
            bounds.push(self.bound()?);
        }
        Ok(bounds)
    }

    /// `where T: A, U: B`, if that comes next.
    pub(super) fn where_clause(&mut self) -> Parsed<Vec<Constraint>> {
        let mut constraints = Vec::new();
        let mut has_more = self.eat(Kind::Where);
        while has_more {
            let subject = self.ty()?;
            self.expect(Kind::Colon, "`:` and a bound")?;
            constraints.push(Constraint { subject, bounds: self.bounds()? });
            let is_at_end = |parser: &Self| {
                matches!(parser.peek(), Kind::OpenBrace | Kind::Semicolon)
                    || parser.at_word("requires")
                    || parser.at_word("ensures")
            };
            has_more = self.eat(Kind::Comma) && !is_at_end(self);
        }
        Ok(constraints)
    }

    fn bound(&mut self) -> Parsed<Bound> {
        match self.source(self.span()) {
            "copy" if self.token(1).kind != Kind::ColonColon => return Ok(Bound::Copy(self.advance())),
            "data" if self.token(1).kind != Kind::ColonColon => return Ok(Bound::Data(self.advance())),
            _ if !self.at(Kind::Name) => return Err(self.unexpected("a trait, `data` or `copy`")),
            _ => {}
        }
        let path = self.nested(|parser| parser.path(PathPlace::Type))?;
        if self.at(Kind::OpenParenthesis) {
            let hint = "a closure needs no type parameter: its type is `fn(A) -> B`, or in Flux `impl Fn(A) -> B`";
            return Err(self.unexpected_with("the end of the bound", Some(hint)));
        }
        Ok(Bound::Trait(path))
    }

    /// The braces of a trait or an `impl`, in which `method` reads all but the associated types.
    fn members(
        &mut self,
        in_trait: bool,
        mut method: impl FnMut(&mut Self) -> Parsed<()>,
    ) -> Parsed<Vec<AssociatedType>> {
        let mut types = Vec::new();
        self.group(Kind::OpenBrace, |parser| {
            parser.declarations(|parser| {
                parser.method_attributes();
                match parser.peek() {
                    Kind::Type => parser.associated_type(in_trait).map(|ty| types.push(ty)),
                    Kind::Const => {
                        Err(parser.unexpected_with("`fn`", Some("there are no associated constants; write a function")))
                    }
                    Kind::Pub if in_trait => {
                        Err(parser.unexpected_with("`fn`", Some("a method is as visible as its trait")))
                    }
                    _ => method(parser),
                }
            });
            Ok(())
        })?;
        Ok(types)
    }

    fn associated_type(&mut self, in_trait: bool) -> Parsed<AssociatedType> {
        let (start, name) = (self.advance(), self.upper_name("a type")?);
        let (bounds, value) = if in_trait {
            (self.after(Kind::Colon, Self::bounds)?.unwrap_or_default(), None)
        } else {
            self.expect(Kind::Equal, "`=`")?;
            (Vec::new(), Some(self.ty()?))
        };
        self.semicolon()?;
        Ok(AssociatedType { name, bounds, value, span: self.since(start) })
    }
}
