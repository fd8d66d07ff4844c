//! Recovers from characters that have no place in a program.

use super::Lexer;
use crate::diagnostic::{Diagnostic, is_blank};

impl Lexer<'_> {
    /// Reports the character at the offset and skips it.
    pub(super) fn stray(&mut self) {
        let start = self.offset;
        let stray = self.rest().chars().next().expect("the lexer stopped at a character");
        self.skip_while(|next| next == stray);
        let error = Diagnostic::stray(stray, self.span(start));
        if is_blank(stray) {
            // It separates tokens as a space would, so the parser need not know.
            return self.output.errors.push(error);
        }
        self.skip_quotation(stray);
        self.reject(error, start);
    }

    /// If `opener` is a quotation mark that is closed on its line, skips the quoted text.
    fn skip_quotation(&mut self, opener: char) {
        let closers = match opener {
            '“' | '„' | '”' => ['”', '“', '"'],
            '‘' | '’' => ['’', '‘', '\''],
            '`' => ['`'; 3],
            _ => return,
        };
        self.skip_while(|next| next != '\n' && !closers.contains(&next));
        self.offset += self.rest().chars().next().filter(|&next| next != '\n').map_or(0, char::len_utf8);
    }
}
