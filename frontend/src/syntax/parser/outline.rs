//! A file whose functions have their bodies parsed only on demand. A program reaches little of a library module.
//!
//! It suits only text that is known to be right, since an error in a body is found late or never.

use rustc_hash::FxHashMap;

use super::{Kind, Lexed, Parsed, Parser, Token};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::syntax::{ExpressionId, ExpressionKind, Language, Signature, Symbols, Tree};

/// The bodies of a tree that are yet to be parsed. Until then each is an `Error` node with the right span.
#[derive(Default)]
pub struct Deferred {
    tokens: Vec<Token>,
    /// The first token of each, and its language.
    bodies: FxHashMap<ExpressionId, (usize, Language)>,
}

/// As [`super::parse`], but leaves out the bodies of top-level functions and methods.
pub fn parse_outline(
    file: FileId,
    text: &str,
    lexed: Lexed,
    symbols: &mut Symbols,
) -> (Tree, Deferred, Vec<Diagnostic>) {
    let mut parser = Parser::new(file, text, lexed, symbols);
    parser.deferred = Some(FxHashMap::default());
    parser.file();
    (parser.tree, Deferred { tokens: parser.tokens, bodies: parser.deferred.unwrap_or_default() }, parser.errors)
}

impl Deferred {
    /// Whether `body` is among them.
    pub fn has(&self, body: ExpressionId) -> bool {
        self.bodies.contains_key(&body)
    }

    /// Parses `body` into its place in `tree`, which was made from `text`, and gives the errors.
    pub fn parse(&mut self, body: ExpressionId, tree: &mut Tree, text: &str, symbols: &mut Symbols) -> Vec<Diagnostic> {
        let Some((position, language)) = self.bodies.remove(&body) else { return Vec::new() };
        let lexed = Lexed { tokens: std::mem::take(&mut self.tokens), ..Lexed::default() };
        let mut parser = Parser::new(tree[body].span.file, text, lexed, symbols);
        (parser.tree, parser.position, parser.block_language) = (std::mem::take(tree), position, Some(language));
        if let Ok(block) = parser.block() {
            let kind = std::mem::replace(&mut parser.tree.expressions[block].kind, ExpressionKind::Error);
            parser.tree.expressions[body].kind = kind;
        }
        (*tree, self.tokens) = (parser.tree, parser.tokens);
        parser.errors
    }
}

impl Parser<'_> {
    /// The block of the function with this `signature`.
    pub(super) fn body(&mut self, signature: &Signature) -> Parsed<ExpressionId> {
        let (opener, closer) = (self.position, self.token(0).partner as usize);
        // What a `pure fn` computes, and what a block imports, are read when their module is declared.
        if self.deferred.is_none()
            || self.depth > 0
            || signature.pure
            || !self.at(Kind::OpenBrace)
            || self.tokens[opener..closer].iter().any(|token| token.kind == Kind::Use)
        {
            return self.block();
        }
        let (start, language) = (self.span(), self.language());
        self.position = closer;
        self.advance();
        let body = self.add_expression(ExpressionKind::Error, start);
        self.deferred.iter_mut().for_each(|bodies| _ = bodies.insert(body, (opener, language)));
        Ok(body)
    }
}
