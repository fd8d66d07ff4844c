//! Pairs each opening delimiter with its closing one.
//!
//! If they do not pair, the file is cut before each item that starts a line, and each part is repaired by itself and
//! gets one error at most. Indentation tells which delimiter to blame.

use super::{Kind, Lexed, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Sets the `partner` of every opening delimiter, adding and removing closing ones where it must.
pub fn pair(text: &str, lexed: &mut Lexed) {
    if link(&mut lexed.tokens) {
        return;
    }
    let mut tokens = std::mem::take(&mut lexed.tokens);
    let end = tokens.pop().expect("the last token is the end");
    let starts_part = |token: &Token| token.kind.starts_item() && text[..token.span.start as usize].ends_with('\n');
    for part in tokens.chunk_by(|_, next| !starts_part(next)) {
        let Some(error) = Repair::new(text, &mut lexed.tokens).run(part) else { continue };
        let part_end = part[part.len() - 1].span.end;
        // Text that the lexer gave up on may well have held the missing delimiter.
        let unread = part.iter().find(|token| token.kind == Kind::Error);
        let blamed = error.primary.span.start;
        lexed.repaired.push(unread.map_or(blamed, |token| token.span.start.min(blamed))..part_end + 1);
        if unread.is_none() {
            lexed.errors.push(error);
        }
    }
    lexed.tokens.push(end);
    let paired = link(&mut lexed.tokens);
    debug_assert!(paired, "every part was repaired");
}

/// Sets the partners, and says whether every delimiter has one.
fn link(tokens: &mut [Token]) -> bool {
    let mut open = Vec::new();
    for index in 0..tokens.len() - 1 {
        let kind = tokens[index].kind;
        if kind.closer().is_some() {
            open.push(index);
        } else if kind.is_closer() {
            match open.pop() {
                Some(opener) if tokens[opener].kind.closer() == Some(kind) => tokens[opener].partner = index as u32,
                _ => return false,
            }
        }
    }
    open.is_empty()
}

/// How far down the open delimiters a closing one looks for its partner, which keeps the repair linear.
const SEARCH_DEPTH: usize = 16;

#[derive(Clone, Copy)]
struct Opener {
    token: Token,
    closer: Kind,
    indentation: usize,
}

struct Repair<'a> {
    text: &'a str,
    output: &'a mut Vec<Token>,
    open: Vec<Opener>,
    /// The indentation of the line on which the current construct started.
    indentation: usize,
    /// The first opener whose partner is indented less than it is, and so probably belongs to another.
    suspect: Option<(Opener, Span)>,
    error: Option<Diagnostic>,
}

impl<'a> Repair<'a> {
    fn new(text: &'a str, output: &'a mut Vec<Token>) -> Self {
        Self { text, output, open: Vec::new(), indentation: 0, suspect: None, error: None }
    }

    /// Copies `part` to the output with its delimiters paired, and gives the first fault.
    fn run(mut self, part: &[Token]) -> Option<Diagnostic> {
        let mut previous = part[0].span;
        for &token in part {
            let gap = self.text.get(previous.end as usize..token.span.start as usize).unwrap_or_default();
            if let Some((_, indentation)) = gap.rsplit_once('\n') {
                self.indentation = indentation.len();
            }
            if token.kind.is_closer() {
                self.close(token);
            } else {
                let indentation = self.indentation;
                self.open.extend(token.kind.closer().map(|closer| Opener { token, closer, indentation }));
                self.output.push(token);
            }
            previous = token.span;
        }
        if let Some(&innermost) = self.open.last() {
            let error = match self.suspect {
                Some((opener, closer)) => unclosed(opener).secondary(closer, "by its indentation, this closes another"),
                None => unclosed(innermost),
            };
            self.error.get_or_insert(error);
            self.close_down_to(0, previous.after());
        }
        self.error
    }

    fn close(&mut self, token: Token) {
        let Some(skipped) = self.open.iter().rev().take(SEARCH_DEPTH).position(|open| open.closer == token.kind) else {
            self.error.get_or_insert_with(|| unopened(token, self.open.last()));
            return;
        };
        if skipped > 0 {
            let innermost = self.open[self.open.len() - 1];
            let label = format!("expected `{}` before this", innermost.closer.delimiter());
            self.error.get_or_insert_with(|| unclosed(innermost).secondary(token.span, label));
            self.close_down_to(self.open.len() - skipped, Span { end: token.span.start, ..token.span });
        }
        let opener = self.open.pop().expect("its partner is open");
        if token.kind == Kind::CloseBrace && self.indentation < opener.indentation {
            self.suspect.get_or_insert((opener, token.span));
        }
        self.indentation = opener.indentation;
        self.output.push(token);
    }

    fn close_down_to(&mut self, depth: usize, span: Span) {
        self.output.extend(self.open.drain(depth..).rev().map(|open| Token { kind: open.closer, span, partner: 0 }));
    }
}

fn unclosed(opener: Opener) -> Diagnostic {
    let message = format!("this `{}` is never closed", opener.token.kind.delimiter());
    Diagnostic::error("unclosed-delimiter", message, opener.token.span)
}

fn unopened(token: Token, innermost: Option<&Opener>) -> Diagnostic {
    let message = format!("this `{}` closes nothing", token.kind.delimiter());
    let error = Diagnostic::error("unopened-delimiter", message, token.span);
    match innermost {
        Some(open) => error.secondary(open.token.span, format!("this is waiting for `{}`", open.closer.delimiter())),
        None => error,
    }
}
