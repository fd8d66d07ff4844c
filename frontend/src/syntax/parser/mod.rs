//! A recursive-descent parser. This file is its cursor over the tokens.
//!
//! A rule that fails reports why and returns [`Reported`]. The nearest list, statement or item then skips to its next
//! element. Rules enter a group only through [`Parser::group`], which always leaves it again, so skipping never
//! crosses a delimiter.

mod assignee;
mod attribute;
mod control;
mod entry;
mod expression;
mod format;
mod function;
mod function_type;
mod habits;
mod item;
mod literal;
mod name;
mod number;
mod operator;
mod outline;
mod pattern;
mod recovery;
mod statement;
mod traits;
mod types;
mod uses;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub use self::entry::{Script, parse_entry};
pub use self::outline::{Deferred, parse_outline};
use super::lexer::{Kind, Lexed, Token};
use super::{ExpressionId, Language, Symbol, Symbols, Tree};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::stack::with_stack;

/// How deeply expressions, patterns and types may nest. Flat chains do not count.
const MAX_NESTING: usize = 2000;

/// Builds the tree of a file from its tokens. The errors include the lexer's.
pub fn parse(file: FileId, text: &str, lexed: Lexed, symbols: &mut Symbols) -> (Tree, Vec<Diagnostic>) {
    let mut parser = Parser::new(file, text, lexed, symbols);
    parser.file();
    (parser.tree, parser.errors)
}

/// A rule failed, and the error has been dealt with.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a> {
    text: &'a str,
    symbols: &'a mut Symbols,
    tokens: Vec<Token>,
    position: usize,
    /// The last token that was taken.
    previous: Span,
    tree: Tree,
    errors: Vec<Diagnostic>,
    repaired: Vec<Range<u32>>,
    /// The offset after the line of the last error.
    quiet_until: usize,
    /// The keywords that were declared as names, and from then on pass for names.
    misused_keywords: Vec<Symbol>,
    depth: usize,
    too_deep: bool,
    /// Whether the text uses `move` as a name.
    names_move: std::cell::OnceCell<bool>,
    context: Context,
    /// The language of the innermost block of one, such as `flux { … }`.
    block_language: Option<Language>,
    /// In an outline, the bodies that were left out.
    deferred: Option<FxHashMap<ExpressionId, (usize, Language)>>,
}

/// What the surroundings of an expression change about its grammar.
#[derive(Clone, Copy, Default)]
struct Context {
    /// A block follows, so a `{` after a name starts neither a struct literal nor a boundary.
    before_block: bool,
    /// `=>` is an operator.
    refinement: bool,
}

/// What stands in parentheses.
enum Parenthesised<T> {
    /// `(a)`
    Single(T),
    /// `()`, `(a,)`, `(a, b)`
    Tuple(Vec<T>),
}

/// Looking at tokens and taking them.
impl<'a> Parser<'a> {
    fn new(file: FileId, text: &'a str, lexed: Lexed, symbols: &'a mut Symbols) -> Self {
        Parser {
            text,
            symbols,
            tokens: lexed.tokens,
            names_move: std::cell::OnceCell::new(),
            position: 0,
            previous: Span::new(file, 0..0),
            tree: Tree { comments: lexed.comments, ..Tree::default() },
            errors: lexed.errors,
            repaired: lexed.repaired,
            quiet_until: 0,
            misused_keywords: Vec::new(),
            depth: 0,
            too_deep: false,
            context: Context::default(),
            block_language: None,
            deferred: None,
        }
    }

    fn token(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Kind {
        self.tokens[self.position].kind
    }

    fn span(&self) -> Span {
        self.tokens[self.position].span
    }

    fn source(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    fn at(&self, kind: Kind) -> bool {
        self.peek() == kind
    }

    fn at_all(&self, kinds: &[Kind]) -> bool {
        kinds.iter().enumerate().all(|(distance, &kind)| self.token(distance).kind == kind)
    }

    /// Whether the next token is `word`, which is not reserved.
    fn at_word(&self, word: &str) -> bool {
        self.at(Kind::Name) && self.source(self.span()) == word
    }

    /// The language of the code at this point.
    fn language(&self) -> Language {
        self.block_language.or(self.tree.sections.last().map(|section| section.language)).unwrap_or_default()
    }

    fn at_line_start(&self) -> bool {
        self.text[self.previous.end as usize..self.span().start as usize].contains('\n')
    }

    fn advance(&mut self) -> Span {
        self.previous = self.span();
        self.position += 1;
        self.previous
    }

    fn eat(&mut self, kind: Kind) -> bool {
        self.at(kind).then(|| self.advance()).is_some()
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word).then(|| self.advance()).is_some()
    }

    /// Takes the first character of a token such as `>>`, leaving a token of the kind `rest`.
    fn split(&mut self, rest: Kind) {
        let token = &mut self.tokens[self.position];
        self.previous = Span { end: token.span.start + 1, ..token.span };
        token.span.start += 1;
        token.kind = rest;
    }

    fn expect(&mut self, kind: Kind, expected: &str) -> Parsed<Span> {
        if self.at(kind) { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    /// Runs `rule` if the next token is `kind`, after taking that.
    fn after<T>(&mut self, kind: Kind, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.eat(kind).then(|| rule(self)).transpose()
    }

    /// From `start` to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        Span { end: self.previous.end.max(start.start), ..start }
    }
}

/// Groups and lists.
impl Parser<'_> {
    /// Runs `rule` between `opener` and its partner, and moves past the partner whatever happens.
    fn group<T>(&mut self, opener: Kind, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if !self.at(opener) {
            return Err(self.unexpected(&format!("`{}`", opener.delimiter())));
        }
        let closer = self.token(0).partner as usize;
        self.advance();
        let mut result = self.within(Context { before_block: false, ..self.context }, rule);
        if result.is_ok() && self.position != closer {
            result = Err(self.unexpected(&format!("`{}`", self.tokens[closer].kind.delimiter())));
        }
        self.position = closer;
        self.advance();
        result
    }

    /// A group of elements with commas between them. Those that do not parse are left out.
    fn list<T>(&mut self, opener: Kind, element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.group(opener, |parser| Ok(parser.elements(element)))
    }

    /// The rest of a group, as elements with commas between them.
    fn elements<T>(&mut self, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Vec<T> {
        let mut elements = Vec::new();
        while !self.peek().is_closer() {
            let start = self.position;
            match element(self) {
                Ok(element) if self.position > start => {
                    elements.push(element);
                    self.comma();
                }
                _ => self.skip_past_comma(),
            }
        }
        elements
    }

    /// The comma after an element, which the last may do without.
    fn comma(&mut self) {
        if self.peek().is_closer() || self.eat(Kind::Comma) {
            return;
        }
        if self.at_line_start() {
            self.missing(",");
        } else {
            self.unexpected("`,`");
            self.skip_past_comma();
        }
    }

    fn parenthesised<T>(&mut self, element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Parenthesised<T>> {
        let mut elements = self.list(Kind::OpenParenthesis, element)?;
        let single = elements.len() == 1 && self.tokens[self.position - 2].kind != Kind::Comma;
        Ok(if single { Parenthesised::Single(elements.remove(0)) } else { Parenthesised::Tuple(elements) })
    }

    fn within<T>(&mut self, context: Context, rule: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = rule(self);
        self.context = outer;
        result
    }

    /// Runs `rule` one level deeper. Every cycle of rules passes through here.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            if !std::mem::replace(&mut self.too_deep, true) {
                let message = format!("this is nested more than {MAX_NESTING} levels deep, which is the limit");
                let error = Diagnostic::error("nesting-limit", message, self.span());
                self.report(error.hint("move inner parts into variables or functions"));
            }
            return Err(Reported);
        }
        self.depth += 1;
        let result = with_stack(|| rule(self));
        self.depth -= 1;
        result
    }
}
