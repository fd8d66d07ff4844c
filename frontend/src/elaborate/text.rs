//! Interpolation and `+` on strings, which each copy their text once unless they have very many pieces.

use super::Elaborator;
use crate::core::{Atom, Operand, Rvalue};
use crate::source::Span;
use crate::typed::{BinaryOperator, ExpressionId, ExpressionKind, Piece, Type};

/// More pieces are joined in groups, since each piece that is waiting is a root at every later allocation.
const MAX_WAITING_PIECES: usize = 64;

impl Elaborator<'_> {
    pub(super) fn interpolate(&mut self, pieces: &[Piece], span: Span) -> Option<Atom> {
        Some(self.join(pieces, span, Self::piece)?.atom)
    }

    /// A whole tree of `+`.
    pub(super) fn concatenation(&mut self, id: ExpressionId) -> Option<Atom> {
        let (mut pending, mut pieces) = (vec![id], Vec::new());
        while let Some(next) = pending.pop() {
            match *self.kind(next) {
                ExpressionKind::Binary(BinaryOperator::Add, left, right) => pending.extend([right, left]),
                _ => pieces.push(next),
            }
        }
        Some(self.join(&pieces, self.span(id), |this, &piece, _| this.value(piece))?.atom)
    }

    /// Evaluates the pieces in order and joins them.
    fn join<P>(
        &mut self,
        pieces: &[P],
        span: Span,
        text: fn(&mut Self, &P, Span) -> Option<Operand>,
    ) -> Option<Operand> {
        let texts: Option<Vec<Operand>> = if pieces.len() <= MAX_WAITING_PIECES {
            pieces.iter().map(|piece| text(self, piece, span)).collect()
        } else {
            let size = pieces.len().div_ceil(MAX_WAITING_PIECES).max(MAX_WAITING_PIECES);
            pieces.chunks(size).map(|group| self.join(group, span, text)).collect()
        };
        match texts? {
            texts if texts.len() == 1 => Some(texts[0]),
            texts => Some(self.string(span, Rvalue::Concatenate(texts))),
        }
    }

    fn piece(&mut self, piece: &Piece, span: Span) -> Option<Operand> {
        Some(match *piece {
            Piece::Text(ref text) => self.string(span, Rvalue::String(text.clone())),
            Piece::Value { value, format } => {
                let value = self.value(value)?;
                self.string(value.span, Rvalue::Show(value, format))
            }
        })
    }

    fn string(&mut self, span: Span, value: Rvalue) -> Operand {
        Operand::new(self.define(Type::STRING, span, value), span)
    }
}
