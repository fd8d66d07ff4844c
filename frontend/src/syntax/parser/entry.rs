//! An entry of an interactive session: items and statements in any order, of which the last needs no `;`.

use super::{Kind, Lexed, Parsed, Parser, Reported, Token};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::{ExpressionId, Language, Section, Statement, Symbols, Tree};

/// What an entry runs. Its items are in its tree.
#[derive(Default)]
pub struct Script {
    /// The statements in source order.
    pub statements: Vec<Statement>,
    /// The last expression, if no `;` follows it.
    pub value: Option<ExpressionId>,
}

/// Builds the tree of an entry that starts in `language`.
pub fn parse_entry(
    file: FileId,
    text: &str,
    mut lexed: Lexed,
    symbols: &mut Symbols,
    language: Language,
) -> (Tree, Script, Vec<Diagnostic>) {
    let end = lexed.tokens.len() - 1;
    lexed.tokens.insert(end, Token { kind: Kind::Semicolon, ..lexed.tokens[end] });
    let mut parser = Parser::new(file, text, lexed, symbols);
    parser.tree.sections.push(Section { language, span: Span::new(file, 0..0) });
    let mut script = Script::default();
    while !parser.peek().is_closer() {
        if let Err(Reported) = parser.entry_part(&mut script) {
            break;
        }
    }
    (parser.tree, script, parser.errors)
}

impl Parser<'_> {
    fn entry_part(&mut self, script: &mut Script) -> Parsed<()> {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        if self.at(Kind::Lang) {
            return self.section();
        }
        if self.at_item() && (!self.at(Kind::Dyn) || self.at_all(&[Kind::Dyn, Kind::Fn])) {
            return self.item();
        }
        match self.statement()? {
            // The `;` that was added at the end is the only one without width.
            Statement::Expression { expression, .. } if self.previous.range().is_empty() => {
                script.value = Some(expression);
            }
            statement => script.statements.push(statement),
        }
        Ok(())
    }
}
