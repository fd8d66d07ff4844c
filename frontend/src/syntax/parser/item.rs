//! The items of a file.

use super::name::PathPlace;
use super::{Kind, Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{CommentKind, Constraint, Field, Item, ItemKind, Language, Section, Variant, VariantFields};

impl Parser<'_> {
    pub(super) fn file(&mut self) {
        self.declarations(|parser| if parser.at(Kind::Lang) { parser.section() } else { parser.item() });
    }

    /// Runs `rule` until the file or the group ends. After an error it goes on at the next line that starts an item.
    pub(super) fn declarations(&mut self, mut rule: impl FnMut(&mut Self) -> Parsed<()>) {
        while !self.peek().is_closer() {
            let start = self.position;
            if let Err(Reported) = rule(self) {
                if self.position == start {
                    self.skip();
                }
                self.skip_until(|parser| parser.at_item() && parser.at_line_start());
            }
        }
    }

    pub(super) fn section(&mut self) -> Parsed<()> {
        let start = self.advance();
        let span = self.expect(Kind::Name, "the name of a language")?;
        let name = self.source(span);
        let Some(language) = Language::from_name(name) else {
            let names = Language::ALL.map(Language::name);
            let error = Diagnostic::error("unknown-language", format!("there is no language `{name}`"), span);
            return Err(self.report(error.note(format!("the languages are {}", names.join(", "))).suggest(name, names)));
        };
        self.tree.sections.push(Section { language, span: self.since(start) });
        Ok(())
    }

    /// Whether an item or a section can start here.
    pub(super) fn at_item(&self) -> bool {
        self.peek().starts_item() || self.at_attribute() || self.at_opaque() || self.at_pure()
    }

    /// Whether `pure` comes next, and is not a name.
    pub(super) fn at_pure(&self) -> bool {
        self.at_word("pure") && self.token(1).kind == Kind::Fn
    }

    /// Whether `opaque` comes next, and is not a name.
    fn at_opaque(&self) -> bool {
        self.at_word("opaque") && matches!(self.token(1).kind, Kind::Struct | Kind::Enum | Kind::Type | Kind::Pub)
    }

    pub(super) fn item(&mut self) -> Parsed<()> {
        let (documentation, test) = (self.documentation(), self.attributes());
        let (start, documentation) = (self.span(), documentation.or_else(|| self.documentation()));
        let public = self.eat(Kind::Pub);
        // Only the end has no width. There a session waits for the function.
        let is_misplaced = !matches!(self.peek(), Kind::Fn | Kind::Dyn) && !self.span().range().is_empty();
        if let Some(test) = test.filter(|_| is_misplaced) {
            self.misplaced_test(test);
        }
        let mut constraints = Vec::new();
        let kind = match self.peek() {
            Kind::Fn | Kind::Dyn => self.function().map(ItemKind::Function),
            Kind::Name if self.at_pure() => self.function().map(ItemKind::Function),
            Kind::Enum => self.enum_item(&mut constraints),
            Kind::Struct => self.struct_item(&mut constraints),
            Kind::Name if self.at_opaque() => self.struct_item(&mut constraints),
            Kind::Type => self.alias(),
            Kind::Trait => self.trait_item(&mut constraints),
            Kind::Impl => self.impl_item(&mut constraints),
            Kind::Const => self.constant(),
            Kind::Exception => self.exception(),
            Kind::Import => self.import(),
            Kind::Use => self.use_declaration().map(ItemKind::Use),
            Kind::Extern => self.extern_item(),
            _ => Err(self.unexpected_with("an item", self.item_habit())),
        }?;
        let language = self.language();
        self.tree.items.push(Item {
            kind,
            constraints,
            language,
            public,
            documentation,
            test,
            span: self.since(start),
        });
        Ok(())
    }

    /// The `///` comments between the last token and the next.
    pub(super) fn documentation(&self) -> Option<Span> {
        let comments = &self.tree.comments;
        let first = comments.partition_point(|comment| comment.span.start < self.previous.end);
        let between = comments[first..].iter().take_while(|comment| comment.span.start < self.span().start);
        between
            .filter(|comment| comment.kind == CommentKind::Documentation)
            .map(|comment| comment.span)
            .reduce(Span::to)
    }

    fn enum_item(&mut self, constraints: &mut Vec<Constraint>) -> Parsed<ItemKind> {
        self.advance();
        let (name, generics) = (self.upper_name("a type")?, self.generics()?);
        *constraints = self.where_clause()?;
        Ok(ItemKind::Enum { name, generics, variants: self.list(Kind::OpenBrace, Self::variant)? })
    }

    fn variant(&mut self) -> Parsed<Variant> {
        self.refuse_attributes();
        let name = self.upper_name("a constructor")?;
        if self.at_word("of") {
            return Err(self.unexpected_with("`(`", Some("a constructor's fields are types, as in `Circle(float)`")));
        }
        let fields = match self.peek() {
            Kind::OpenBrace => VariantFields::Named(self.list(Kind::OpenBrace, Self::variant_field)?),
            Kind::OpenParenthesis => VariantFields::Positional(self.type_list()?),
            _ => VariantFields::Positional(Vec::new()),
        };
        Ok(Variant { name, fields, span: self.since(name.span) })
    }

    fn variant_field(&mut self) -> Parsed<Field> {
        let field = self.field()?;
        if field.mutable {
            let error = Diagnostic::error("immutable", "the field of a constructor cannot be `mut`", field.name.span);
            self.report(
                error.hint("make a new value instead, or let the field hold a `Ref` or a struct with a `mut` field"),
            );
        }
        Ok(Field { mutable: false, ..field })
    }

    fn struct_item(&mut self, constraints: &mut Vec<Constraint>) -> Parsed<ItemKind> {
        let opaque = self.eat_word("opaque");
        if !self.eat(Kind::Struct) {
            let hint = match self.peek() {
                Kind::Pub => "write `pub opaque struct`",
                _ => "only a struct can be opaque; keep the value in a field of one",
            };
            return Err(self.unexpected_with("`struct`", Some(hint)));
        }
        let (name, generics) = (self.upper_name("a type")?, self.generics()?);
        *constraints = self.where_clause()?;
        if !self.at(Kind::OpenBrace) {
            return Err(self.unexpected_with("`{`", Some("a struct has named fields, as in `struct P { x: int }`")));
        }
        Ok(ItemKind::Struct { name, generics, fields: self.list(Kind::OpenBrace, Self::field)?, opaque })
    }

    fn field(&mut self) -> Parsed<Field> {
        self.refuse_attributes();
        // A field is as visible as its struct, so `pub` changes nothing.
        self.eat(Kind::Pub);
        let (mutable, name) = (self.eat(Kind::Mut), self.name()?);
        self.expect(Kind::Colon, "`:` and a type")?;
        Ok(Field { name, mutable, ty: self.type_element()? })
    }

    fn alias(&mut self) -> Parsed<ItemKind> {
        self.advance();
        let (name, generics) = (self.upper_name("a type")?, self.generics()?);
        let value = |parser: &mut Self| Ok((parser.lower_name("a parameter")?, parser.after(Kind::Colon, Self::ty)?));
        let values = if self.at_values() { self.list(Kind::OpenParenthesis, value)? } else { Vec::new() };
        self.expect(Kind::Equal, "`=`")?;
        let ty = self.ty()?;
        if self.at(Kind::Bar) || self.at_word("of") {
            return Err(self.unexpected_with("`;`", Some("variants are declared as `enum Name { A, B(int) }`")));
        }
        self.semicolon()?;
        Ok(ItemKind::Alias { name, generics, values, ty })
    }

    fn constant(&mut self) -> Parsed<ItemKind> {
        self.advance();
        let name = self.upper_name("a constant")?;
        self.expect(Kind::Colon, "`:` and the constant's type")?;
        let ty = self.ty()?;
        self.expect(Kind::Equal, "`=`")?;
        let value = self.expression()?;
        self.semicolon()?;
        Ok(ItemKind::Constant { name, ty, value })
    }

    fn exception(&mut self) -> Parsed<ItemKind> {
        self.advance();
        let variant = self.variant()?;
        self.semicolon()?;
        Ok(ItemKind::Exception(variant))
    }

    fn import(&mut self) -> Parsed<ItemKind> {
        self.advance();
        if !self.at(Kind::OpenString) {
            let hint = "write `import \"file.tn\";`; library modules need no import";
            return Err(self.unexpected_with("a file's name in quotes", Some(hint)));
        }
        let start = self.span();
        let (path, path_span) = (self.plain_string("a file's name")?, self.since(start));
        let alias = self.after(Kind::As, |parser| parser.lower_name("a module"))?;
        self.semicolon()?;
        Ok(ItemKind::Import { path, path_span, alias })
    }

    fn extern_item(&mut self) -> Parsed<ItemKind> {
        self.advance();
        let kind = match self.after(Kind::Type, |parser| parser.upper_name("a type"))? {
            Some(name) => ItemKind::ExternType { name },
            None => {
                let signature = self.signature()?;
                let definition = self.after(Kind::Equal, |parser| parser.path(PathPlace::Value))?;
                ItemKind::ExternFunction { signature, definition }
            }
        };
        self.semicolon()?;
        Ok(kind)
    }
}
