//! The value of each form of expression.

use super::Elaborator;
use crate::core::{Atom, Call, Callee, Local, Mode, Operand, Rvalue, Statement, Terminator};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{
    BinaryOperator, ConversionId, DataKind, ExpressionId, ExpressionKind, Helper, Type, TypeKind, UnaryOperator,
};

/// How many elements of an array literal are evaluated before the array is made.
const MAX_EARLY_ELEMENTS: usize = 256;

impl Elaborator<'_> {
    /// Evaluates `id`. If its value is owned, the caller must use or hold it before anything can jump.
    pub(super) fn value(&mut self, id: ExpressionId) -> Option<Operand> {
        let scope = self.scope();
        let atom = with_stack(|| self.evaluate(id));
        if atom.is_none() {
            self.frame.scopes.truncate(scope);
        }
        Some(Operand { atom: atom?, span: self.span(id) })
    }

    /// Evaluates operands in order. If one jumps away, those before it are dropped.
    pub(super) fn values(&mut self, ids: impl IntoIterator<Item = ExpressionId>) -> Option<Vec<Operand>> {
        self.gather(ids, Self::value)
    }

    /// As [`Self::values`], with another way to `evaluate` each.
    pub(super) fn gather(
        &mut self,
        ids: impl IntoIterator<Item = ExpressionId>,
        evaluate: fn(&mut Self, ExpressionId) -> Option<Operand>,
    ) -> Option<Vec<Operand>> {
        let (mut operands, mut held) = (Vec::new(), Vec::new());
        for id in ids {
            let operand = evaluate(self, id)?;
            held.extend(operand.local().filter(|&local| self.hold(local)));
            operands.push(operand);
        }
        held.into_iter().rev().for_each(|local| self.frame.scopes.release(local));
        Some(operands)
    }

    /// Computes the value of `id` into a temporary.
    pub(super) fn compute(&mut self, id: ExpressionId, value: Rvalue) -> Option<Atom> {
        Some(Atom::Local(self.define(self.ty(id), self.span(id), value)))
    }

    pub(super) fn boolean(ty: Type, value: bool) -> Atom {
        if ty == Type::WORD { Atom::Word(value) } else { Atom::Bool(value) }
    }

    fn evaluate(&mut self, id: ExpressionId) -> Option<Atom> {
        use ExpressionKind::*;
        let span = self.span(id);
        match *self.kind(id) {
            Bool(value) => Some(Self::boolean(self.ty(id), value)),
            Int(value) => Some(Atom::integer(self.ty(id), value)),
            Float(value) => Some(Atom::float(self.ty(id), value)),
            String(ref text) => self.compute(id, Rvalue::String(text.clone())),
            Interpolate(ref pieces) => self.interpolate(pieces, span),
            Constant(constant) => self.compute(id, Rvalue::Constant(constant)),
            Local(_) | Field(..) | Index(..) | Dereference(_) => self.read(id),
            Borrow(..) => self.borrow(id, false),
            Assign { place, operator, value } => self.scoped(span, |this| this.assign(place, operator, value, span)),
            Function(..) | Instantiate(..) => self.function_value(id),
            Convert(value, _) if matches!(self.kind(value), Function(..)) => self.function_value(id),
            Convert(value, conversion) => self.convert(id, value, conversion),
            // Its result may borrow a temporary, which lives as long as it would if it were borrowed here.
            Call(..) if self.holds_borrow(id) => self.call(id, false),
            Call(..) | Intrinsic(..) => self.scoped(span, |this| this.call(id, false)),
            Closure(_) => self.closure_value(id),
            With(first, second) => self.lazy_pair(id, [first, second]),
            Boundary(block) => self.boundary(id, block),
            Tuple(ref parts) if parts.is_empty() => Some(Atom::Unit),
            Tuple(ref parts) => self.construct(id, 0, parts),
            Construct(variant, ref fields) => self.construct(id, variant, fields),
            Struct { variant, ref fields, base } => self.structure(id, variant, fields, base),
            Array(ref elements) if !matches!(self.program.types.kind(self.ty(id)), TypeKind::Array(_)) => {
                self.construct(id, 0, elements)
            }
            Array(ref elements) => self.array(id, elements),
            Repeat { length, element } => self.repeat(id, length, element),
            Retype(value) => self.retype(id, value),
            Link(body) => self.link(body, span),
            Unary(UnaryOperator::Cast, operand) if self.ty(operand) == self.ty(id) => Some(self.value(operand)?.atom),
            Unary(operator, operand) => {
                let operand = self.value(operand)?;
                self.compute(id, Rvalue::Unary(operator, operand))
            }
            Binary(operator, left, right) => self.binary(id, operator, [left, right]),
            Block(ref statements, value) => self.scoped(span, |this| {
                this.statements(statements, span)?;
                Some(this.value(value)?.atom)
            }),
            And(left, _) | Or(left, _) => {
                let left = self.value(left)?;
                self.joined(id, |this, destination| this.short_circuit(id, left, destination))
            }
            If(..) | Match(..) | Loop(_) | Labelled(_) | Try(..) => {
                self.joined(id, |this, destination| this.deliver(id, destination))
            }
            While(condition, body) => self.while_loop(condition, body, span),
            For(pattern, sequence, body) => self.scoped(span, |this| this.for_loop(pattern, sequence, body, span)),
            Break(..) | Continue(_) | Return(_) => self.jump(id),
            Throw(exception) => {
                let exception = Operand { span, ..self.value(exception)? };
                self.frame.graph.terminate(Terminator::Throw(exception));
                None
            }
            Unreachable => self.compute(id, Rvalue::Unreachable),
            Let(..) => unreachable!("it stands only in a condition"),
            Unset => unreachable!("it stands only in a `let`"),
            Error => unreachable!("the body was checked without errors"),
        }
    }

    fn construct(&mut self, id: ExpressionId, variant: usize, fields: &[ExpressionId]) -> Option<Atom> {
        let (written, named) = self.type_arguments(id);
        let fields = self.values(fields.iter().copied())?;
        self.measure(&named);
        self.compute(id, Rvalue::Construct { variant, fields, written })
    }

    fn structure(
        &mut self,
        id: ExpressionId,
        variant: usize,
        given: &[(usize, ExpressionId)],
        base: Option<ExpressionId>,
    ) -> Option<Atom> {
        let (written, named) = self.type_arguments(id);
        let mut values = self.values(given.iter().map(|field| field.1).chain(base))?;
        let base = base.and_then(|_| values.pop()).map(Box::new);
        let mut fields: Vec<_> = given.iter().map(|field| field.0).zip(values).collect();
        self.measure(&named);
        if let TypeKind::Data(data, _) = self.program.types.kind(self.ty(id))
            && self.program.data[data].kind == DataKind::Enum
        {
            fields.sort_unstable_by_key(|field| field.0);
            let fields = fields.into_iter().map(|field| field.1).collect();
            return self.compute(id, Rvalue::Construct { variant, fields, written });
        }
        self.compute(id, Rvalue::Struct { fields, base, written })
    }

    /// Makes the array after its elements, so that each resumption of a continuation captured among them has its own.
    /// The rest of a long literal is stored as it is evaluated, which keeps few values alive.
    fn array(&mut self, id: ExpressionId, elements: &[ExpressionId]) -> Option<Atom> {
        let early = self.values(elements.iter().take(MAX_EARLY_ELEMENTS).copied())?;
        let span = self.span(id);
        let int = |number: usize| Operand { atom: Atom::Int(number as i64), span };
        let array = self.define(self.ty(id), span, Rvalue::NewArray(int(elements.len())));
        for (index, &element) in elements.iter().enumerate() {
            let value = early.get(index).copied().or_else(|| self.value(element))?;
            self.emit(Statement::Initialise { array, index: int(index), value });
        }
        Some(Atom::Local(array))
    }

    /// A repeatable function can be forgotten, at whatever type it is wanted.
    fn retype(&mut self, id: ExpressionId, value: ExpressionId) -> Option<Atom> {
        let value = self.value(value)?;
        let mode = match self.is_borrow(id) {
            true => self.mode_of(self.ty(id)),
            false => value.local().map_or(Mode::Copy, |local| self.mode(local)),
        };
        Some(Atom::Local(self.define_as(mode, self.ty(id), self.span(id), Rvalue::Use(value))))
    }

    fn convert(&mut self, id: ExpressionId, value: ExpressionId, conversion: ConversionId) -> Option<Atom> {
        let target = self.source.annotations.and_then(|all| all.targets.get(&id));
        let named = self.mention_in(target);
        let value = self.value(value)?;
        self.measure(&named);
        self.compute(id, Rvalue::Convert { value, conversion, target: target.cloned().map(Box::new) })
    }

    fn link(&mut self, body: ExpressionId, span: Span) -> Option<Atom> {
        let outer = self.call_helper(Helper::EnterBlock, Vec::new(), span);
        let value = self.value(body)?;
        self.call_helper(Helper::LeaveBlock, vec![Operand::new(outer, span)], span);
        Some(value.atom)
    }

    fn call_helper(&mut self, helper: Helper, arguments: Vec<Operand>, span: Span) -> Local {
        let result = self.program.functions[self.program.helper(helper)].signature.result;
        let call = Call { callee: Callee::Helper(helper), ty: Type::UNIT, arguments, written: None, is_tail: false };
        self.define(result, span, Rvalue::Call(call.into()))
    }

    fn binary(&mut self, id: ExpressionId, operator: BinaryOperator, sides: [ExpressionId; 2]) -> Option<Atom> {
        if operator == BinaryOperator::Add && self.ty(sides[0]) == Type::STRING {
            return self.concatenation(id);
        }
        let operands = [self.value(sides[0])?, self.value(sides[1])?];
        let is_bare = |&side: &_| matches!(self.kind(side), ExpressionKind::Construct(_, fields) if fields.is_empty());
        match operator {
            BinaryOperator::Compare(comparison) if sides.iter().any(is_bare) => {
                self.compute(id, Rvalue::CompareTags(comparison, operands))
            }
            _ => self.compute(id, Rvalue::Binary(operator, operands)),
        }
    }
}
