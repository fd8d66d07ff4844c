//! What each [`Stub`](crate::abi::Stub) does once the registers are saved.
//!
//! A handler gives true to resume generated code. To end the run it records a stop and gives false. Each is safe to
//! call only from its stub, on behalf of code that keeps the contract of [`abi`](crate::abi).

use crate::Reason;
use crate::abi::{CellList, Header};
use crate::context::{Context, Report};
use crate::machine::Machine;

pub unsafe extern "sysv64" fn allocate(context: &Context, bytes: usize) -> bool {
    // SAFETY: this is a safepoint, so the frame table describes every root.
    unsafe { handle(context, |machine| machine.heap.reserve(&mut machine.stack, bytes).map(drop)) }
}

pub unsafe extern "sysv64" fn allocate_array(context: &Context, header: Header, length: usize) -> bool {
    // SAFETY: this is a safepoint, so the frame table describes every root.
    unsafe {
        handle(context, |machine| {
            context.allocated.set(machine.heap.allocate_array(&mut machine.stack, header, length)?.address());
            Ok(())
        })
    }
}

pub unsafe extern "sysv64" fn collect(context: &Context) -> bool {
    // SAFETY: this is a safepoint, so the frame table describes every root.
    unsafe { handle(context, |machine| machine.heap.collect_fully(&mut machine.stack)) }
}

pub unsafe extern "sysv64" fn collect_young(context: &Context) -> bool {
    // SAFETY: this is a safepoint, so the frame table describes every root.
    unsafe { handle(context, |machine| machine.heap.collect_young(&mut machine.stack)) }
}

pub unsafe extern "sysv64" fn allocate_manual_array(context: &Context, header: Header, length: usize) -> bool {
    // SAFETY: this is a safepoint, so the frame table describes every root.
    unsafe {
        handle(context, |machine| {
            context.allocated.set(machine.heap.allocate_manual_array(&mut machine.stack, header, length)?.address());
            Ok(())
        })
    }
}

pub unsafe extern "sysv64" fn refill_cells(context: &Context, list: usize) -> bool {
    // SAFETY: this is a safepoint, so the frame table describes every root.
    unsafe {
        handle(context, |machine| {
            context.allocated.set(machine.heap.refill_cells(&mut machine.stack, CellList::from_index(list))?);
            Ok(())
        })
    }
}

pub unsafe extern "sysv64" fn remember_when_full(context: &Context, slot: usize) -> bool {
    // SAFETY: generated code called the stub.
    unsafe { handle(context, |machine| machine.heap.remember_when_full(Report::Slot, slot)) }
}

pub unsafe extern "sysv64" fn remember_cell_when_full(context: &Context, cell: usize) -> bool {
    // SAFETY: generated code called the stub.
    unsafe { handle(context, |machine| machine.heap.remember_when_full(Report::Cell, cell)) }
}

pub unsafe extern "sysv64" fn check_stack(context: &Context) -> bool {
    // SAFETY: generated code called the stub.
    unsafe { handle(context, |machine| machine.poll().and_then(|()| machine.stack.check())) }
}

pub unsafe extern "sysv64" fn fail(context: &Context, first: u64, second: u64, third: u64) -> bool {
    // SAFETY: generated code called the stub.
    unsafe { handle(context, |_| Err(Reason::Failed([first, second, third]))) }
}

pub unsafe extern "sysv64" fn fail_pending(context: &Context) -> bool {
    context.pending.set(0);
    // SAFETY: generated code called the stub.
    unsafe { handle(context, |machine| Err(machine.services.take_failure())) }
}

#[inline]
unsafe fn handle(context: &Context, action: impl FnOnce(&mut Machine) -> Result<(), Reason>) -> bool {
    // SAFETY: a stub is running, and nothing else has borrowed the machine.
    let machine = unsafe { context.machine() };
    let Err(reason) = action(machine) else { return true };
    machine.record_stop(reason);
    false
}
