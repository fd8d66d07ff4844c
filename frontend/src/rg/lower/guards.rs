//! The run-time tests of a file that rests on a rule without a proof. They keep it memory safe if the rule is wrong.
//!
//! A value is tested before it is taken apart, and fails with `TYPE`. A reference is a collected object that holds the
//! pointer and outlives the cell, so that a use after `delete` fails with `PTR`. Nothing else trusts the checker.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, FailureCode, Operation, StringId, Type, Value};

/// The fields of a reference.
const POINTER: u32 = 0;
const IS_LIVE: u32 = 1;

#[derive(Clone, Copy)]
pub struct Guards {
    /// The type of a reference.
    pub reference: Type,
    mistyped: StringId,
    deleted: StringId,
}

impl Guards {
    pub fn new(program: &mut ir::Program) -> Self {
        let (data, reference) = program.types.declare("Reference");
        let fields = vec![ir::Field { ty: Type::POINTER, mutable: false }, ir::Field { ty: Type::BOOL, mutable: true }];
        program.types.data[data].variants = vec![ir::Variant { name: "Reference".into(), fields }];
        Guards {
            reference,
            mistyped: program.strings.intern("this value does not have the type that its protocols promised"),
            deleted: program.strings.intern("this cell has been deleted"),
        }
    }

    /// Ends the current block, which a value of the wrong variant has reached.
    pub fn fail_mistyped(self, builder: &mut Builder) {
        let message = builder.string(self.mistyped);
        builder.fail(FailureCode::Type, message);
    }

    /// The reference to a new cell.
    pub fn reference_to(self, builder: &mut Builder, pointer: Value) -> Value {
        let is_live = builder.bool(true);
        builder.construct(self.reference, 0, &[pointer, is_live])
    }

    /// The pointer in `reference`, after testing that its cell is live.
    pub fn live_pointer(self, builder: &mut Builder, reference: Value) -> Value {
        let is_live = builder.emit(Operation::Field { variant: 0, index: IS_LIVE }, &[reference], Type::BOOL);
        let (live, deleted) = (builder.block(), builder.block());
        builder.branch(is_live, live, deleted);
        builder.switch_to(deleted);
        let message = builder.string(self.deleted);
        builder.fail(FailureCode::Pointer, message);
        builder.switch_to(live);
        builder.emit(Operation::Field { variant: 0, index: POINTER }, &[reference], Type::POINTER)
    }

    pub fn mark_deleted(self, builder: &mut Builder, reference: Value) {
        let is_live = builder.bool(false);
        builder.set_field(reference, IS_LIVE, is_live);
    }
}
