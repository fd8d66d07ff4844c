//! The parser's cursor over the tokens, and the declarations at the top of a file.

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token, lex};
use super::names::Names;
use super::{Binder, Name, TermId, Tree, Typedef};
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::builtin::Builtin;
use crate::source::{FileId, Span};
use crate::stack::with_stack;

/// How deeply expressions and types may nest. A sequence of statements does not count.
const MAX_NESTING: usize = 10_000;

/// The tree of a file, and its body.
pub fn parse(file: FileId, text: &str) -> Outcome<(Tree, TermId)> {
    let tokens = lex(file, text)?;
    let (tree, names) = (Tree::default(), Names::default());
    let mut parser = Parser { text, tokens, position: 0, depth: 0, parameters: 0, tree, names };
    let body = parser.file()?;
    Ok((parser.tree, body))
}

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    /// How many parameters the enclosing functions have.
    pub parameters: usize,
    pub tree: Tree,
    pub names: Names,
}

/// Declarations.
impl Parser<'_> {
    fn file(&mut self) -> Outcome<TermId> {
        for tag in Builtin::VERDICTS {
            self.tree.symbols.intern(tag);
        }
        while self.eat("import") {
            self.import()?;
        }
        while self.eat("typedef") {
            self.typedef()?;
        }
        self.distinct("import", self.tree.imports.iter().map(|&(binder, _)| self.tree.binders[binder]))?;
        self.distinct("typedef", self.tree.typedefs.iter().map(|typedef| typedef.name))?;
        let body = self.sequence()?;
        if self.kind(0) == Kind::End { Ok(body) } else { Err(self.unexpected("the end of the file")) }
    }

    fn import(&mut self) -> Outcome<()> {
        let binder = self.binder()?;
        let name = self.tree.binders[binder];
        let text = self.tree.text(name);
        let builtin = Builtin::named(text).ok_or_else(|| {
            let known = Builtin::ALL.map(|(name, _)| name);
            Diagnostic::error("unknown-import", format!("there is no `{text}` to import"), name.span)
                .note(format!("the imports are `{}`", known.join("`, `")))
                .suggest(text, known)
        })?;
        self.names.show(name.symbol, binder);
        self.tree.imports.push((binder, builtin));
        Ok(())
    }

    fn typedef(&mut self) -> Outcome<()> {
        let name = self.name()?;
        let parameters = if self.eat("<") { self.list(Self::name, ">")? } else { Vec::new() };
        self.expect("=")?;
        let body = self.annotation()?;
        self.tree.typedefs.push(Typedef { name, parameters, body });
        Ok(())
    }
}

/// Looking at tokens and taking them.
impl<'a> Parser<'a> {
    fn token(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self, distance: usize) -> Kind {
        self.token(distance).kind
    }

    /// The text of a token ahead.
    pub fn peek(&self, distance: usize) -> &'a str {
        &self.text[self.token(distance).span.range()]
    }

    /// Whether a name comes next, and then `mark`.
    pub fn at_name_before(&self, mark: &str) -> bool {
        self.kind(0) == Kind::Name && self.peek(1) == mark
    }

    pub fn span(&self) -> Span {
        self.token(0).span
    }

    /// From `start` to the last token that was taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].span)
    }

    pub fn advance(&mut self) -> &'a str {
        let text = self.peek(0);
        self.position += 1;
        text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        if found {
            self.position += 1;
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn name(&mut self) -> Outcome<Name> {
        if self.kind(0) != Kind::Name {
            return Err(self.unexpected("a name"));
        }
        let (span, text) = (self.span(), self.advance());
        Ok(Name { symbol: self.tree.symbols.intern(text), span })
    }

    /// Declares a variable, which is not yet in scope.
    pub fn binder(&mut self) -> Outcome<Binder> {
        let name = self.name()?;
        Ok(self.tree.binders.push(name))
    }

    /// One or more of `item`, with `separator` between them.
    pub fn separated<T>(&mut self, item: impl Fn(&mut Self) -> Outcome<T>, separator: &str) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// One or more of `item`, with commas between them, and then `closer`.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Outcome<T>, closer: &str) -> Outcome<Vec<T>> {
        let items = self.separated(item, ",")?;
        if self.eat(closer) { Ok(items) } else { Err(self.unexpected(&format!("`,` or `{closer}`"))) }
    }

    /// A name, `mark` and an `item`.
    pub fn labelled<T>(&mut self, mark: &str, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<(Name, T)> {
        let name = self.name()?;
        self.expect(mark)?;
        Ok((name, item(self)?))
    }

    /// Runs a rule one level down. It may go further down with [`Parser::deepen`].
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.depth;
        self.deepen()?;
        let result = with_stack(|| rule(self));
        self.depth = depth;
        result
    }

    pub fn deepen(&mut self) -> Outcome<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        Err(Diagnostic::error(
            "nesting-limit",
            format!("this is nested more than {MAX_NESTING} levels deep, which is the limit"),
            self.span(),
        )
        .into())
    }
}

/// Errors.
impl Parser<'_> {
    pub fn distinct(&self, what: &str, names: impl Iterator<Item = Name>) -> Outcome<()> {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.symbol, name.span) {
                let message = format!("the {what} `{}` appears twice", self.tree.text(name));
                return Err(Diagnostic::error("duplicate-name", message, name.span)
                    .secondary(first, "first here")
                    .into());
            }
        }
        Ok(())
    }

    pub fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let found = match self.kind(0) {
            Kind::End => "the end of the file".into(),
            Kind::String => "a string".into(),
            Kind::Reserved => format!("the reserved word `{}`", self.peek(0)),
            _ => format!("`{}`", self.peek(0)),
        };
        let mut error =
            Diagnostic::error("unexpected-token", format!("expected {expected}, found {found}"), self.span());
        error.hints.extend(advice(self.peek(0)).map(String::from));
        error.into()
    }
}

/// What is likely to be wrong where `token` is out of place.
fn advice(token: &str) -> Option<&'static str> {
    Some(match token {
        "[" => "a typedef with arguments needs parentheses inside a larger type: `(Name[p])`",
        "(+)" | "&" | "=>" => "a step needs parentheses inside `(+)` or `&`, and so does each of those inside another",
        "#" => {
            "a sum needs parentheses inside a larger type, and a record's field can only be a name, literal or `fun`"
        }
        "*" => "a group of capabilities needs parentheses here: `(A * B)`",
        "rec" => "a recursive type is written as a `typedef`, and a recursive function as `fun name(x : A) : R.body`",
        "import" | "typedef" => "a file has its imports first, then its typedefs, then one expression",
        "share" | "focus" | "defocus" => "this is a statement: put `;` before it, or parentheses around it",
        _ => return None,
    })
}
