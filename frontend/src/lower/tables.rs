//! A constant vector is kept as an array of the collector's, so that nothing is left on the manual heap.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Check, Value};

use super::Lowering;
use super::cursor::Cursor;
use crate::typed::{ConstantId, KnownData};

impl Lowering<'_> {
    pub(super) fn is_table(&self, constant: ConstantId) -> bool {
        self.known(self.program.constants[constant].ty) == Some(KnownData::Vector)
    }

    /// The type of the array in a `vector`.
    pub(super) fn items_type(&self, vector: ir::Type) -> ir::Type {
        self.output.types.field(vector, 0, 0).expect("a vector has its items first").ty
    }

    /// An array with the elements of `vector`, which is freed.
    pub(super) fn freeze(&mut self, builder: &mut Builder, vector: Value) -> Value {
        let [items, length] = self.open_vector(builder, vector);
        let table = builder.array_new(builder.type_of(items), length);
        self.copy_items(builder, [items, table], length);
        builder.manual_array_free(items);
        table
    }

    pub(super) fn copy_items(&mut self, builder: &mut Builder, [source, target]: [Value; 2], length: Value) {
        let cursor = Cursor::count_to(builder, |_| length);
        let element = builder.array_get(&self.output.types, Check::Proved, source, cursor.current);
        builder.array_set(Check::Proved, target, cursor.current, element);
        cursor.increment(builder);
    }
}
