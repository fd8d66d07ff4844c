//! Interpolation and `+` on strings, which each copy their text once unless they have very many pieces.

use tenon_ir::{self as ir, Primitive, Value};

use super::FunctionLowering;
use crate::source::Span;
use crate::typed::{Alignment, BinaryOperator, ExpressionId, ExpressionKind, Helper, Piece};

/// More pieces are joined in groups, since each piece that is waiting is a root at every later allocation.
const MAX_WAITING_PIECES: usize = 64;

impl FunctionLowering<'_, '_> {
    pub(super) fn interpolate(&mut self, pieces: &[Piece], span: Span) -> Value {
        self.join(pieces, span, Self::piece)
    }

    /// A whole tree of `+`.
    pub(super) fn concatenation(&mut self, id: ExpressionId) -> Value {
        let (mut pending, mut pieces) = (vec![id], Vec::new());
        while let Some(next) = pending.pop() {
            match self.expression(next).kind {
                ExpressionKind::Binary(BinaryOperator::Add, left, right) => pending.extend([right, left]),
                _ => pieces.push(next),
            }
        }
        self.join(&pieces, self.expression(id).span, |this, &piece| this.value(piece))
    }

    /// Evaluates the pieces in order and joins them.
    fn join<P>(&mut self, pieces: &[P], span: Span, text: fn(&mut Self, &P) -> Value) -> Value {
        let texts: ir::Values = if pieces.len() <= MAX_WAITING_PIECES {
            pieces.iter().map(|piece| text(self, piece)).collect()
        } else {
            let size = pieces.len().div_ceil(MAX_WAITING_PIECES).max(MAX_WAITING_PIECES);
            pieces.chunks(size).map(|group| self.join(group, span, text)).collect()
        };
        self.concatenate(&texts, span)
    }

    fn concatenate(&mut self, pieces: &[Value], span: Span) -> Value {
        if let [only] = *pieces {
            return only;
        }
        self.locate(span);
        self.builder.concatenate(pieces)
    }

    fn piece(&mut self, piece: &Piece) -> Value {
        let (id, precision, padding) = match *piece {
            Piece::Text(ref text) => return self.string(text),
            Piece::Value { value, precision, padding } => (value, precision, padding),
        };
        let (ty, value) = (self.type_of(id), self.value(id));
        self.locate(self.expression(id).span);
        let text = match precision {
            Some(digits) => {
                let digits = self.builder.int(digits.into());
                self.lowering.primitive(&mut self.builder, Primitive::ShowFixed, &[value, digits])
            }
            None => self.lowering.show(&mut self.builder, ty, value),
        };
        let Some((alignment, width)) = padding else { return text };
        let helper = match alignment {
            Alignment::Left => Helper::PadRight,
            Alignment::Centre => Helper::PadCentre,
            Alignment::Right => Helper::PadLeft,
        };
        let width = self.builder.int(width.into());
        self.lowering.call_helper(&mut self.builder, helper, &[], &[text, width])
    }
}
