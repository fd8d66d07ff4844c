//! The elements of an array or a vector whose length has been tested.
//!
//! A guard may change the elements of an array, but not its length, so none of these reads needs a check. So it is with a
//! vector: it is borrowed while it is matched, but may be an array that another language has lent.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::cases::Case;
use super::row::Row;
use crate::core::{Atom, Local, Operand, Rvalue};
use crate::elaborate::Elaborator;
use crate::source::Span;
use crate::typed::{BinaryOperator, LocalId, PatternId, PatternKind, Type, TypeKind};

/// An array or a vector, and its length. That is taken once, where it dominates every read of an element.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub array: Local,
    pub length: Local,
}

/// What `variable @ ..` stands for: `array` without its first `prefix` and its last `suffix` elements.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    variable: LocalId,
    array: Measured,
    prefix: usize,
    suffix: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    FromStart(usize),
    /// The last element is 1.
    FromEnd(usize),
}

impl Elaborator<'_> {
    /// Reads the elements that the rows of a case look at, each once, and gives the rows with their tests of those.
    pub(super) fn read_elements(&mut self, array: Measured, Case { key, rows, .. }: Case) -> VecDeque<Row> {
        let (lengths, mut read) = (key.interval().expect("it is a case of the length"), FxHashMap::default());
        let rows = rows.into_iter().map(|(mut row, pattern)| {
            let Some(PatternKind::Array { elements, rest }) = pattern.map(|it| self.pattern(it)) else { return row };
            let prefix = rest.map_or(elements.len(), |rest| rest.0);
            for (written, &pattern) in elements.iter().enumerate().rev() {
                let position = match elements.len() - written {
                    _ if written < prefix => Position::FromStart(written),
                    distance if lengths.is_point() => Position::FromStart(lengths.low as usize - distance),
                    distance => Position::FromEnd(distance),
                };
                if self.looks_at(&row, pattern) {
                    let element = *read.entry(position).or_insert_with(|| self.read_element(array, position, pattern));
                    self.add_test(&mut row, element, pattern);
                }
            }
            if let Some(&PatternKind::Binding(variable)) = rest.map(|rest| self.pattern(rest.1)) {
                row.slices.push(Slice { variable, array, prefix, suffix: elements.len() - prefix });
            }
            row
        });
        rows.collect()
    }

    /// Copies `slice` to a new array, and gives that with its variable.
    pub(super) fn copy_slice(&mut self, Slice { variable, array, prefix, suffix }: Slice) -> (LocalId, Local) {
        let Measured { array, length } = array;
        let (ty, span) = (self.output.locals[array].ty, self.source.body.locals[variable].span);
        let TypeKind::Array(element) = self.program.types.kind(ty) else { unreachable!("only an array has slices") };
        let length = Operand::new(self.offset(length, BinaryOperator::WrappingSubtract, prefix + suffix, span), span);
        let copy = self.fill_array(ty, length, span, |this, counter| {
            let index = this.offset(counter, BinaryOperator::WrappingAdd, prefix, span);
            Some(Operand::new(this.define(element, span, Rvalue::Element(array, index)), span))
        });
        (variable, copy.expect("a counted loop ends"))
    }

    fn read_element(&mut self, Measured { array, length }: Measured, position: Position, pattern: PatternId) -> Local {
        let span = self.source.body.patterns[pattern].span;
        let index = match position {
            Position::FromStart(index) => self.in_local(Operand { atom: Atom::Int(index as i64), span }),
            Position::FromEnd(distance) => self.offset(length, BinaryOperator::WrappingSubtract, distance, span),
        };
        self.view(self.matched_type(pattern), span, Rvalue::Element(array, index))
    }

    /// An index or a length, which cannot overflow.
    fn offset(&mut self, base: Local, operator: BinaryOperator, distance: usize, span: Span) -> Local {
        let operands = [Operand::new(base, span), Operand { atom: Atom::Int(distance as i64), span }];
        self.define(Type::INT, span, Rvalue::Binary(operator, operands))
    }
}
