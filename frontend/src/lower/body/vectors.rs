//! Vector literals and constant tables.

use tenon_ir::{Check, Value};

use super::FunctionLowering;
use crate::core::{Local, Operand, Proof};
use crate::typed::TypeKind;

impl FunctionLowering<'_, '_> {
    pub(super) fn vector_literal(&mut self, result: Local, elements: &[Operand]) -> Value {
        let (ty, length) = (self.lowered_type_of(result), self.builder.int(elements.len() as i64));
        self.locate(self.local(result).span);
        let items = self.builder.manual_array_new(self.lowering.items_type(ty), length);
        for (index, &element) in (0..).zip(elements) {
            let (index, element) = (self.builder.int(index), self.value(element));
            self.builder.array_set(Check::Proved, items, index, element);
        }
        self.builder.construct(ty, 0, &[items, length])
    }

    /// The vector `result` for a `table`, which is an array of the collector's. It is a copy unless it need not be.
    pub(super) fn table(&mut self, result: Local, table: Value) -> Value {
        let (ty, length) = (self.lowered_type_of(result), self.builder.array_length(table));
        let mut items = table;
        if !self.is_in_place(result) {
            self.locate(self.local(result).span);
            items = self.builder.manual_array_new(self.builder.type_of(table), length);
            self.lowering.copy_items(&mut self.builder, [table, items], length);
        }
        self.builder.construct(ty, 0, &[items, length])
    }

    /// The constant `source` itself, as the array or the vector that `result` is.
    pub(super) fn converted_table(&mut self, result: Local, source: Operand) -> Value {
        let table = self.value(source);
        match self.lowering.types.kind(self.local(result).ty) {
            TypeKind::Array(_) => self.lowering.open_vector(&mut self.builder, table)[0],
            _ => {
                self.locate(self.local(result).span);
                self.lowering.vector_length_of(&mut self.builder, table);
                self.table(result, table)
            }
        }
    }

    /// Whether `local` is a table itself, which must not be dropped.
    pub(super) fn is_in_place(&self, local: Local) -> bool {
        self.item.body.proofs.contains(&(local, Proof::InPlace))
    }
}
