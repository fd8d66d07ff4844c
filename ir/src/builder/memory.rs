//! A method for each operation on the manual heap. [`Operation`] says what each trusts.

use super::Builder;
use crate::{Operation, Type, Value};

impl Builder {
    /// A manual array of the array type `ty`, with every element unset.
    pub fn manual_array_new(&mut self, ty: Type, length: Value) -> Value {
        self.emit(Operation::ManualArrayNew, &[length], ty)
    }

    /// Frees an array, if it is a manual one.
    pub fn manual_array_free(&mut self, array: Value) -> Value {
        self.emit(Operation::ManualArrayFree, &[array], Type::UNIT)
    }

    /// A pointer to a new cell.
    pub fn cell_new(&mut self, contents: Value) -> Value {
        self.emit(Operation::CellNew, &[contents], Type::POINTER)
    }

    /// The contents of a cell that holds a `ty`.
    pub fn cell_read(&mut self, pointer: Value, ty: Type) -> Value {
        self.emit(Operation::CellRead, &[pointer], ty)
    }

    /// Replaces the contents of a cell with a value of any type.
    pub fn cell_write(&mut self, pointer: Value, contents: Value) -> Value {
        self.emit(Operation::CellWrite, &[pointer, contents], Type::UNIT)
    }

    /// Replaces one field in a cell that holds a value of type `contents`.
    pub fn cell_update(&mut self, pointer: Value, contents: Type, index: u32, field: Value) -> Value {
        self.emit(Operation::CellUpdate { contents, index }, &[pointer, field], Type::UNIT)
    }

    /// Ends the life of a cell.
    pub fn cell_free(&mut self, pointer: Value) -> Value {
        self.emit(Operation::CellFree, &[pointer], Type::UNIT)
    }

    /// The cell as a collected object of type `object`.
    pub fn cell_adopt(&mut self, pointer: Value, object: Type) -> Value {
        self.emit(Operation::CellAdopt, &[pointer], object)
    }

    /// Hands a cell to the collector, and gives what keeps it alive.
    pub fn cell_freeze(&mut self, pointer: Value) -> Value {
        self.emit(Operation::CellFreeze, &[pointer], Type::FROZEN)
    }

    /// Lets a frozen cell be used through its pointer.
    pub fn cell_thaw(&mut self, frozen: Value) -> Value {
        self.emit(Operation::CellThaw, &[frozen], Type::UNIT)
    }

    /// Collects all garbage.
    pub fn collect(&mut self) -> Value {
        self.emit(Operation::Collect, &[], Type::UNIT)
    }
}
