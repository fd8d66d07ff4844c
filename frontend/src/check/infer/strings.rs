//! Strings with values in them.

use super::{Inference, Origin};
use crate::check::properties::Cause;
use crate::source::Span;
use crate::syntax::{self, Format, Notation};
use crate::typed::{ExpressionId, ExpressionKind, Piece, Type};

impl Inference<'_> {
    pub(super) fn interpolation(&mut self, written: &[syntax::Piece], span: Span) -> ExpressionId {
        let pieces = written.iter().map(|piece| match *piece {
            syntax::Piece::Text(ref text) => Piece::Text(text.as_str().into()),
            syntax::Piece::Hole(value, format) => self.hole(value, format),
        });
        let pieces = pieces.collect();
        self.push(ExpressionKind::Interpolate(pieces), Type::STRING, span)
    }

    fn hole(&mut self, written: syntax::ExpressionId, format: Format) -> Piece {
        let value = match (format.precision, format.notation) {
            (Some(_), Notation::Plain | Notation::Quoted) => {
                self.check_number(written, Type::FLOAT, Origin::Rule("only a float is shown with a precision"))
            }
            _ => self.inspected(written),
        };
        self.require_inspected(value, self.tree[written].span, Cause::Shown);
        Piece::Value { value, format }
    }
}
