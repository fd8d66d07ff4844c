//! The grammar of types.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Annotation, TypeId};
use crate::rg::Outcome;
use crate::rg::types::{Head, Quantifier};
use crate::source::Span;

impl Parser<'_> {
    /// Any type.
    pub(super) fn annotation(&mut self) -> Outcome<TypeId> {
        let start = self.span();
        for (word, quantifier) in [("forall", Quantifier::Forall), ("exists", Quantifier::Exists)] {
            if self.eat(word) {
                let (name, body) = self.nested(|this| this.labelled(".", Self::annotation))?;
                return Ok(self.add_type(start, Annotation::Quantified(quantifier, name, body)));
            }
        }
        let first = self.arrow()?;
        match self.peek(0) {
            "(+)" => self.group(start, first, "(+)", Head::Alternatives, Self::arrow),
            "&" => self.group(start, first, "&", Head::Intersection, Self::arrow),
            _ => self.step(start, first),
        }
    }

    pub(super) fn atom(&mut self) -> Outcome<TypeId> {
        if self.kind(0) == Kind::Name {
            return self.type_name();
        }
        let start = self.span();
        self.nested(|this| {
            let annotation = match this.peek(0) {
                "int" => this.prefixed(Head::Int, &[])?,
                "boolean" => this.prefixed(Head::Boolean, &[])?,
                "string" => this.prefixed(Head::String, &[])?,
                "none" => this.prefixed(Head::None, &[])?,
                "!" => this.prefixed(Head::Pure, &[Self::atom])?,
                "ref" => this.prefixed(Head::Reference, &[Self::type_name])?,
                "rw" => this.prefixed(Head::Cell, &[Self::type_name, Self::atom])?,
                "[" => this.bracketed()?,
                "(" => {
                    this.advance();
                    let inner = this.annotation()?;
                    return this.expect(")").map(|()| inner);
                }
                _ => return Err(this.unexpected("a type")),
            };
            Ok(this.add_type(start, annotation))
        })
    }

    /// What follows `first` in a step, if anything does.
    fn step(&mut self, start: Span, first: TypeId) -> Outcome<TypeId> {
        if !matches!(self.peek(0), "=>" | ";") {
            return Ok(first);
        }
        let relies = self.advance() == "=>";
        let rest = self.nested(|this| {
            let (start, first) = (this.span(), this.arrow()?);
            this.step(start, first)
        })?;
        let annotation = match &self.tree.types[rest].0 {
            _ if !relies => Annotation::Plain(Head::Then, vec![first, rest]),
            Annotation::Plain(Head::Then, parts) => Annotation::Plain(Head::Step, vec![first, parts[0], parts[1]]),
            _ => {
                let none = self.add_type(start, Annotation::Plain(Head::None, Vec::new()));
                Annotation::Plain(Head::Step, vec![first, rest, none])
            }
        };
        Ok(self.add_type(start, annotation))
    }

    fn arrow(&mut self) -> Outcome<TypeId> {
        let start = self.span();
        let first = if self.at_name_before("[") {
            let (name, arguments) = self.nested(|this| this.labelled("[", |this| this.list(Self::annotation, "]")))?;
            self.add_type(start, Annotation::Name(name, arguments))
        } else {
            self.stack()?
        };
        self.leftwards(start, first, "-o", Head::Function, Self::stack)
    }

    fn stack(&mut self) -> Outcome<TypeId> {
        let start = self.span();
        let first = if self.at_name_before("#") {
            let tags = self.separated(|this| this.labelled("#", Self::atom), "+")?;
            self.distinct("tag", tags.iter().map(|&(tag, _)| tag))?;
            self.add_type(start, Annotation::Sum(tags))
        } else {
            let first = self.atom()?;
            self.group(start, first, "*", Head::Star, Self::atom)?
        };
        self.leftwards(start, first, "::", Head::Stack, Self::atom)
    }

    /// A record or a tuple.
    fn bracketed(&mut self) -> Outcome<Annotation> {
        self.advance();
        if self.eat("]") {
            return Ok(Annotation::Record(Vec::new()));
        }
        if !self.at_name_before(":") {
            return Ok(Annotation::Plain(Head::Tuple, self.list(Self::annotation, "]")?));
        }
        let fields = self.list(|this| this.labelled(":", Self::annotation), "]")?;
        self.distinct("field", fields.iter().map(|&(field, _)| field))?;
        Ok(Annotation::Record(fields))
    }

    fn type_name(&mut self) -> Outcome<TypeId> {
        let name = self.name()?;
        Ok(self.add_type(name.span, Annotation::Name(name, Vec::new())))
    }

    /// One token, and then a part for each rule.
    fn prefixed(&mut self, head: Head, rules: &[Rule<Self>]) -> Outcome<Annotation> {
        self.advance();
        Ok(Annotation::Plain(head, rules.iter().map(|rule| rule(self)).collect::<Outcome<_>>()?))
    }

    /// `first`, or one node for it and all the parts that `mark` joins to it.
    fn group(&mut self, start: Span, first: TypeId, mark: &str, head: Head, part: Rule<Self>) -> Outcome<TypeId> {
        if !self.eat(mark) {
            return Ok(first);
        }
        let parts = [vec![first], self.separated(part, mark)?].concat();
        Ok(self.add_type(start, Annotation::Plain(head, parts)))
    }

    /// `left`, under a node for each part that `mark` joins to it.
    fn leftwards(&mut self, start: Span, left: TypeId, mark: &str, head: Head, part: Rule<Self>) -> Outcome<TypeId> {
        if !self.eat(mark) {
            return Ok(left);
        }
        let parts = vec![left, self.nested(part)?];
        let left = self.add_type(start, Annotation::Plain(head, parts));
        self.nested(|this| this.leftwards(start, left, mark, head, part))
    }

    fn add_type(&mut self, start: Span, annotation: Annotation) -> TypeId {
        let span = self.since(start);
        self.tree.types.push((annotation, span))
    }
}

type Rule<P> = fn(&mut P) -> Outcome<TypeId>;
