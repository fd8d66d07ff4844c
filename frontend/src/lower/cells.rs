//! L3's operations on manual cells.
//!
//! A capability is nothing at run time. When capabilities are kept, it is instead a token that names its cell and is
//! compared with the pointer at each use, and the thaw token counts the thawed cells.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, FailureCode, Value, Wrapping};

use super::Lowering;
use crate::typed::Type;

impl Lowering<'_> {
    /// Expands the function `name` of the library's `l3` module. `types` are those of its arguments and then its result.
    pub(super) fn cell_operation(
        &mut self,
        builder: &mut Builder,
        name: &str,
        types: &[Type],
        arguments: &[Value],
    ) -> Value {
        let result = types[arguments.len()];
        match (name, arguments) {
            ("new", &[contents]) => self.new_cell(builder, result, contents),
            ("free", &[owned]) => {
                let pointer = self.open_cell(builder, types[0], owned);
                let contents = builder.cell_read(pointer, self.lower_type(result));
                builder.cell_free(pointer);
                contents
            }
            ("swap", &[capability, pointer, contents]) => {
                self.check_capability(builder, capability, pointer);
                let old = self.variant_types(result)[0][1];
                let old = builder.cell_read(pointer, self.lower_type(old));
                builder.cell_write(pointer, contents);
                let capability = self.capability(builder, pointer);
                self.construct(builder, result, 0, &[capability, old])
            }
            ("read", &[capability, pointer]) => {
                self.check_capability(builder, capability, pointer);
                builder.cell_read(pointer, self.lower_type(result))
            }
            ("write", &[capability, pointer, contents]) => {
                self.check_capability(builder, capability, pointer);
                builder.cell_write(pointer, contents)
            }
            ("freeze" | "refreeze", &[capability, pointer, token]) => {
                self.check_capability(builder, capability, pointer);
                let parts =
                    [builder.cell_freeze(pointer), self.count_thawed(builder, token, -i64::from(name == "refreeze"))];
                self.construct(builder, result, 0, &parts)
            }
            ("same_cell", &[first, second]) => builder.identical(first, second),
            ("thaw" | "thaw_distinct", &[frozen, pointer, token, ..]) => {
                builder.cell_thaw(frozen);
                let parts = [self.capability(builder, pointer), self.count_thawed(builder, token, 1)];
                self.construct(builder, result, 0, &parts)
            }
            _ => unreachable!("the library declares `{name}`, which is no operation on cells"),
        }
    }

    /// A new cell, as a value of the `Own` type `ty`.
    pub(super) fn new_cell(&mut self, builder: &mut Builder, ty: Type, contents: Value) -> Value {
        let pointer = builder.cell_new(contents);
        let capability = self.capability(builder, pointer);
        self.construct(builder, ty, 0, &[capability, pointer])
    }

    /// The pointer of a value of the `Own` type `ty`.
    pub(super) fn open_cell(&mut self, builder: &mut Builder, ty: Type, owned: Value) -> Value {
        let [capability, pointer] = [0, 1].map(|index| self.part(builder, ty, owned, 0, index));
        self.check_capability(builder, capability, pointer);
        pointer
    }

    /// What a cell of the erased `Own` type `ty` holds.
    pub(super) fn cell_contents(&mut self, ty: Type) -> ir::Type {
        let capability = self.types.parts(self.types.kind(ty))[0];
        self.lower_type(self.types.parts(self.types.kind(capability))[1])
    }

    /// The thaw token, with nothing thawed.
    pub(super) fn thaw_token(&mut self, builder: &mut Builder) -> Value {
        if self.keep.capabilities { builder.int(0) } else { builder.unit() }
    }

    fn capability(&mut self, builder: &mut Builder, pointer: Value) -> Value {
        if self.keep.capabilities { builder.conceal(pointer) } else { builder.unit() }
    }

    fn check_capability(&mut self, builder: &mut Builder, capability: Value, pointer: Value) {
        if self.keep.capabilities {
            let fits = builder.identical(capability, pointer);
            self.require(builder, fits, FailureCode::Pointer, "this capability is for another cell");
        }
    }

    fn count_thawed(&mut self, builder: &mut Builder, token: Value, change: i64) -> Value {
        if !self.keep.capabilities {
            return builder.unit();
        }
        let (change, zero) = (builder.int(change), builder.int(0));
        let count = builder.wrapping(Wrapping::Add, token, change);
        let is_sound = builder.compare(ir::Comparison::GreaterOrEqual, count, zero);
        self.require(builder, is_sound, FailureCode::Pointer, "more cells were frozen again than were thawed");
        builder.conceal(count)
    }
}
