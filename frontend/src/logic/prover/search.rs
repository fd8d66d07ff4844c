//! The search for a refutation, by case splits that a model guides.
//!
//! A disjunction is split, and a definition is unfolded, only when the current model breaks it. A case whose
//! refutation does not need its supposition stands for the other case too. Axioms are tried only against a model that
//! satisfies all else, and with fuel of their own, so they never cost a proof that does not need them.

use std::rc::Rc;

use super::elimination::{Obstacle, satisfy};
use super::nonlinear::Chooser;
use super::row::Row;
use super::simplex::Stuck;
use super::trail::{Entry, Mark, Positions, Reason, Trail};
use super::{Depth, Memo};
use crate::logic::certificate::{Inference, Premise, Step};
use crate::logic::definition::definition;
use crate::logic::model::Model;
use crate::logic::term::{Node, Operator, Term, Terms};
use crate::logic::with_stack;

/// How deeply splits around gaps between integers may nest. Without bounds they could go on for ever.
const GAP_LIMIT: usize = 24;

/// A unit of fuel pays for evaluating this many terms, which matters only where formulas are huge.
const TERMS_PER_UNIT: usize = 8;

/// How many axioms one case may suppose.
const AXIOM_LIMIT: usize = 120;

/// A larger value is not taken as a guess, since rows would overflow on it.
const GUESS_LIMIT: u128 = 1 << 72;

/// A step of the certificate, and the entries of the trail that it uses.
struct Refutation {
    step: usize,
    needs: Positions,
}

/// How a search ends without a refutation.
pub(super) enum Ending {
    Satisfied(Model),
    GaveUp,
}

/// What stops the drawing of consequences in a case.
enum Halt {
    Refuted(Refutation),
    Split { formula: Term, gaps: usize },
    Ended(Ending),
}

pub(super) struct Search<'a> {
    terms: &'a mut Terms,
    memo: &'a mut Memo,
    steps: &'a mut Vec<Step>,
    trail: &'a mut Trail,
    /// How many entries the trail had at first.
    inherited: usize,
    depth: Depth,
    allowance: usize,
    fuel: usize,
    /// How many terms have been evaluated. They have an allowance of their own.
    evaluated: usize,
    /// The model from before axioms were called for, or before it was scattered. It is the answer if no other is found.
    fallback: Option<Model>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        terms: &'a mut Terms,
        memo: &'a mut Memo,
        steps: &'a mut Vec<Step>,
        trail: &'a mut Trail,
        depth: Depth,
        fuel: usize,
    ) -> Self {
        let inherited = trail.entries.len();
        Search { terms, memo, steps, trail, inherited, depth, allowance: fuel, fuel, evaluated: 0, fallback: None }
    }

    /// Puts `hypothesis` and its direct consequences on the trail, unless those clash with what is there.
    pub(super) fn assume(&mut self, hypothesis: Term) -> Option<Mark> {
        let mark = self.trail.mark();
        if self.force(hypothesis, true, Reason::Hypothesis).and_then(|()| self.expand_all()).is_err() {
            self.trail.backtrack(mark);
            return None;
        }
        Some(self.trail.mark())
    }

    /// The last step of a certificate that `goal` follows from `hypotheses` and those on the trail.
    pub(super) fn run(&mut self, hypotheses: &[Term], goal: Term) -> Result<usize, Ending> {
        let ending = self.refute_denial(hypotheses, goal);
        self.memo.spent += self.spent() + self.evaluated + self.trail.entries.len() - self.inherited + hypotheses.len();
        match (ending, self.fallback.take()) {
            (Err(Ending::GaveUp), Some(model)) => Err(Ending::Satisfied(model)),
            (ending, _) => ending,
        }
    }

    pub(super) fn spent(&self) -> usize {
        self.allowance - self.fuel
    }

    fn refute_denial(&mut self, hypotheses: &[Term], goal: Term) -> Result<usize, Ending> {
        let start = self.trail.entries.len();
        let mut refutation = match self.trail.position(goal).map(|position| (position, self.trail.entries[position])) {
            Some((position, Entry { value: true, reason: Some(reason), .. })) => {
                let mut needs = Positions::default();
                Refutation { step: self.explain(goal, reason, position, &mut needs), needs }
            }
            Some(_) => self.refute(self.trail.mark(), hypotheses, 0)?,
            None => self.case(goal, false, hypotheses, 0)?,
        };
        // A certificate supposes that the goal is false.
        if refutation.needs.last() == Some(start) {
            refutation.needs.pop();
        }
        self.justify(0, &mut refutation);
        Ok(refutation.step)
    }

    /// Refutes the case that `formula` has `value`, and takes back all that was supposed for it.
    fn case(&mut self, formula: Term, value: bool, hypotheses: &[Term], gaps: usize) -> Result<Refutation, Ending> {
        let mark = self.trail.mark();
        self.trail.push(formula, value, None);
        self.refute(mark, hypotheses, gaps)
    }

    fn refute(&mut self, mark: Mark, hypotheses: &[Term], gaps: usize) -> Result<Refutation, Ending> {
        let Err(halt) = self.saturate(hypotheses, gaps);
        let mut refutation = match halt {
            Halt::Refuted(refutation) => refutation,
            Halt::Split { formula, gaps } => with_stack(|| self.split(formula, gaps))?,
            Halt::Ended(ending) => return Err(ending),
        };
        self.justify(mark.entries, &mut refutation);
        self.trail.backtrack(mark);
        Ok(refutation)
    }

    /// Makes `refutation` need the reasons for the entries from `start` on, in place of those entries.
    fn justify(&mut self, start: usize, refutation: &mut Refutation) {
        while let Some(position) = refutation.needs.last().filter(|&position| position >= start)
            && let Entry { formula, value, reason: Some(reason) } = self.trail.entries[position]
        {
            refutation.needs.pop();
            let other = self.explain(formula, reason, position, &mut refutation.needs);
            let (if_true, if_false) = if value { (refutation.step, other) } else { (other, refutation.step) };
            refutation.step = self.record(Step::Split { formula, if_true, if_false });
        }
    }

    fn split(&mut self, formula: Term, gaps: usize) -> Result<Refutation, Ending> {
        let supposition = Some(self.trail.entries.len());
        let first = self.case(formula, true, &[], gaps)?;
        if first.needs.last() != supposition {
            return Ok(first);
        }
        let mut second = self.case(formula, false, &[], gaps)?;
        if second.needs.last() == supposition {
            second.needs.merge(&first.needs);
            second.needs.pop();
            second.step = self.record(Step::Split { formula, if_true: first.step, if_false: second.step });
        }
        Ok(second)
    }

    fn saturate(&mut self, hypotheses: &[Term], gaps: usize) -> Result<std::convert::Infallible, Halt> {
        hypotheses.iter().try_for_each(|&hypothesis| self.force(hypothesis, true, Reason::Hypothesis))?;
        loop {
            if self.evaluated > TERMS_PER_UNIT * self.allowance {
                return Err(Halt::Ended(Ending::GaveUp));
            }
            self.propagate()?;
            let obstacle = self.satisfy_rows()?;
            // Without a model to go by, everything counts as broken.
            let blind = obstacle.is_some();
            if self.unfold_broken_definitions(blind)? {
                continue;
            }
            let operand = self.broken_operand(blind);
            if operand.is_none() && !blind && (self.suppose_broken_axioms()? || self.scatter()) {
                continue;
            }
            return Err(match (operand, obstacle) {
                (Some(formula), _) => Halt::Split { formula, gaps },
                (None, None) => Halt::Ended(Ending::Satisfied(self.trail.model.clone())),
                (None, Some(Obstacle::Gap(atom, below))) if gaps < GAP_LIMIT => self.split_at(atom, below, gaps + 1),
                (None, Some(_)) => Halt::Ended(Ending::GaveUp),
            });
        }
    }

    /// Moves a model that the simplex method has found away from the edges of the rows, once. Says whether it did.
    fn scatter(&mut self) -> bool {
        let Trail { model, simplex: Some(simplex), .. } = &mut *self.trail else { return false };
        if !model.scatters() || self.fallback.is_some() {
            return false;
        }
        self.fallback = Some(model.clone());
        simplex.scatter(model);
        true
    }

    /// Moves the model until it satisfies the rows, or else says what is in the way.
    fn satisfy_rows(&mut self) -> Result<Option<Obstacle>, Halt> {
        let Trail { rows, model, simplex, .. } = &mut *self.trail;
        let Some(simplex) = simplex else {
            return match satisfy(rows, model, &mut self.fuel) {
                Err(Obstacle::Contradiction(inferences)) => Err(self.contradiction(Step::Arithmetic(inferences))),
                result => Ok(result.err()),
            };
        };
        match simplex.satisfy(model, &mut self.fuel) {
            Ok(()) => Ok(None),
            Err(Stuck::Contradiction(parts)) => {
                let parts = parts.iter().map(|&(row, factor)| (rows[row as usize].1, factor.into())).collect();
                Err(self.contradiction(Step::Combination(parts)))
            }
            Err(Stuck::GaveUp) => Err(Halt::Ended(Ending::GaveUp)),
        }
    }

    fn force(&mut self, formula: Term, value: bool, reason: Reason) -> Result<(), Halt> {
        match self.trail.value(formula) {
            Some(known) if known == value => {}
            Some(_) => return Err(self.conflict(formula, reason)),
            None => self.trail.push(formula, value, Some(reason)),
        }
        Ok(())
    }

    fn conflict(&mut self, formula: Term, reason: Reason) -> Halt {
        let mut needs = Positions::default();
        needs.extend(self.trail.position(formula));
        Halt::Refuted(Refutation { step: self.explain(formula, reason, usize::MAX, &mut needs), needs })
    }

    /// Records the step that refutes the other value of `formula`, and adds the entries before `end` that it needs.
    fn explain(&mut self, formula: Term, reason: Reason, end: usize, needs: &mut Positions) -> usize {
        self.record(match reason {
            Reason::Hypothesis => Step::Hypothesis(formula),
            Reason::DefinitionOf(term) => Step::Definition(term),
            Reason::Axiom(axiom) => Step::Axiom(axiom),
            Reason::OperandOf(parent) => {
                let node = self.terms.node(parent);
                needs.extend(self.trail.position(parent));
                // Each operand of a true `&&` is true whatever the other is.
                let is_true_conjunction =
                    matches!(node, Node::Binary(Operator::And, ..)) && self.trail.value(parent) == Some(true);
                if !is_true_conjunction || formula == parent {
                    let known = node.operands().into_iter().filter_map(|operand| self.trail.position(operand));
                    needs.extend(known.filter(|&position| position < end));
                }
                Step::Clash(parent)
            }
        })
    }

    fn record(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn propagate(&mut self) -> Result<(), Halt> {
        loop {
            self.expand_all()?;
            self.fuel = self.fuel.checked_sub(1 + self.trail.open.len()).ok_or(Halt::Ended(Ending::GaveUp))?;
            (0..self.trail.open.len()).try_for_each(|index| self.force_operands(self.trail.open[index]).map(drop))?;
            if self.trail.expanded == self.trail.entries.len() {
                return Ok(());
            }
        }
    }

    fn expand_all(&mut self) -> Result<(), Halt> {
        while let Some(&Entry { formula, value, .. }) = self.trail.entries.get(self.trail.expanded) {
            self.trail.expanded += 1;
            match self.terms.node(formula) {
                Node::Variable => self.trail.model.set(formula, value.into()),
                Node::Binary(Operator::Equal, ..) if !value => self.define(formula),
                Node::Binary(operator, ..) if operator.is_comparison() => {
                    self.add_row(Premise { comparison: formula, reversed: false }, value);
                    if operator == Operator::Equal {
                        self.add_row(Premise { comparison: formula, reversed: true }, value);
                    }
                }
                _ if self.force_operands(formula)? => {}
                _ => self.trail.open.push(formula),
            }
        }
        Ok(())
    }

    /// Gives each operand of a connective its value, where the other value would clash. Says whether they then explain it.
    fn force_operands(&mut self, formula: Term) -> Result<bool, Halt> {
        let (node, value) = (self.terms.node(formula), self.trail.value(formula) == Some(true));
        let operands = node.operands();
        let mut known = self.values_of(&operands);
        if connect(node, known).is_none() {
            for (index, &operand) in operands.iter().enumerate() {
                let with = |mut known: [Option<bool>; 3], trial| {
                    (0..operands.len()).filter(|&at| operands[at] == operand).for_each(|at| known[at] = Some(trial));
                    known
                };
                let clashes = |trial| known[index].is_none() && connect(node, with(known, trial)) == Some(!value);
                if let Some(forced) = if clashes(true) { Some(false) } else { clashes(false).then_some(true) } {
                    known = with(known, forced);
                    self.trail.push(operand, forced, Some(Reason::OperandOf(formula)));
                }
            }
        }
        // An operand that occurs twice can clash with either value.
        match connect(node, known) {
            Some(implied) if implied != value => Err(self.conflict(formula, Reason::OperandOf(formula))),
            implied => Ok(implied.is_some()),
        }
    }

    fn values_of(&self, operands: &[Term]) -> [Option<bool>; 3] {
        let value = |at: usize| self.trail.value(*operands.get(at)?);
        [value(0), value(1), value(2)]
    }

    /// A row that overflows is left out, which can only lose a proof.
    fn add_row(&mut self, premise: Premise, value: bool) {
        let cached = self.memo.rows.entry((premise.comparison, value, premise.reversed));
        let Some(row) = cached.or_insert_with(|| Row::of(self.terms, premise, value).map(Rc::new)).clone() else {
            return;
        };
        for &(atom, _) in &row.coefficients {
            if !matches!(self.terms.node(atom), Node::Variable) && !self.trail.model.has(atom) {
                let guess = self.exact_value(atom).unwrap_or_else(|| self.trail.model.get(atom));
                self.trail.model.set(atom, guess);
                self.define(atom);
            }
        }
        self.trail.push_row(row, premise);
    }

    fn define(&mut self, term: Term) {
        let axiom = *self.memo.definitions.entry(term).or_insert_with(|| definition(self.terms, term));
        self.trail.defined.push((term, axiom));
    }

    fn contradiction(&mut self, step: Step) -> Halt {
        let (mut needs, position) = (Positions::default(), |premise: &Premise| self.trail.position(premise.comparison));
        match &step {
            Step::Combination(parts) => needs.extend(parts.iter().filter_map(|(premise, _)| position(premise))),
            Step::Arithmetic(inferences) => needs.extend(inferences.iter().filter_map(|inference| match inference {
                Inference::Premise(premise) => position(premise),
                Inference::Sum(_) => None,
            })),
            _ => unreachable!("no other step adds up rows"),
        }
        Halt::Refuted(Refutation { step: self.record(step), needs })
    }

    fn split_at(&mut self, atom: Term, below: i128, gaps: usize) -> Halt {
        let below = self.terms.int(below);
        let formula = self.terms.binary(Operator::LessEqual, atom, below);
        if self.trail.value(formula).is_some() { Halt::Ended(Ending::GaveUp) } else { Halt::Split { formula, gaps } }
    }

    /// Supposes the definitions that the model breaks, and says whether there were any.
    fn unfold_broken_definitions(&mut self, blind: bool) -> Result<bool, Halt> {
        let mut evaluator = self.trail.model.evaluator();
        let is_broken = |&(term, axiom): &(Term, Term)| {
            if self.trail.value(axiom) == Some(true) {
                return false;
            }
            // The definition of an equation is about the value supposed for it, not the one in the model.
            let satisfied = match self.terms.node(term) {
                Node::Binary(Operator::Equal, ..) => evaluator.truth(self.terms, term) == Some(false),
                _ => evaluator.truth(self.terms, axiom) == Some(true),
            };
            blind || !satisfied
        };
        let broken: Vec<(Term, Term)> = self.trail.defined.iter().copied().filter(is_broken).collect();
        self.evaluated += evaluator.work();
        for &(term, axiom) in &broken {
            if blind || !self.correct(term) {
                self.force(axiom, true, Reason::DefinitionOf(term))?;
            }
        }
        Ok(!broken.is_empty())
    }

    /// The value that the operands of `atom` give it, if that is fit to be a guess.
    fn exact_value(&mut self, atom: Term) -> Option<i128> {
        let mut evaluator = self.trail.model.evaluator();
        let value = evaluator.compute(self.terms, atom);
        self.evaluated += evaluator.work();
        value.filter(|value| value.unsigned_abs() <= GUESS_LIMIT)
    }

    /// Replaces a wrong guess by the exact value, if the rows allow that. Says whether it did.
    fn correct(&mut self, atom: Term) -> bool {
        let guess = self.trail.model.get(atom);
        let is_guessed = self.trail.model.has(atom) && self.terms.is_nonlinear(atom);
        let Some(exact) = is_guessed.then(|| self.exact_value(atom)).flatten().filter(|&exact| exact != guess) else {
            return false;
        };
        self.trail.model.set(atom, exact);
        self.evaluated += self.trail.rows.len() / TERMS_PER_UNIT;
        let is_allowed =
            self.trail.rows.iter().all(|(row, _)| row.coefficient(atom) == 0 || row.holds(&self.trail.model));
        if is_allowed {
            self.trail.simplex.iter_mut().for_each(|simplex| simplex.set(atom, exact));
        } else {
            self.trail.model.set(atom, guess);
        }
        is_allowed
    }

    /// Corrects wrong guesses, or supposes axioms that rule them out. Says whether it did either.
    fn suppose_broken_axioms(&mut self) -> Result<bool, Halt> {
        let depth = self.depth;
        if depth == Depth::Definitions {
            return Ok(false);
        }
        let mut atoms: Vec<Term> = self.trail.defined.iter().map(|&(term, _)| term).collect();
        atoms.retain(|&atom| self.terms.is_nonlinear(atom));
        atoms.sort_unstable();
        let mut evaluator = self.trail.model.evaluator();
        let mut wrong = atoms.clone();
        wrong.retain(|&atom| evaluator.compute(self.terms, atom) != Some(self.trail.model.get(atom)));
        self.evaluated += evaluator.work();
        let supposed = self.trail.entries.iter().filter(|entry| matches!(entry.reason, Some(Reason::Axiom(_))));
        if wrong.is_empty() || supposed.count() > AXIOM_LIMIT {
            return Ok(false);
        }
        if self.fallback.is_none() {
            self.fallback = Some(self.trail.model.clone());
            self.allowance = self.spent() + depth.fuel();
            self.fuel = depth.fuel();
        }
        if wrong.iter().filter(|&&atom| self.correct(atom)).count() > 0 {
            return Ok(true);
        }
        let Search { terms, memo, trail: Trail { model, rows, .. }, fuel, .. } = self;
        let mut chosen = Chooser { terms, memo, model, rows, fuel, atoms, wrong }.choose(depth);
        chosen.retain(|&(_, formula)| self.trail.value(formula) != Some(true));
        chosen.iter().try_for_each(|&(axiom, formula)| self.force(formula, true, Reason::Axiom(axiom)))?;
        Ok(!chosen.is_empty())
    }

    /// An undecided operand of the latest connective that the model breaks.
    fn broken_operand(&mut self, blind: bool) -> Option<Term> {
        let mut evaluator = self.trail.model.evaluator();
        let operand = self.trail.open.iter().rev().find_map(|&formula| {
            let node = self.terms.node(formula);
            let operands = node.operands();
            let known = self.values_of(&operands);
            let settled = connect(node, known).is_some()
                || !blind && evaluator.truth(self.terms, formula) == self.trail.value(formula);
            operands.into_iter().zip(known).find(|(_, value)| !settled && value.is_none()).map(|(operand, _)| operand)
        });
        self.evaluated += evaluator.work();
        operand
    }
}

/// The value of a connective, if those known of its operands decide it.
#[inline]
fn connect(node: Node, [first, second, third]: [Option<bool>; 3]) -> Option<bool> {
    match node {
        Node::Bool(constant) => Some(constant),
        Node::Not(_) => first.map(|operand| !operand),
        Node::If(..) => {
            if first? {
                second
            } else {
                third
            }
        }
        Node::Binary(operator, ..) => match (operator, first, second) {
            (Operator::And, Some(false), _) | (Operator::And, _, Some(false)) => Some(false),
            (Operator::Or, Some(true), _) | (Operator::Implies, Some(false), _) => Some(true),
            (Operator::Or | Operator::Implies, _, Some(true)) => Some(true),
            (Operator::Iff, Some(left), Some(right)) => Some(left == right),
            (_, Some(_), Some(right)) => Some(right),
            _ => None,
        },
        Node::Int(_) | Node::Variable | Node::Cast(..) => None,
    }
}
