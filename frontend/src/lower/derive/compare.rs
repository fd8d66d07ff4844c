//! Structural equality and order. The first parts that differ decide, and if they are unordered, as a NaN is with
//! anything, so are the wholes. Sorting needs a total order, and there NaN comes last.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Comparison, Primitive, Value};

use super::{Derivation, Deriver, Shape};
use crate::lower::cursor::Cursor;
use crate::lower::{Lowering, numbers};
use crate::typed::{Type, TypeKind};

impl Lowering<'_> {
    /// Compares two values of a `data` type.
    pub(in crate::lower) fn compare(
        &mut self,
        builder: &mut Builder,
        comparison: Comparison,
        ty: Type,
        left: Value,
        right: Value,
    ) -> Value {
        if let Some(number) = ty.number() {
            return numbers::compare(builder, comparison, number, [left, right]);
        }
        if ty == Type::BOOL {
            return builder.compare(comparison, left, right);
        }
        if self.is_bare_enum(ty) {
            let (left, right) = (builder.tag(left), builder.tag(right));
            return builder.compare(comparison, left, right);
        }
        match comparison {
            Comparison::Equal if ty == Type::STRING => self.primitive(builder, Primitive::StringEqual, &[left, right]),
            Comparison::Equal => builder.call(self.derived(Derivation::Equal, ty), &[left, right], ir::Type::BOOL),
            Comparison::NotEqual => {
                let equal = self.compare(builder, Comparison::Equal, ty, left, right);
                builder.not(equal)
            }
            Comparison::Less | Comparison::LessOrEqual => {
                if let Some(mut fields) = self.number_fields(builder, ty, [left, right]) {
                    let (ty, [left, right]) = fields.pop().expect("it has fields");
                    let last = self.compare(builder, comparison, ty, left, right);
                    return fields.into_iter().rfold(last, |later, (ty, [left, right])| {
                        let [is_tie, is_less] = [Comparison::Equal, Comparison::Less]
                            .map(|test| self.compare(builder, test, ty, left, right));
                        builder.select(is_tie, later, is_less)
                    });
                }
                let (order, zero) = (self.order(builder, Derivation::Order, ty, [left, right]), builder.int(0));
                builder.compare(comparison, order, zero)
            }
            // An order does not tell greater from unordered.
            Comparison::Greater => self.compare(builder, Comparison::Less, ty, right, left),
            Comparison::GreaterOrEqual => self.compare(builder, Comparison::LessOrEqual, ty, right, left),
        }
    }

    /// Whether `left` comes before `right` in the [total order](Derivation::TotalOrder).
    pub(in crate::lower) fn precedes(&mut self, builder: &mut Builder, ty: Type, left: Value, right: Value) -> Value {
        if is_float(ty) {
            let [left, right] = [left, right].map(|operand| numbers::widen(builder, operand));
            let follows = builder.compare(Comparison::GreaterOrEqual, left, right);
            let (is_number, no) = (builder.compare(Comparison::Equal, left, left), builder.bool(false));
            return builder.select(follows, no, is_number);
        }
        if self.is_scalar(ty) {
            return self.compare(builder, Comparison::Less, ty, left, right);
        }
        if let Some(fields) = self.number_fields(builder, ty, [left, right]) {
            let (no, yes) = (builder.bool(false), builder.bool(true));
            return fields.into_iter().rfold(no, |later, (ty, [left, right])| {
                let is_less = self.precedes(builder, ty, left, right);
                if later == no {
                    return is_less;
                }
                if !is_float(ty) {
                    let is_tie = self.compare(builder, Comparison::Equal, ty, left, right);
                    return builder.select(is_tie, later, is_less);
                }
                let is_greater = self.precedes(builder, ty, right, left);
                let unless_less = builder.select(is_greater, no, later);
                builder.select(is_less, yes, unless_less)
            });
        }
        let (order, zero) = (self.order(builder, Derivation::TotalOrder, ty, [left, right]), builder.int(0));
        builder.compare(Comparison::Less, order, zero)
    }

    /// The fields of two short tuples of numbers. Those are the usual keys of heaps and sorts, and are best compared
    /// with no branch and no three-way result.
    fn number_fields(&mut self, builder: &mut Builder, ty: Type, both: [Value; 2]) -> Option<Vec<(Type, [Value; 2])>> {
        let kind @ TypeKind::Tuple(_) = self.types.kind(ty) else { return None };
        let types = self.types.parts(kind).to_vec();
        let is_flat = (2..=3).contains(&types.len()) && types.iter().all(|ty| ty.number().is_some());
        let field = |(index, ty)| (ty, both.map(|whole| builder.field(&self.output.types, whole, 0, index)));
        is_flat.then(|| (0..).zip(types).map(field).collect())
    }

    /// What [`Derivation::Order`] or [`Derivation::TotalOrder`] gives.
    pub(super) fn order(
        &mut self,
        builder: &mut Builder,
        derivation: Derivation,
        ty: Type,
        [left, right]: [Value; 2],
    ) -> Value {
        if ty == Type::STRING {
            return self.primitive(builder, Primitive::StringCompare, &[left, right]);
        }
        if !self.is_scalar(ty) {
            return builder.call(self.derived(derivation, ty), &[left, right], ir::Type::INT);
        }
        let (is_less, is_equal) = if is_float(ty) && derivation == Derivation::TotalOrder {
            let is_greater = self.precedes(builder, ty, right, left);
            (self.precedes(builder, ty, left, right), builder.not(is_greater))
        } else {
            [Comparison::Less, Comparison::Equal].map(|test| self.compare(builder, test, ty, left, right)).into()
        };
        let [less, equal, other] = [-1, 0, 1].map(|order| builder.int(order));
        let not_less = builder.select(is_equal, equal, other);
        builder.select(is_less, less, not_less)
    }
}

fn is_float(ty: Type) -> bool {
    ty.number().is_some_and(ir::Number::is_float)
}

impl Deriver<'_, '_> {
    pub(super) fn compare(&mut self, ty: Type) {
        let operands = [self.builder.parameter(0), self.builder.parameter(1)];
        match self.shape(ty) {
            Shape::Sequence => self.compare_sequences(ty, operands),
            Shape::Variants { variants, mutable } => {
                if variants.len() > 1 {
                    let tags = operands.map(|operand| self.builder.tag(operand));
                    self.return_if_different(Type::INT, tags);
                }
                self.for_each_variant(operands[0], &variants, |this, variant, fields| {
                    this.compare_fields(operands, variant, fields, mutable);
                });
            }
        }
    }

    fn compare_fields(&mut self, operands: [Value; 2], variant: usize, fields: &[Type], mutable: bool) {
        let parts = |this: &mut Self, index| operands.map(|operand| this.field(operand, variant, index));
        let Some((&last, leading)) = fields.split_last() else {
            let same = if self.derivation == Derivation::Equal { self.builder.bool(true) } else { self.builder.int(0) };
            return self.builder.ret(same);
        };
        for (index, &ty) in leading.iter().enumerate() {
            let parts = parts(self, index);
            self.return_if_different(ty, parts);
        }
        let parts = parts(self, leading.len());
        if mutable || self.lowering.is_scalar(last) {
            let verdict = self.verdict(last, parts);
            self.builder.ret(verdict);
        } else {
            self.hand_over(last, &parts);
        }
    }

    fn compare_sequences(&mut self, ty: Type, operands: [Value; 2]) {
        let sides = operands.map(|operand| self.elements(ty, operand));
        let lengths = sides.map(|side| side.length);
        if self.derivation == Derivation::Equal {
            self.return_if_different(Type::INT, lengths);
        }
        let is_shorter = self.builder.compare(Comparison::Less, lengths[0], lengths[1]);
        let common = self.builder.select(is_shorter, lengths[0], lengths[1]);
        let cursor = Cursor::count_to(&mut self.builder, |_| common);
        let elements = sides.map(|side| self.element(side, cursor.current));
        self.return_if_different(sides[0].ty, elements);
        cursor.increment(&mut self.builder);
        let verdict = self.verdict(Type::INT, lengths);
        self.builder.ret(verdict);
    }

    /// What this derivation gives for two parts.
    fn verdict(&mut self, ty: Type, [left, right]: [Value; 2]) -> Value {
        match self.derivation {
            Derivation::Equal => self.lowering.compare(&mut self.builder, Comparison::Equal, ty, left, right),
            order => self.lowering.order(&mut self.builder, order, ty, [left, right]),
        }
    }

    fn return_if_different(&mut self, ty: Type, parts: [Value; 2]) {
        let verdict = self.verdict(ty, parts);
        let is_same = if self.derivation == Derivation::Equal {
            verdict
        } else {
            let zero = self.builder.int(0);
            self.builder.compare(Comparison::Equal, verdict, zero)
        };
        let (same, different) = (self.builder.block(), self.builder.block());
        self.builder.branch(is_same, same, different);
        self.builder.switch_to(different);
        self.builder.ret(verdict);
        self.builder.switch_to(same);
    }
}
