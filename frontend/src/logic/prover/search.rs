//! The search for a refutation, by case splits that a model guides.
//!
//! A disjunction is split, and a definition is unfolded, only when the current model breaks it. A case whose
//! refutation does not need its supposition stands for the other case too. Axioms are tried only against a model that
//! satisfies all else, and with fuel of their own, so they never cost a proof that does not need them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::elimination::{Obstacle, satisfy};
use super::nonlinear::Chooser;
use super::row::Row;
use super::{Depth, Prover};
use crate::logic::axiom::Axiom;
use crate::logic::certificate::{Inference, Step};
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

/// A step of the certificate, and the formulas whose supposed values it uses.
pub(super) struct Refutation {
    pub(super) step: usize,
    needs: FxHashSet<Term>,
}

/// How a search ends without a refutation.
pub(super) enum Ending {
    Satisfied(Model),
    GaveUp,
}

/// Why a formula cannot have the other value.
#[derive(Clone, Copy)]
enum Reason {
    Hypothesis,
    DefinitionOf(Term),
    Axiom(Axiom),
    OperandOf(Term),
}

/// What stops the drawing of consequences in a case.
enum Halt {
    Refuted(Refutation),
    Split { formula: Term, gaps: usize },
    Ended(Ending),
}

pub(super) struct Search<'a> {
    terms: &'a mut Terms,
    prover: &'a mut Prover,
    steps: &'a mut Vec<Step>,
    allowance: usize,
    fuel: usize,
    /// How many terms have been evaluated. They have an allowance of their own.
    evaluated: usize,
    model: Model,
    values: FxHashMap<Term, bool>,
    /// The formulas that have values, in order. The supposition of a case has no reason.
    trail: Vec<(Term, Option<Reason>)>,
    /// How much of the trail has had its direct consequences drawn.
    expanded: usize,
    rows: Vec<(Row, Inference)>,
    /// Connectives whose operands did not yet explain their values when they were met.
    open: Vec<Term>,
    /// Terms that mean more than the rows say, with their definitions.
    defined: Vec<(Term, Term)>,
    /// The model at which axioms were first called for. It is the answer if they settle nothing.
    fallback: Option<Model>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        terms: &'a mut Terms,
        prover: &'a mut Prover,
        steps: &'a mut Vec<Step>,
        fuel: usize,
        seed: u64,
    ) -> Self {
        Search {
            terms,
            prover,
            steps,
            allowance: fuel,
            fuel,
            evaluated: 0,
            model: Model::scattered(seed),
            values: FxHashMap::default(),
            trail: Vec::new(),
            expanded: 0,
            rows: Vec::new(),
            open: Vec::new(),
            defined: Vec::new(),
            fallback: None,
        }
    }

    pub(super) fn run(&mut self, hypotheses: &[Term], goal: Term) -> Result<Refutation, Ending> {
        let ending = self.case(goal, false, hypotheses, 0);
        self.prover.spent += self.spent() + self.evaluated + self.values.len() + hypotheses.len();
        match (ending, self.fallback.take()) {
            (Err(Ending::GaveUp), Some(model)) => Err(Ending::Satisfied(model)),
            (ending, _) => ending,
        }
    }

    pub(super) fn spent(&self) -> usize {
        self.allowance - self.fuel
    }

    /// Refutes the case that `formula` has `value`, and takes back all that was supposed for it.
    fn case(&mut self, formula: Term, value: bool, hypotheses: &[Term], gaps: usize) -> Result<Refutation, Ending> {
        let marks = (self.trail.len(), self.rows.len(), self.open.len(), self.defined.len());
        self.values.insert(formula, value);
        self.trail.push((formula, None));
        let Err(halt) = self.saturate(hypotheses, gaps);
        let mut refutation = match halt {
            Halt::Refuted(refutation) => refutation,
            Halt::Split { formula, gaps } => with_stack(|| self.split(formula, gaps))?,
            Halt::Ended(ending) => return Err(ending),
        };
        for (formula, reason) in self.trail.split_off(marks.0).into_iter().rev() {
            let value = self.values.remove(&formula) == Some(true);
            if let Some(reason) = reason.filter(|_| refutation.needs.contains(&formula)) {
                let other = self.explain(formula, reason, &mut refutation.needs);
                refutation.needs.remove(&formula);
                let (if_true, if_false) = if value { (refutation.step, other) } else { (other, refutation.step) };
                refutation.step = self.record(Step::Split { formula, if_true, if_false });
            }
        }
        self.expanded = marks.0;
        self.rows.truncate(marks.1);
        self.open.truncate(marks.2);
        self.defined.drain(marks.3..).for_each(|(term, _)| self.model.unset(term));
        Ok(refutation)
    }

    fn split(&mut self, formula: Term, gaps: usize) -> Result<Refutation, Ending> {
        let first = self.case(formula, true, &[], gaps)?;
        if !first.needs.contains(&formula) {
            return Ok(first);
        }
        let mut second = self.case(formula, false, &[], gaps)?;
        if second.needs.contains(&formula) {
            second.needs.extend(first.needs);
            second.needs.remove(&formula);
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
            let obstacle = match satisfy(&self.rows, &mut self.model, &mut self.fuel) {
                Err(Obstacle::Contradiction(inferences)) => return Err(self.contradiction(inferences)),
                result => result.err(),
            };
            // Without a model to go by, everything counts as broken.
            let blind = obstacle.is_some();
            if self.unfold_broken_definitions(blind)? {
                continue;
            }
            let operand = self.broken_operand(blind);
            if operand.is_none() && !blind && self.suppose_broken_axioms()? {
                continue;
            }
            return Err(match (operand, obstacle) {
                (Some(formula), _) => Halt::Split { formula, gaps },
                (None, None) => Halt::Ended(Ending::Satisfied(std::mem::take(&mut self.model))),
                (None, Some(Obstacle::Gap(atom, below))) if gaps < GAP_LIMIT => self.split_at(atom, below, gaps + 1),
                (None, Some(_)) => Halt::Ended(Ending::GaveUp),
            });
        }
    }

    fn force(&mut self, formula: Term, value: bool, reason: Reason) -> Result<(), Halt> {
        match self.values.get(&formula) {
            Some(&known) if known == value => {}
            Some(_) => return Err(self.conflict(formula, reason)),
            None => {
                self.values.insert(formula, value);
                self.trail.push((formula, Some(reason)));
            }
        }
        Ok(())
    }

    fn conflict(&mut self, formula: Term, reason: Reason) -> Halt {
        let mut needs = FxHashSet::from_iter([formula]);
        Halt::Refuted(Refutation { step: self.explain(formula, reason, &mut needs), needs })
    }

    /// Records the step that refutes the other value of `formula`, and adds what that step needs.
    fn explain(&mut self, formula: Term, reason: Reason, needs: &mut FxHashSet<Term>) -> usize {
        self.record(match reason {
            Reason::Hypothesis => Step::Hypothesis(formula),
            Reason::DefinitionOf(term) => Step::Definition(term),
            Reason::Axiom(axiom) => Step::Axiom(axiom),
            Reason::OperandOf(parent) => {
                let node = self.terms.node(parent);
                needs.insert(parent);
                // Each operand of a true `&&` is true whatever the other is.
                if !matches!(node, Node::Binary(Operator::And, ..)) || !self.values[&parent] || formula == parent {
                    needs.extend(node.operands().into_iter().filter(|operand| self.values.contains_key(operand)));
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
            while let Some(&(formula, _)) = self.trail.get(self.expanded) {
                self.expanded += 1;
                self.expand(formula)?;
            }
            self.fuel = self.fuel.checked_sub(1 + self.open.len()).ok_or(Halt::Ended(Ending::GaveUp))?;
            (0..self.open.len()).try_for_each(|index| self.force_operands(self.open[index]))?;
            if self.expanded == self.trail.len() {
                return Ok(());
            }
        }
    }

    fn expand(&mut self, formula: Term) -> Result<(), Halt> {
        let value = self.values[&formula];
        match self.terms.node(formula) {
            Node::Variable => self.model.set(formula, value.into()),
            Node::Binary(Operator::Equal, ..) if !value => self.define(formula),
            Node::Binary(operator, left, right) if operator.is_comparison() => {
                let (high, low) = if value { (right, left) } else { (left, right) };
                let strict = (operator == Operator::Less) == value;
                self.add_row(formula, false, high, low, -i128::from(strict));
                if operator == Operator::Equal {
                    self.add_row(formula, true, low, high, 0);
                }
            }
            node => {
                self.force_operands(formula)?;
                if connect(node, |operand| self.values.get(&operand).copied()).is_none() {
                    self.open.push(formula);
                }
            }
        }
        Ok(())
    }

    /// Gives each operand of a connective its value, where the other value would clash.
    fn force_operands(&mut self, formula: Term) -> Result<(), Halt> {
        let (node, value) = (self.terms.node(formula), self.values[&formula]);
        match connect(node, |operand| self.values.get(&operand).copied()) {
            Some(implied) if implied == value => return Ok(()),
            Some(_) => return Err(self.conflict(formula, Reason::OperandOf(formula))),
            None => {}
        }
        for operand in node.operands() {
            for trial in [true, false] {
                let tried = |other| if other == operand { Some(trial) } else { self.values.get(&other).copied() };
                if !self.values.contains_key(&operand) && connect(node, tried) == Some(!value) {
                    self.force(operand, !trial, Reason::OperandOf(formula))?;
                }
            }
        }
        // An operand that occurs twice can clash with either value.
        if connect(node, |operand| self.values.get(&operand).copied()) == Some(!value) {
            return Err(self.conflict(formula, Reason::OperandOf(formula)));
        }
        Ok(())
    }

    /// A row that overflows is left out, which can only lose a proof.
    fn add_row(&mut self, comparison: Term, reversed: bool, high: Term, low: Term, constant: i128) {
        let cached = self.prover.rows.entry((comparison, self.values[&comparison], reversed));
        let Some(row) = cached.or_insert_with(|| Row::difference(self.terms, high, low, constant)).clone() else {
            return;
        };
        for &(atom, _) in &row.coefficients {
            if self.terms.node(atom) != Node::Variable && !self.model.has(atom) {
                let guess = self.exact_value(atom).unwrap_or_else(|| self.model.get(atom));
                self.model.set(atom, guess);
                self.define(atom);
            }
        }
        self.rows.push((row, Inference::Premise { comparison, reversed }));
    }

    fn define(&mut self, term: Term) {
        let axiom = *self.prover.definitions.entry(term).or_insert_with(|| definition(self.terms, term));
        self.defined.push((term, axiom));
    }

    fn contradiction(&mut self, inferences: Vec<Inference>) -> Halt {
        let premise = |inference: &Inference| match *inference {
            Inference::Premise { comparison, .. } => Some(comparison),
            Inference::Sum(_) => None,
        };
        let needs = inferences.iter().filter_map(premise).collect();
        Halt::Refuted(Refutation { step: self.record(Step::Arithmetic(inferences)), needs })
    }

    fn split_at(&mut self, atom: Term, below: i128, gaps: usize) -> Halt {
        let below = self.terms.int(below);
        let formula = self.terms.binary(Operator::LessEqual, atom, below);
        if self.values.contains_key(&formula) { Halt::Ended(Ending::GaveUp) } else { Halt::Split { formula, gaps } }
    }

    /// Supposes the definitions that the model breaks, and says whether there were any.
    fn unfold_broken_definitions(&mut self, blind: bool) -> Result<bool, Halt> {
        let mut evaluator = self.model.evaluator();
        let mut broken = self.defined.clone();
        broken.retain(|&(term, axiom)| {
            // The definition of an equation is about the value supposed for it, not the one in the model.
            let satisfied = match self.terms.node(term) {
                Node::Binary(Operator::Equal, ..) => evaluator.truth(self.terms, term) == Some(false),
                _ => evaluator.truth(self.terms, axiom) == Some(true),
            };
            (blind || !satisfied) && self.values.get(&axiom) != Some(&true)
        });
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
        let mut evaluator = self.model.evaluator();
        let value = evaluator.compute(self.terms, atom);
        self.evaluated += evaluator.work();
        value.filter(|value| value.unsigned_abs() <= GUESS_LIMIT)
    }

    /// Replaces a wrong guess by the exact value, if the rows allow that. Says whether it did.
    fn correct(&mut self, atom: Term) -> bool {
        let guess = self.model.get(atom);
        let is_guessed = self.model.has(atom) && self.terms.is_nonlinear(atom);
        let Some(exact) = is_guessed.then(|| self.exact_value(atom)).flatten().filter(|&exact| exact != guess) else {
            return false;
        };
        self.model.set(atom, exact);
        self.evaluated += self.rows.len() / TERMS_PER_UNIT;
        let is_allowed = self.rows.iter().all(|(row, _)| row.coefficient(atom) == 0 || row.holds(&self.model));
        if !is_allowed {
            self.model.set(atom, guess);
        }
        is_allowed
    }

    /// Corrects wrong guesses, or supposes axioms that rule them out. Says whether it did either.
    fn suppose_broken_axioms(&mut self) -> Result<bool, Halt> {
        let depth = self.prover.depth;
        if depth == Depth::Definitions {
            return Ok(false);
        }
        let mut atoms: Vec<Term> = self.defined.iter().map(|&(term, _)| term).collect();
        atoms.retain(|&atom| self.terms.is_nonlinear(atom));
        atoms.sort_unstable();
        let mut evaluator = self.model.evaluator();
        let mut wrong = atoms.clone();
        wrong.retain(|&atom| evaluator.compute(self.terms, atom) != Some(self.model.get(atom)));
        self.evaluated += evaluator.work();
        let supposed = self.trail.iter().filter(|(_, reason)| matches!(reason, Some(Reason::Axiom(_))));
        if wrong.is_empty() || supposed.count() > AXIOM_LIMIT {
            return Ok(false);
        }
        if self.fallback.is_none() {
            self.fallback = Some(self.model.clone());
            self.allowance = self.spent() + depth.fuel();
            self.fuel = depth.fuel();
        }
        if wrong.iter().filter(|&&atom| self.correct(atom)).count() > 0 {
            return Ok(true);
        }
        let Search { terms, prover, model, rows, fuel, .. } = self;
        let mut chosen = Chooser { terms, prover, model, rows, fuel, atoms, wrong }.choose(depth);
        chosen.retain(|(_, formula)| self.values.get(formula) != Some(&true));
        chosen.iter().try_for_each(|&(axiom, formula)| self.force(formula, true, Reason::Axiom(axiom)))?;
        Ok(!chosen.is_empty())
    }

    /// An undecided operand of the latest connective that the model breaks.
    fn broken_operand(&mut self, blind: bool) -> Option<Term> {
        let mut evaluator = self.model.evaluator();
        let operand = self.open.iter().rev().find_map(|&formula| {
            let node = self.terms.node(formula);
            let settled = connect(node, |operand| self.values.get(&operand).copied()).is_some()
                || !blind && evaluator.truth(self.terms, formula) == Some(self.values[&formula]);
            node.operands().into_iter().find(|operand| !settled && !self.values.contains_key(operand))
        });
        self.evaluated += evaluator.work();
        operand
    }
}

/// The value of a connective, if those known of its operands decide it.
fn connect(node: Node, value: impl Fn(Term) -> Option<bool>) -> Option<bool> {
    match node {
        Node::Bool(constant) => Some(constant),
        Node::Not(operand) => value(operand).map(|operand| !operand),
        Node::If(condition, then, otherwise) => value(if value(condition)? { then } else { otherwise }),
        Node::Binary(operator, left, right) => match (operator, value(left), value(right)) {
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
