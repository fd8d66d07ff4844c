//! What each statement does to the state, and the value of each computation.

use super::places::Place;
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::core::{Atom, Local, Moment, Named, Operand, Rvalue, Statement};
use crate::logic::{Operator, Term};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::refinements::{Annotation, Refined};
use crate::typed::{BinaryOperator, BorrowKind, Type, TypeKind};

impl<'a> Pass<'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement) {
        self.counts.work += 1;
        match *statement {
            Statement::Define(local, ref value) => self.compute(local, value),
            Statement::Assign { ref place, value, span } => {
                let (place, value) = (self.place(place), self.value(value));
                self.store(&place, value, span);
            }
            Statement::Retire(_) => {}
            Statement::Rebind { variable, value, .. } => self.rebind(variable, value),
            Statement::Split { whole, variant, ref parts, .. } => {
                for &(position, part) in parts {
                    let value = self.part(whole, variant, position, self.ty(part));
                    self.define(part, value);
                }
            }
            Statement::Leave { first, .. } => {
                let ends = |local: Local| local >= first && self.body.locals[local].variable.is_some();
                let inner = self.state.variables.newest_first().take_while(|variable| ends(variable.0)).count();
                self.state.variables.truncate(self.state.variables.len() - inner);
            }
            Statement::Measure(variable, Named { root, ref attribute, .. }) => {
                let mut whole = self.sparing(|_, _| true, |this| this.load(&Place::variable(root)));
                let measure = self.attribute(&mut whole, self.ty(root), attribute, variable);
                self.measures.insert(variable, measure);
            }
            Statement::Invariant { formula, moment, span } => self.invariant(formula, moment, span),
            Statement::Initialise { .. }
            | Statement::Restore { .. }
            | Statement::Discard { .. }
            | Statement::Keep { .. }
            | Statement::Mention(_) => {}
        }
    }

    pub(super) fn value(&mut self, operand: Operand) -> Value {
        match operand.atom {
            Atom::Bool(truth) => Value::Scalar(if truth { Term::TRUE } else { Term::FALSE }),
            Atom::Int(number) => Value::Scalar(self.terms.int(number.into())),
            Atom::Sized(number, word) => self.sized_literal(number, word),
            Atom::Unit => Value::record(Vec::new()),
            Atom::Word(_) | Atom::Float(_) => Value::ANY,
            Atom::Local(local) if self.lent.contains_key(&local) || self.cells.contains(local) => {
                self.lend(self.root(local))
            }
            Atom::Local(local) => {
                self.infer_closure(local);
                self.fold(local, &[], Some(operand.span));
                let value = self.unpack_if_small(self.held(local), self.ty(local));
                self.assume_range(&value, self.ty(local));
                value
            }
        }
    }

    /// The value of an `int` or a `bool`.
    pub(super) fn scalar(&mut self, operand: Operand) -> Term {
        let value = self.value(operand);
        self.measure(value, self.body.type_of(operand))
    }

    /// Gives `local` its first value.
    pub(super) fn define(&mut self, local: Local, value: Value) {
        let value = self.unpack_if_small(value, self.ty(local));
        if self.body.locals[local].variable.is_none() {
            self.name_after(&value, self.span(local));
        }
        self.declare(local, value);
    }

    fn compute(&mut self, result: Local, computation: &'a Rvalue) {
        // A call notes this once it has read its arguments, and a block of Flux is followed statement by statement.
        if !matches!(computation, Rvalue::Call(_) | Rvalue::Boundary(_)) && self.runs_other_code(result, computation) {
            self.note_call();
        }
        for capture in computation.closures().iter().flat_map(|closure| &closure.captures) {
            self.fold(capture.local, &[], Some(capture.span));
        }
        match *computation {
            Rvalue::Show(operand, _) => self.require_plain(operand),
            Rvalue::Binary(BinaryOperator::Compare(_), operands) | Rvalue::CompareTags(_, operands) => {
                operands.into_iter().for_each(|operand| self.require_plain(operand))
            }
            _ => {}
        }
        let value = match *computation {
            Rvalue::Use(Operand { atom: Atom::Local(source), .. }) if self.pass_closure(source, result) => return,
            Rvalue::Borrow { ref place, .. } if self.pass_closure(place.root, result) => return,
            Rvalue::Unset { .. } => return self.declare_unset(result),
            Rvalue::Field { whole, position, .. } if matches!(self.shape(self.ty(whole)), Shape::Carrier(_)) => {
                return self.take_carried(result, whole, position);
            }
            Rvalue::Construct { ref fields, .. } if matches!(self.shape(self.ty(result)), Shape::Carrier(_)) => {
                self.carry(result, fields)
            }
            Rvalue::Use(operand) => self.value(operand),
            Rvalue::Ascribe(operand, ref written) => self.ascribe(result, operand, written),
            Rvalue::String(ref text) => Value::Text(self.terms.int(text.len() as i128)),
            Rvalue::Constant(constant) => match self.constant(constant) {
                Value::Packed(_) if self.program.constants[constant].language != Language::Flux => return,
                value => value,
            },
            // The struct is only taken apart, so its own fields need not agree.
            Rvalue::Move { ref place, for_field: true } if place.is_whole() => {
                let (root, place) = (place.root, self.place(place));
                self.sparing(|local, path| local == root && path.is_empty(), |this| this.load(&place))
            }
            Rvalue::Copy(ref place) | Rvalue::Move { ref place, .. } | Rvalue::Borrow { ref place, .. } => {
                let (span, mut place) = (place.span, self.place(place));
                let value = self.load(&place);
                self.name_after(&value, span);
                if self.lends_place(result) {
                    if let Rvalue::Borrow { kind: BorrowKind::Strong, .. } = computation {
                        self.expect_change(&place, span);
                    }
                    place.settle();
                    self.lent.insert(result, (place, span));
                    return;
                }
                value
            }
            Rvalue::Field { whole, variant, position } => self.part(whole, variant, position, self.ty(result)),
            Rvalue::Length(vector) => Value::Scalar(self.measure(self.held(vector), self.ty(vector))),
            Rvalue::Element(vector, _) => match self.open(self.held(vector), self.ty(vector)) {
                Value::Vector(vector) => Value::Packed(vector.element.clone()),
                _ => Value::ANY,
            },
            Rvalue::Closure(ref closure) => return self.define_closure(result, closure),
            Rvalue::Function(callee) => self.function_value(callee, self.ty(result)),
            Rvalue::Boundary(ref block) if self.body.codes[block.code].language == Language::Flux => {
                self.inline_block(block, self.ty(result))
            }
            // Nothing is assumed of another language's value until it has been converted, and so tested.
            Rvalue::Boundary(ref block) => {
                self.foreign_closure(block);
                return self.note_call();
            }
            Rvalue::Convert { value, ref target, .. } => self.converted(result, value, target.as_deref()),
            Rvalue::Call(ref call) => self.call(result, call),
            Rvalue::Construct { variant, ref fields, ref written } => self.construct(result, variant, fields, written),
            Rvalue::Struct { ref fields, ref base, ref written } => {
                self.structure(result, fields, base.as_deref(), written)
            }
            Rvalue::Unary(operator, operand) => self.unary(result, operator, operand),
            Rvalue::Binary(BinaryOperator::Compare(comparison), operands)
            | Rvalue::CompareTags(comparison, operands)
                if !self.measures_of(self.body.type_of(operands[0])).is_empty()
                    && !self.runs_other_code(result, computation) =>
            {
                self.compare_enums(comparison, operands)
            }
            Rvalue::Binary(operator, operands) => self.binary(result, operator, operands),
            Rvalue::Concatenate(ref pieces) => self.concatenation(pieces),
            Rvalue::NewArray(_) | Rvalue::CompareTags(..) => Value::ANY,
            Rvalue::Reserve { .. } | Rvalue::Show(..) => return,
            Rvalue::Unreachable => return drop(self.exit()),
            Rvalue::With(_) => unreachable!("Flux has no lazy pairs"),
        };
        match *computation {
            _ if !self.lends_place(result) => self.define(result, value),
            Rvalue::Use(source) | Rvalue::Ascribe(source, _) => self.define_borrow(result, source, value),
            // The call has filled its cell.
            Rvalue::Call(_) => {}
            // Nothing else gives a borrow, so this has not finished.
            _ => drop(self.exit()),
        }
    }

    fn concatenation(&mut self, pieces: &[Operand]) -> Value {
        let length = |piece: &Operand| match self.held(piece.local()?) {
            Value::Text(length) => Some(length),
            _ => None,
        };
        let lengths: Vec<Term> = pieces.iter().map(length).collect::<Option<_>>().unwrap_or_default();
        lengths
            .into_iter()
            .reduce(|sum, next| self.terms.binary(Operator::Add, sum, next))
            .map_or(Value::ANY, Value::Text)
    }

    /// The value of `source`, which must have the `written` type in `result`.
    fn ascribe(&mut self, result: Local, source: Operand, written: &Annotation) -> Value {
        let written = Annotation { refined: self.resolve(&written.refined), span: written.span };
        self.expect_function(source, &written.refined);
        let (value, ty) = (self.value(source), self.body.type_of(source));
        let demand = Demand::new(Reason::Annotation, source.span).by(written.span);
        let Value::Lent(_) = value else {
            self.check(&value, &written.refined, ty, demand);
            return self.adopt(value, &written.refined, ty);
        };
        self.temporaries.insert(result, value.clone());
        let lent = self.load(&Place::variable(result));
        self.temporaries.remove(&result);
        self.check(&lent, &written.refined, ty, demand);
        if let TypeKind::Borrow(BorrowKind::Mutable, _) = self.program.types.kind(ty) {
            self.bounds.insert(result, written);
        }
        value
    }

    fn invariant(&mut self, formula: Term, moment: Moment, span: Span) {
        let formula = self.resolve_term(formula);
        match moment {
            Moment::Entry => self.require(formula, Demand::new(Reason::InvariantAtEntry, span)),
            Moment::Head => self.assume(formula),
            Moment::Repeat => self.require(formula, Demand::new(Reason::InvariantKept, span)),
        }
    }

    /// A refinement that is written in the body, in terms of what the places that it names have been measured to hold.
    pub(super) fn resolve(&mut self, written: &Refined) -> Refined {
        written.map(&mut |term| self.resolve_term(term), &|_| Refined::Any)
    }

    pub(super) fn resolve_term(&mut self, term: Term) -> Term {
        let variables = self.terms.variables(&[term]).into_iter();
        let pairs: Vec<_> = variables.filter_map(|variable| Some((variable, *self.measures.get(&variable)?))).collect();
        self.terms.substitute(term, pairs)
    }

    fn unpack_if_small(&mut self, value: Value, ty: Type) -> Value {
        if let Value::Packed(refined) = &value { self.unpack(refined, ty) } else { value }
    }
}
