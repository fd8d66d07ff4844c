//! What the two parsers share: a cursor over the tokens, the names in scope, and the limits.
//!
//! An error of syntax ends the parse. Unbound names are all reported.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use tenon_ir::FailureCode;

use super::lexer::{Kind, Token, lex};
use super::{Body, Definition, Module, Tree, Variable};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::stack::with_stack;

/// How deeply brackets may nest. Compilers emit deeper code than people write.
const MAX_NESTING: usize = 10_000;
/// How many variables may be free in a body, summed over all bodies. Nesting can make that quadratic.
const MAX_CAPTURES: usize = 2_000_000;
/// Only so many errors get a suggestion, since each looks at every name.
const MAX_SUGGESTIONS: usize = 20;
const CODES: [&str; 6] = ["TYPE", "CONV", "IDX", "MEM", "CTRL", "PTR"];

/// A piece of tree, or the error that ended the parse.
pub type Parsed<T> = Result<T, Box<Diagnostic>>;

/// A name that is being bound, or `None` for `_`.
pub type Binder<'a> = Option<(&'a str, Variable)>;

/// The state of parsing one file.
pub struct Reader<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
    captures: usize,
    /// The bindings of each name, innermost last.
    scope: FxHashMap<&'a str, Vec<Variable>>,
    variable_count: usize,
    definitions: Vec<Definition>,
    defined: FxHashMap<&'a str, usize>,
    errors: Vec<Diagnostic>,
    /// What backtraces call the code that is being read.
    pub owner: Rc<str>,
}

impl<'a> Reader<'a> {
    pub fn new(file: FileId, text: &'a str) -> Result<Self, Vec<Diagnostic>> {
        Ok(Self {
            tokens: lex(file, text).map_err(|error| vec![*error])?,
            position: 0,
            depth: 0,
            captures: 0,
            scope: FxHashMap::default(),
            variable_count: 0,
            definitions: Vec::new(),
            defined: FxHashMap::default(),
            errors: Vec::new(),
            owner: "main".into(),
        })
    }

    pub fn finish(mut self, tree: Parsed<Tree>) -> Result<Module, Vec<Diagnostic>> {
        match tree {
            Ok(tree) if self.errors.is_empty() => {
                return Ok(Module { tree, definitions: self.definitions, size: self.tokens.len() });
            }
            Ok(_) => {}
            Err(error) => self.errors.push(*error),
        }
        self.errors.sort_by_key(|error| error.primary.span);
        Err(self.errors)
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        if token.kind != Kind::End {
            self.position += 1;
        }
        token
    }

    /// Whether the file has this word anywhere.
    pub fn mentions(&self, word: &str) -> bool {
        self.tokens.iter().any(|token| token.text == word)
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub fn at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.position += 1;
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`")).into()) }
    }

    /// The error for a next token that is not `wanted`.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = if self.at_end() { "the end of the file".into() } else { format!("`{}`", token.text) };
        let error = Diagnostic::error("unexpected-token", format!("expected {wanted}, found {found}"), token.span);
        let is_misplaced = token.text == "def" && wanted != "`;`";
        if is_misplaced { error.note("every `def` comes before the program, at the top level") } else { error }
    }

    /// Reads `rule` between two brackets.
    pub fn enclosed<T>(&mut self, open: &str, close: &str, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opener = self.peek().span;
        self.expect(open)?;
        let inner = self.nested(rule)?;
        if self.eat(close) {
            return Ok(inner);
        }
        Err(self.expected(&format!("`{close}`")).secondary(opener, "to close this").into())
    }

    /// Reads `rule` one level further in.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep, which is the limit");
            return Err(Diagnostic::error("nesting-limit", message, self.peek().span).into());
        }
        self.depth += 1;
        let inner = with_stack(|| rule(self));
        self.depth -= 1;
        inner
    }

    /// Counts towards [`MAX_CAPTURES`].
    pub fn count_captures(&mut self, count: usize, span: Span) -> Parsed<()> {
        self.captures += count;
        if self.captures <= MAX_CAPTURES {
            return Ok(());
        }
        let message = format!("the blocks of this file have over {MAX_CAPTURES} free variables, which is the limit");
        let error = Diagnostic::error("capture-limit", message, span);
        Err(error.note("a variable counts once for each block between its binding and its use").into())
    }

    /// Reads the digits of an integer whose sign has been read.
    pub fn integer(&mut self, negative: bool) -> Parsed<i64> {
        if self.peek().kind != Kind::Integer {
            return Err(self.expected("an integer").into());
        }
        let Token { text, span, .. } = self.advance();
        let digits = text.replace('_', "");
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Diagnostic::error("invalid-number", format!("`{text}` is not a decimal integer"), span).into());
        }
        let sign = if negative { "-" } else { "" };
        Ok(format!("{sign}{digits}").parse().unwrap_or_else(|_| {
            self.errors.push(Diagnostic::error("number-out-of-range", "this integer does not fit in 64 bits", span));
            0
        }))
    }

    /// Reads what follows `fail`.
    pub fn code(&mut self) -> Parsed<FailureCode> {
        let text = self.peek().text;
        let Some(code) = FailureCode::from_name(text).filter(|_| CODES.contains(&text)) else {
            let error = self.expected("a failure code").note(format!("the codes are {}", CODES.join(", ")));
            return Err(error.suggest(text, CODES).into());
        };
        self.advance();
        Ok(code)
    }

    /// Whether the next token is the name of a `def`.
    pub fn at_definition(&self) -> bool {
        self.peek().text.starts_with(char::is_uppercase)
    }

    /// Whether the next token could be a variable, if it is no keyword.
    pub fn at_variable(&self) -> bool {
        let token = self.peek();
        token.kind == Kind::Word && !self.at_definition() && !token.text.ends_with('?')
    }

    /// Reads the name that a construct binds. It is not in scope until [`Self::bind`].
    pub fn binder(&mut self, keywords: &[&str]) -> Parsed<Binder<'a>> {
        if self.at_definition() {
            return Err(self.expected("a variable").note("a variable does not start with an upper-case letter").into());
        } else if !self.at_variable() || keywords.contains(&self.peek().text) {
            return Err(self.expected("a variable").into());
        }
        let name = self.advance().text;
        self.variable_count += 1;
        Ok((name != "_").then(|| (name, Variable::new(self.variable_count))))
    }

    pub fn bind(&mut self, binder: Binder<'a>) -> Option<Variable> {
        binder.map(|(name, variable)| *self.scope.entry(name).or_default().push_mut(variable))
    }

    pub fn unbind(&mut self, binder: Binder<'a>) {
        if let Some(bindings) = binder.and_then(|(name, _)| self.scope.get_mut(name)) {
            bindings.pop();
        }
    }

    /// Reads a variable, and reports it if it is not bound.
    pub fn variable(&mut self) -> Option<Variable> {
        let Token { text, span, .. } = self.advance();
        let variable = self.scope.get(text).and_then(|bindings| bindings.last().copied());
        if variable.is_none() {
            let mut error = Diagnostic::error("unknown-name", format!("the variable `{text}` is not bound here"), span);
            if text == "_" {
                error = error.note("`_` binds nothing");
            } else if self.errors.len() < MAX_SUGGESTIONS {
                let bound = self.scope.iter().filter(|(_, bindings)| !bindings.is_empty());
                error = error.suggest(text, bound.map(|(&name, _)| name));
            }
            self.errors.push(error);
        }
        variable
    }

    /// Reads the name of a `def` that has been read, and reports it if there is none.
    pub fn definition(&mut self, predefined: &[&'a str]) -> Option<&Definition> {
        let Token { text, span, .. } = self.advance();
        if let Some(&index) = self.defined.get(text) {
            return Some(&self.definitions[index]);
        }
        let mut error = Diagnostic::error("unknown-name", format!("there is no `def` called `{text}` above"), span);
        if text == &*self.owner {
            error = error.note("a `def` cannot name itself");
        } else if self.errors.len() < MAX_SUGGESTIONS {
            error = error.suggest(text, self.defined.keys().chain(predefined).copied());
        }
        self.errors.push(error);
        None
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    /// Reads the `def`s at the top of the file, each one's text after its name by `rule`.
    pub fn definitions(&mut self, mut rule: impl FnMut(&mut Self) -> Parsed<Body>) -> Parsed<()> {
        while self.eat("def") {
            if !self.at_definition() {
                let error = self.expected("a name").note("the name of a `def` starts with an upper-case letter");
                return Err(error.into());
            }
            let text = self.advance().text;
            let outer = std::mem::replace(&mut self.owner, text.into());
            let (body, index) = (rule(self)?, self.definitions.len());
            self.owner = outer;
            self.defined.insert(text, index);
            self.definitions.push(Definition { name: text.into(), index, body });
        }
        Ok(())
    }
}
