//! Makes tuples, variants, structs and arrays.

use tenon_ir::{self as ir, Check, Value};

use super::FunctionLowering;
use crate::lower::cursor::Cursor;
use crate::typed::ExpressionId;

/// How many elements of an array literal are evaluated before the array is made.
const MAX_EARLY_ELEMENTS: usize = 256;

impl FunctionLowering<'_, '_> {
    pub(super) fn construct(&mut self, id: ExpressionId, variant: usize, fields: &[ExpressionId]) -> Value {
        let fields = self.values(fields);
        let ty = self.type_of(id);
        if !fields.is_empty() {
            self.locate(self.expression(id).span);
        }
        self.lowering.construct(&mut self.builder, ty, variant, &fields)
    }

    pub(super) fn structure(
        &mut self,
        id: ExpressionId,
        given: &[(usize, ExpressionId)],
        base: Option<ExpressionId>,
    ) -> Value {
        let operands: Vec<ExpressionId> = given.iter().map(|&(_, value)| value).chain(base).collect();
        let values = self.values(&operands);
        let mut given: Vec<_> = given.iter().map(|&(index, _)| index).zip(values.iter().copied()).collect();
        given.sort_unstable_by_key(|&(index, _)| index);
        let ty = self.lowered_type_of(id);
        let fields: ir::Values = match base.and(values.last().copied()) {
            None => given.iter().map(|&(_, value)| value).collect(),
            Some(base) => (0..self.lowering.output.types.fields(ty, 0).count())
                .map(|index| match given.binary_search_by_key(&index, |&(index, _)| index) {
                    Ok(found) => given[found].1,
                    Err(_) => self.field(base, 0, index),
                })
                .collect(),
        };
        if let Some(base) = base {
            let (ty, old) = (self.type_of(base), values[values.len() - 1]);
            self.drop_fields(ty, old, |index| given.binary_search_by_key(&index, |&(index, _)| index).is_ok());
        }
        self.locate(self.expression(id).span);
        self.builder.construct(ty, 0, &fields)
    }

    /// Makes the array after its elements, so that each resumption of a continuation captured among them has its own.
    /// The rest of a long literal is stored as it is evaluated, which keeps few values alive.
    pub(super) fn array(&mut self, id: ExpressionId, elements: &[ExpressionId]) -> Value {
        let early = self.values(&elements[..elements.len().min(MAX_EARLY_ELEMENTS)]);
        let length = self.builder.int(elements.len() as i64);
        let array = self.unset_array(id, length);
        for (index, &element) in elements.iter().enumerate() {
            let element = early.get(index).copied().unwrap_or_else(|| self.value(element));
            let index = self.builder.int(index as i64);
            self.builder.array_set(Check::Proved, array, index, element);
        }
        array
    }

    pub(super) fn repeat(&mut self, id: ExpressionId, length: ExpressionId, element: ExpressionId) -> Value {
        let length = self.value(length);
        let array = self.unset_array(id, length);
        let cursor = Cursor::count_to(&mut self.builder, |_| length);
        let element = self.value(element);
        self.builder.array_set(Check::Proved, array, cursor.current, element);
        cursor.increment(&mut self.builder);
        array
    }

    fn unset_array(&mut self, id: ExpressionId, length: Value) -> Value {
        self.locate(self.expression(id).span);
        let ty = self.lowered_type_of(id);
        self.builder.array_new(ty, length)
    }
}
