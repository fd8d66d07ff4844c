//! The grammar of expressions.

use super::lexer::{Kind, unescape};
use super::parser::Parser;
use super::{Arm, Binder, Function, Parameter, Term, TermId, TypeId};
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::source::Span;

/// How many parameters a function and those around it may have. Currying takes code that is quadratic in this.
const MAX_PARAMETERS: usize = 500;

/// The words and marks that can start a term.
const STARTERS: [&str; 13] =
    ["!", "new", "delete", "<", "(", "{", "case", "let", "open", "use", "true", "false", "fun"];

impl Parser<'_> {
    pub(super) fn sequence(&mut self) -> Outcome<TermId> {
        let start = self.span();
        let mut statements = self.separated(Self::statement, ";")?;
        let last = statements.pop().expect("a list is not empty");
        Ok(if statements.is_empty() { last } else { self.add(start, Term::Sequence(statements, last)) })
    }

    fn statement(&mut self) -> Outcome<TermId> {
        let start = self.span();
        let term = if self.eat("share") {
            let whole = self.annotation()?;
            Term::Share(whole, [self.after("as", Self::atom)?, self.after("||", Self::atom)?])
        } else if self.eat("focus") {
            Term::Focus(self.separated(Self::atom, ",")?)
        } else if self.eat("defocus") {
            Term::Defocus
        } else {
            return self.chain();
        };
        Ok(self.add(start, term))
    }

    fn chain(&mut self) -> Outcome<TermId> {
        let start = self.span();
        self.nested(|this| {
            let mut left = this.bare_term()?;
            while let Some(term) = this.suffix(left)? {
                left = this.add(start, term);
                this.deepen()?;
            }
            Ok(left)
        })
    }

    fn suffix(&mut self, left: TermId) -> Outcome<Option<Term>> {
        Ok(Some(match self.peek(0) {
            "." => Term::Select(left, self.after(".", Self::name)?),
            ":=" => Term::Assign(left, self.after(":=", Self::term)?),
            "::" => Term::Stack(left, self.after("::", Self::atom)?),
            "[" => Term::Instantiate(left, self.between("[", Self::annotation, "]")?),
            next if STARTERS.contains(&next) => Term::Call(left, self.term()?),
            _ if matches!(self.kind(0), Kind::Name | Kind::Integer | Kind::String) => Term::Call(left, self.term()?),
            _ => return Ok(None),
        }))
    }

    fn term(&mut self) -> Outcome<TermId> {
        self.nested(Self::bare_term)
    }

    fn bare_term(&mut self) -> Outcome<TermId> {
        let start = self.span();
        let term = match self.peek(0) {
            "(" => return self.between("(", Self::sequence, ")"),
            "!" => Term::Read(self.after("!", Self::term)?),
            "new" => Term::New(self.after("new", Self::term)?),
            "delete" => Term::Delete(self.after("delete", Self::term)?),
            "<" if self.kind(1) == Kind::Name && self.peek(2) == ">" => self.abstraction()?,
            "<" => self.pack()?,
            "{" if self.peek(1) != "}" && self.peek(2) != "=" => {
                Term::Tuple(self.after("{", |this| this.list(Self::chain, "}"))?)
            }
            "case" => {
                let operand = self.after("case", Self::chain)?;
                Term::Case(operand, self.between("of", |this| this.separated(Self::arm, "|"), "end")?)
            }
            "let" => self.after("let", Self::binding)?,
            "open" => self.after("open", Self::opening)?,
            "use" => Term::Use(self.after("use", Self::annotation)?, self.block(&[])?),
            _ if self.at_name_before("#") => {
                let (tag, contents) = self.labelled("#", Self::term)?;
                Term::Tag(tag, contents)
            }
            _ => return self.value("an expression"),
        };
        Ok(self.add(start, term))
    }

    fn value(&mut self, expected: &str) -> Outcome<TermId> {
        let start = self.span();
        let term = match (self.kind(0), self.peek(0)) {
            (Kind::Name, _) => {
                let name = self.name()?;
                Term::Variable(name, self.names.resolve(name.symbol))
            }
            (Kind::Integer, _) => Term::Integer(self.advance().parse().map_err(|_| {
                Diagnostic::error("number-out-of-range", "this integer does not fit in 64 bits", start)
                    .note(format!("the largest is {}", i64::MAX))
            })?),
            (Kind::String, _) => Term::String(unescape(self.advance().trim_matches('"'))),
            (_, "true" | "false") => Term::Boolean(self.advance() == "true"),
            (_, "{") => self.after("{", Self::record)?,
            (_, "fun") => self.after("fun", Self::function)?,
            _ => return Err(self.unexpected(expected)),
        };
        Ok(self.add(start, term))
    }

    fn record(&mut self) -> Outcome<Term> {
        if self.eat("}") {
            return Ok(Term::Record(Vec::new()));
        }
        let value = |this: &mut Self| this.nested(|this| this.value("a name, a literal, a record or `fun`"));
        let fields = self.list(|this| this.labelled("=", value), "}")?;
        self.distinct("field", fields.iter().map(|&(field, _)| field))?;
        Ok(Term::Record(fields))
    }

    fn pack(&mut self) -> Outcome<Term> {
        let witness = self.after("<", Self::annotation)?;
        let label = if self.eat(":") { Some(self.name()?) } else { None };
        Ok(Term::Pack { witness, label, contents: self.between(",", Self::sequence, ">")? })
    }

    fn arm(&mut self) -> Outcome<Arm> {
        let (tag, binder) = self.labelled("#", Self::binder)?;
        let body = self.scoped(&[binder], |this| this.after("->", Self::sequence))?;
        Ok(Arm { tag, binder, body })
    }

    fn binding(&mut self) -> Outcome<Term> {
        if self.eat("[") {
            let binders = self.list(Self::binder, "]")?;
            let (tuple, body) = (self.after("=", Self::sequence)?, self.block(&binders)?);
            return Ok(Term::Untuple { binders, tuple, body });
        }
        let binder = self.binder()?;
        Ok(Term::Let { binder, value: self.after("=", Self::sequence)?, body: self.block(&[binder])? })
    }

    fn opening(&mut self) -> Outcome<Term> {
        let (variable, binder) = self.between("<", |this| this.labelled(",", Self::binder), ">")?;
        Ok(Term::Open { variable, binder, pack: self.after("=", Self::sequence)?, body: self.block(&[binder])? })
    }

    /// `in … end`
    fn block(&mut self, binders: &[Binder]) -> Outcome<TermId> {
        self.scoped(binders, |this| this.between("in", Self::sequence, "end"))
    }
}

/// Functions.
impl Parser<'_> {
    fn abstraction(&mut self) -> Outcome<Term> {
        self.names.enter_function(self.tree.binders.next_key());
        let parameter = Parameter::Static(self.between("<", Self::name, ">")?);
        self.function_body(None, vec![parameter])
    }

    fn function(&mut self) -> Outcome<Term> {
        self.names.enter_function(self.tree.binders.next_key());
        let name = if self.kind(0) == Kind::Name { Some(self.binder()?) } else { None };
        let mut parameters = Vec::new();
        while name.is_some() && self.peek(0) == "<" {
            parameters.push(Parameter::Static(self.between("<", Self::name, ">")?));
        }
        self.expect("(")?;
        let parameter = |this: &mut Self| Ok(Parameter::Value(this.binder()?, this.after(":", Self::annotation)?));
        parameters.extend(self.list(parameter, ")")?);
        let recursive = name.map(|name| self.after(":", Self::annotation).map(|result| (name, result))).transpose()?;
        self.expect(".")?;
        self.function_body(recursive, parameters)
    }

    fn function_body(&mut self, recursive: Option<(Binder, TypeId)>, parameters: Vec<Parameter>) -> Outcome<Term> {
        self.parameters += parameters.len();
        if self.parameters > MAX_PARAMETERS {
            let message = format!("this function and those around it have more than {MAX_PARAMETERS} parameters");
            return Err(Diagnostic::error("nesting-limit", message, self.span()).into());
        }
        let values = parameters.iter().filter_map(|parameter| parameter.binder());
        let binders: Vec<Binder> = recursive.map(|(name, _)| name).into_iter().chain(values).collect();
        let body = self.scoped(&binders, Self::term)?;
        self.parameters -= parameters.len();
        Ok(Term::Function(Function { recursive, parameters, body, free: self.names.leave_function() }))
    }
}

/// Helpers.
impl Parser<'_> {
    fn after<T>(&mut self, opener: &str, rule: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.expect(opener)?;
        rule(self)
    }

    fn between<T>(&mut self, opener: &str, rule: impl FnOnce(&mut Self) -> Outcome<T>, closer: &str) -> Outcome<T> {
        let start = self.span();
        let inner = self.after(opener, rule)?;
        self.expect(closer).map_err(|error| error.secondary(start, format!("to close this `{opener}`")))?;
        Ok(inner)
    }

    fn scoped<T>(&mut self, binders: &[Binder], rule: impl FnOnce(&mut Self) -> T) -> T {
        for &binder in binders {
            self.names.show(self.tree.binders[binder].symbol, binder);
        }
        let inner = rule(self);
        for &binder in binders {
            self.names.hide(self.tree.binders[binder].symbol);
        }
        inner
    }

    fn add(&mut self, start: Span, term: Term) -> TermId {
        let span = self.since(start);
        self.tree.terms.push((term, span))
    }
}
