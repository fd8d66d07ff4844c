//! Integer variables that a loop carries only to add to them, to mask them, or to take a minimum or a maximum.
//!
//! Such a variable is never in a lane. What is made from it is followed as "its value at the start of the round,
//! combined with this term", and any other use of it makes the loop unfit. Floats are never gathered in this way,
//! since their order matters.

use tenon_ir::counted::ring_operation;
use tenon_ir::{Arithmetic, Check, Instruction, Number, Operation, Wrapping};

use super::{Int, Lanes, Lowering, Path};
use crate::vector::{Binary, Headroom, Input, Interval, Node, Op, Reduction, Shift};

/// Terms that are this many bits smaller than their sum are tested together, before the loop.
const SPARE_BITS: u32 = 23;

/// A variable of the loop, with what the round has gathered into it so far.
#[derive(Clone, Copy, PartialEq)]
pub struct Partial {
    position: usize,
    number: Number,
    term: Option<(Kind, Int)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Wrapping(Wrapping),
    Extremum { is_maximum: bool },
}

/// What it takes to show that a sum does not overflow.
#[derive(Default)]
pub struct Sums {
    /// Every term that it has at some point of a round.
    terms: Vec<(Int, Path)>,
    /// What it must stay within, if it is ever checked.
    limits: Option<Interval>,
}

const SUM: Kind = Kind::Wrapping(Wrapping::Add);

impl Partial {
    pub fn new(position: usize, number: Number) -> Option<Self> {
        (!number.is_float()).then_some(Partial { position, number, term: None })
    }

    /// Its term, if it has one, unless that is gathered in another way.
    fn term_of(self, kind: Kind) -> Option<Option<Int>> {
        self.term.is_none_or(|(known, _)| known == kind).then_some(self.term.map(|(_, term)| term))
    }
}

impl Lowering<'_> {
    /// The result of `step`, of whose operands at least one is partial.
    pub(super) fn gather(&mut self, step: &Instruction, operands: &[Lanes]) -> Option<Partial> {
        let (partial, mut x, is_first) = match *operands {
            [Lanes::Partial(partial)] => return self.convert_partial(step, partial),
            [Lanes::Partial(partial), Lanes::Int(x)] => (partial, x, true),
            [Lanes::Int(x), Lanes::Partial(partial)] => (partial, x, false),
            _ => return None,
        };
        let (operation, limits) = match step.operation {
            Operation::Wrapping(operation) => (operation, None),
            Operation::Arithmetic(Arithmetic::AddUnsigned, _) => {
                x = self.assume(x, Interval::NATURAL)?;
                (Wrapping::Add, Some(Interval::NATURAL))
            }
            Operation::Arithmetic(_, check) => {
                (ring_operation(step.operation)?, (check == Check::Checked).then_some(Interval::WORD))
            }
            _ => return None,
        };
        let kind = match operation {
            Wrapping::Subtract if is_first => SUM,
            Wrapping::Add | Wrapping::And | Wrapping::Or | Wrapping::Xor => Kind::Wrapping(operation),
            _ => return None,
        };
        let before = partial.term_of(kind)?.or_else(|| (operation == Wrapping::Subtract).then(|| self.constant(0)));
        let term = before.map_or(Some(x), |before| self.wrapping(operation, before, x))?;
        if kind == SUM {
            self.sums.entry(partial.position).or_default().terms.push((term, self.path));
            limits.map_or(Some(()), |limits| self.limit_sum(partial, limits))?;
        }
        Some(Partial { term: Some((kind, term)), ..partial })
    }

    /// Only a cast to a whole word, or back to the variable's own type, can be left out.
    fn convert_partial(&mut self, step: &Instruction, partial: Partial) -> Option<Partial> {
        let to =
            self.number(step.result).filter(|&to| to == partial.number || matches!(to, Number::Int | Number::U64))?;
        match (step.operation, partial.term) {
            (Operation::Fit(Check::Checked), Some((SUM, _))) => self.limit_sum(partial, Interval::WORD)?,
            (Operation::Cast | Operation::Fit(Check::Proved), Some((Kind::Extremum { .. }, term))) => {
                Interval::of(to).contains(term.range).then_some(())?
            }
            (Operation::Cast | Operation::Fit(Check::Proved), _) => {}
            _ => return None,
        }
        Some(partial)
    }

    fn limit_sum(&mut self, partial: Partial, limits: Interval) -> Option<()> {
        let known = &mut self.sums.entry(partial.position).or_default().limits;
        *known = Some(known.unwrap_or(Interval::of(partial.number)).intersection(limits)?);
        Some(())
    }

    pub(super) fn gather_extremum(&mut self, is_maximum: bool, partial: Partial, x: Int) -> Option<Partial> {
        let kind = Kind::Extremum { is_maximum };
        let term = partial.term_of(kind)?.map_or(Some(x), |before| self.extremum(is_maximum, before, x))?;
        Some(Partial { term: Some((kind, term)), ..partial })
    }

    pub(super) fn choose_partial(&mut self, mask: Node, then: Partial, otherwise: Partial) -> Option<Partial> {
        let (kind, _) = then.term.or(otherwise.term).filter(|_| then.position == otherwise.position)?;
        let range = Interval::of(then.number);
        let identity = self.constant(match kind {
            Kind::Wrapping(Wrapping::And) => -1,
            Kind::Wrapping(_) => 0,
            Kind::Extremum { is_maximum } => (if is_maximum { range.least } else { range.greatest }) as i64,
        });
        let (x, y) = (then.term_of(kind)?.unwrap_or(identity), otherwise.term_of(kind)?.unwrap_or(identity));
        Some(Partial { term: Some((kind, self.choose_int(mask, x, y))), ..then })
    }

    /// Records the reduction of the variable at `position`, which is `partial` in the following round.
    pub(super) fn close_reduction(&mut self, position: usize, partial: Partial) -> Option<()> {
        let ((kind, term), number) = (partial.term.filter(|_| partial.position == position)?, partial.number);
        let is_modular = matches!(kind, Kind::Wrapping(_)) && number.bits() <= self.lane_bits();
        let is_signed = is_modular || self.signedness(term.range)?;
        let operation = match kind {
            Kind::Wrapping(Wrapping::And) => Binary::And,
            Kind::Wrapping(Wrapping::Or) => Binary::Or,
            Kind::Wrapping(Wrapping::Xor) => Binary::Xor,
            Kind::Wrapping(_) => Binary::Add,
            Kind::Extremum { is_maximum: true } => Binary::Maximum { is_signed },
            Kind::Extremum { is_maximum: false } => Binary::Minimum { is_signed },
        };
        let sums = self.sums.remove(&position).unwrap_or_default();
        let headroom = match sums.limits {
            Some(limits) if kind == SUM => Some(self.headroom(&sums.terms, limits)?),
            Some(_) => return None,
            None => None,
        };
        let mut bytes = self.plan.lane_bytes;
        let (active, identity) = (self.node(Op::Active, &[]), self.constant(operation.identity(bytes)));
        let mut terms = self.node(Op::Select, &[active, term.node, identity.node]);
        while kind == SUM && 8 * bytes < number.bits() {
            terms = self.add_neighbours(terms, bytes, is_signed);
            bytes *= 2;
        }
        self.plan.reductions.push(Reduction { position, number, operation, terms, bytes, is_signed, headroom });
        Some(())
    }

    /// A term is a sum that may have wrapped. But each on the way to it is tested too, and is far from doing so.
    fn headroom(&mut self, terms: &[(Int, Path)], limits: Interval) -> Option<Headroom> {
        let all = terms.iter().fold(Interval::exactly(0), |all, (term, _)| all.union(term.range));
        if all.bits() + SPARE_BITS <= limits.bits() {
            return Some(Headroom { limits, terms: Some(all) });
        }
        self.signedness(all)?.then_some(())?;
        let reduction = self.plan.reductions.len();
        let [least, span] = [Input::LeastTerm(reduction), Input::TermSpan(reduction)].map(|input| self.input(input));
        for &(term, path) in terms {
            self.path = path;
            self.give_up_outside(term.node, least, span);
        }
        Some(Headroom { limits, terms: None })
    }

    /// Adds each pair of lanes of this size, in one lane of twice the size.
    fn add_neighbours(&mut self, pairs: Node, bytes: u32, is_signed: bool) -> Node {
        let mut add = |op, operands: &[Node]| self.plan.graph.add(op, operands, 2 * bytes);
        let raised = add(Op::Shift(Shift::Left, 8 * bytes), &[pairs]);
        let halves = [raised, pairs].map(|high| add(Op::Shift(Shift::Right { is_signed }, 8 * bytes), &[high]));
        add(Op::Binary(Binary::Add), &halves)
    }
}
