//! Sums of floats. Their terms are computed in lanes, but are added one by one, in the order of the rounds.

use tenon_ir::{FloatBinary, Instruction, Number, Operation};

use super::{Lanes, Lowering};
use crate::vector::{Binary, Node, Op, Reduction};

/// The bits of `-0.0`, which leaves every float as it is when it is added. They are also the sign.
const NOTHING: i64 = i64::MIN;

/// A `float` variable of the loop, with the one term that the round may have added to it.
#[derive(Clone, Copy, PartialEq)]
pub struct Total {
    pub position: usize,
    pub term: Option<Node>,
}

impl Lowering<'_> {
    /// The result of `step`, of whose operands at least one is a total.
    pub(super) fn add_to_total(&mut self, step: &Instruction, operands: &[Lanes]) -> Option<Total> {
        use Lanes::{Float, Total as Sum};
        let Operation::FloatBinary(operation) = step.operation else { return None };
        let (total, term) = match (operation, operands) {
            (FloatBinary::Add, &[Sum(total), Float(x)] | &[Float(x), Sum(total)]) => (total, x.node),
            (FloatBinary::Subtract, &[Sum(total), Float(x)]) => {
                let sign = self.constant(NOTHING).node;
                (total, self.node(Op::Binary(Binary::Xor), &[x.node, sign]))
            }
            _ => return None,
        };
        total.term.is_none().then_some(Total { term: Some(term), ..total })
    }

    pub(super) fn choose_total(&mut self, mask: Node, then: Total, otherwise: Total) -> Option<Total> {
        let nothing = self.constant(NOTHING).node;
        let term = self.node(Op::Select, &[mask, then.term.unwrap_or(nothing), otherwise.term.unwrap_or(nothing)]);
        (then.position == otherwise.position).then_some(Total { term: Some(term), ..then })
    }

    /// Records the sum of the variable at `position`, which is `next` in the following round.
    pub(super) fn close_total(&mut self, position: usize, next: Total) -> Option<()> {
        (next.position == position && self.lane_bits() == 64).then_some(())?;
        let operands = [self.node(Op::Active, &[]), next.term?, self.constant(NOTHING).node];
        self.plan.reductions.push(Reduction {
            position,
            number: Number::Float,
            operation: Binary::Float(FloatBinary::Add),
            terms: self.plan.graph.add(Op::Select, &operands, 8),
            bytes: 8,
            is_signed: false,
            headroom: None,
        });
        Some(())
    }
}
