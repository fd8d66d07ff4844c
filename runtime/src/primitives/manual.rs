//! The operations on the manual heap that are neither inline nor safepoints.

use crate::abi::{Header, IMMEDIATE_LIMIT};
use crate::context::Context;
use crate::heap::Object;

pub unsafe extern "sysv64" fn adopt_cell(context: &Context, cell: Object, header: Header) {
    // SAFETY: generated code gives a live cell of a managed list, and the header of its contents.
    unsafe { context.machine().heap.adopt(cell, header) }
}

pub unsafe extern "sysv64" fn freeze_cell(context: &Context, cell: Object) {
    // SAFETY: generated code gives a manual or thawed cell of a managed list.
    unsafe { context.machine().heap.freeze(cell) }
}

pub unsafe extern "sysv64" fn thaw_cell(context: &Context, cell: Object) {
    // SAFETY: generated code gives a frozen cell.
    unsafe { context.machine().heap.thaw(cell) }
}

pub unsafe extern "sysv64" fn free_array(context: &Context, array: usize) {
    if array as u64 >= IMMEDIATE_LIMIT {
        // SAFETY: generated code gives a live array, and does not use a manual one again.
        unsafe { context.machine().heap.free_array(Object::at(array)) }
    }
}
