//! The choice among disjoint intervals of integers or of lengths: a binary search, which ends in a `Switch` where only
//! single values are left. These are ordinary comparisons, so `refine` learns the bounds in each case.

use crate::core::{Atom, Block, Case, Local, Operand, Rvalue, Terminator, Way, WayKind};
use crate::elaborate::Elaborator;
use crate::source::Span;
use crate::typed::{BinaryOperator, Comparison, Interval, Key, Type};

impl Elaborator<'_> {
    /// Goes to the target whose interval has `value`. Goes on in the block where it has none of them, if it can.
    pub(super) fn dispatch_intervals(&mut self, value: Local, targets: &[(Key, Block)], span: Span) -> Option<()> {
        let interval =
            |&(key, block): &(Key, Block)| (key.interval().expect("the keys of one value are of one kind"), block);
        let mut cases: Vec<_> = targets.iter().map(interval).collect();
        cases.sort_unstable();
        let (domain, otherwise) = (targets[0].0.domain(self.output.locals[value].ty), self.frame.graph.block());
        self.search(value, domain, &cases, otherwise, span);
        self.frame.graph.start(otherwise)
    }

    /// Ends the current block, in which `value` is within `known`, as all the `cases` are.
    fn search(&mut self, value: Local, known: Interval, cases: &[(Interval, Block)], otherwise: Block, span: Span) {
        let way = Way::new(WayKind::Arm, span);
        let pivot = match *cases {
            [] => return self.frame.graph.goto(otherwise, Vec::new(), way),
            [(only, block)] if only == known => return self.frame.graph.goto(block, Vec::new(), way),
            _ if cases.iter().all(|case| case.0.is_point())
                && !known.gaps(cases.iter().map(|case| case.0)).is_empty() =>
            {
                let cases = cases.iter().map(|&(point, block)| (Case::Int(point.low as i64), block)).collect();
                let unmatched = self.frame.graph.block();
                self.frame.graph.terminate(Terminator::Switch { value, cases, otherwise: unmatched });
                self.frame.graph.start(unmatched);
                return self.frame.graph.goto(otherwise, Vec::new(), way);
            }
            [(only, _)] if only.low == known.low => only.high + 1,
            _ => cases[cases.len() / 2].0.low,
        };
        let atom = Atom::integer(self.output.locals[value].ty, pivot as i64);
        let operands = [Operand::new(value, span), Operand { atom, span }];
        let is_below =
            self.define(Type::BOOL, span, Rvalue::Binary(BinaryOperator::Compare(Comparison::Less), operands));
        let blocks = [self.frame.graph.block(), self.frame.graph.block()];
        self.frame.graph.terminate(Terminator::Branch(Operand::new(is_below, span), blocks));
        let (below, above) = cases.split_at(cases.partition_point(|case| case.0.low < pivot));
        self.frame.graph.start(blocks[0]);
        self.search(value, Interval { high: pivot - 1, ..known }, below, otherwise, span);
        self.frame.graph.start(blocks[1]);
        self.search(value, Interval { low: pivot, ..known }, above, otherwise, span);
    }
}
