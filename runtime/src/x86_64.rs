//! All of the runtime's assembly: the switch to and from the script's stack, the stubs, and the return barrier.
//!
//! Unwind information is either exact at every instruction or absent. An unwinder stops where it is absent, as it does
//! at generated code.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::arch::{asm, naked_asm};
use std::mem::offset_of;

use crate::abi::{REGION_BYTES, Stub, handler};
use crate::context::{Buffer, Context, Report};
use crate::stubs;

/// Turns `r15` into the address of the context.
const CONTEXT_MASK: isize = -(REGION_BYTES as isize);

impl Stub {
    /// Where its code is.
    pub fn address(self) -> *const u8 {
        match self {
            Stub::Allocate => allocate as _,
            Stub::AllocateArray => allocate_array as _,
            Stub::AllocateManualArray => allocate_manual_array as _,
            Stub::RefillCells => refill_cells as _,
            Stub::RememberCell => remember_cell as _,
            Stub::Collect => collect as _,
            Stub::CollectYoung => collect_young as _,
            Stub::Throw => throw as _,
            Stub::Remember => remember as _,
            Stub::CheckStack => check_stack as _,
            Stub::Fail => fail as _,
            Stub::FailPending => fail_pending as _,
        }
    }
}

/// Starts to load an address, which need not be valid, into the cache.
#[inline]
pub fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) }
}

/// The stack pointer.
#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// Calls `entry` with the stack pointer at `stack_top`, or below this frame if that is `None`. The chain of frame
/// pointers goes on to `frame`. Says whether the entry returned, and did not [`leave`].
///
/// It is inline so that the host saves only the registers that it is using.
///
/// # Safety
/// As for [`Machine::enter`](crate::Machine::enter). `stack_top` must be aligned, with the script's stack below it.
#[inline(always)]
pub unsafe fn enter(context: &Context, entry: *const u8, stack_top: Option<usize>, frame: usize) -> bool {
    // The red zone and the three words that [`switch`] takes lie within this.
    const CLEARANCE: usize = 256;
    let stack_top = stack_top.unwrap_or_else(|| (stack_pointer() - CLEARANCE) & !15);
    let (returned, allocation_pointer): (usize, usize);
    // SAFETY: both ways out put back the stack pointer, `rbx` and `rbp`, and every other register is declared lost.
    unsafe {
        asm!(
            "call {switch}",
            switch = sym switch,
            in("rdi") context,
            in("rsi") entry,
            in("rdx") stack_top,
            in("rcx") frame,
            inout("r15") context.allocation_pointer.get() => allocation_pointer,
            out("rax") returned,
            out("r12") _,
            out("r13") _,
            out("r14") _,
            clobber_abi("sysv64"),
        );
    }
    context.allocation_pointer.set(allocation_pointer);
    returned != 0
}

/// The part of [`enter`] that moves the stack pointer, and leaves 1 in `rax`. In line, it would falsify the unwind
/// information of the host's function, and a profiler that sampled it there would crash.
#[unsafe(naked)]
unsafe extern "sysv64" fn switch() {
    naked_asm!(
        ".cfi_startproc",
        ".irp register, rbp, rbx",
        "push \\register",
        ".cfi_adjust_cfa_offset 8",
        ".cfi_rel_offset \\register, 0",
        ".endr",
        "mov [rdi + {host_stack}], rsp",
        // To load it again would make all that the host does next wait for a chain of loads.
        "mov r12, rsp",
        ".cfi_def_cfa_register r12",
        "mov rsp, rdx",
        "mov rbp, rcx",
        "call rsi",
        "mov rsp, r12",
        ".cfi_def_cfa_register rsp",
        ".irp register, rbx, rbp",
        "pop \\register",
        ".cfi_adjust_cfa_offset -8",
        ".cfi_restore \\register",
        ".endr",
        "mov eax, 1",
        "ret",
        ".cfi_endproc",
        host_stack = const offset_of!(Context, host_stack),
    )
}

/// Ends the innermost [`enter`], abandoning whatever is on the script's stack.
#[unsafe(naked)]
unsafe extern "sysv64" fn leave() {
    naked_asm!(
        "mov rdi, r15",
        "and rdi, {mask}",
        "mov rsp, [rdi + {host_stack}]",
        "pop rbx",
        "pop rbp",
        "xor eax, eax",
        "ret",
        mask = const CONTEXT_MASK,
        host_stack = const offset_of!(Context, host_stack),
    )
}

/// Defines stubs that make a frame and go to [`call_handler`] with the handler of the same name.
macro_rules! stubs {
    ($($name:ident),*) => {$(
        #[unsafe(naked)]
        unsafe extern "sysv64" fn $name() {
            naked_asm!(
                "push rbp",
                "mov rbp, rsp",
                "push rax",
                "lea rax, [rip + {handler}]",
                "jmp {call_handler}",
                handler = sym stubs::$name,
                call_handler = sym call_handler,
            )
        }
    )*};
}

stubs!(allocate, allocate_array, allocate_manual_array, refill_cells, collect, collect_young);
stubs!(remember_when_full, remember_cell_when_full, check_stack, fail, fail_pending);

/// Calls the handler in `rax` with the context and the stub's arguments, saving each register that Rust may change.
/// Then it returns from the stub, or ends the run if the handler gave false.
#[unsafe(naked)]
unsafe extern "sysv64" fn call_handler() {
    naked_asm!(
        ".irp register, rcx, rdx, rsi, rdi, r8, r9, r10, r11",
        "push \\register",
        ".endr",
        "sub rsp, 16 * 16",
        "and rsp, -16",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "movaps [rsp + 16 * \\n], xmm\\n",
        ".endr",
        "mov rcx, rdx",
        "mov rdx, rsi",
        "mov rsi, rdi",
        "mov rdi, r15",
        "and rdi, {mask}",
        "mov [rdi + {allocation_pointer}], r15",
        "lea r8, [rbp + 16]",
        "mov [rdi + {waiting_stack}], r8",
        "mov r8, [rbp]",
        "mov [rdi + {waiting_frame}], r8",
        "call rax",
        "and r15, {mask}",
        "mov r15, [r15 + {allocation_pointer}]",
        "test al, al",
        "jz {leave}",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "movaps xmm\\n, [rsp + 16 * \\n]",
        ".endr",
        "lea rsp, [rbp - 9 * 8]",
        ".irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax, rbp",
        "pop \\register",
        ".endr",
        "ret",
        mask = const CONTEXT_MASK,
        allocation_pointer = const offset_of!(Context, allocation_pointer),
        waiting_stack = const offset_of!(Context, waiting_stack),
        waiting_frame = const offset_of!(Context, waiting_frame),
        leave = sym leave,
    )
}

/// Defines a stub that appends `rdi` to a remembered set's buffer.
macro_rules! remember {
    ($name:ident, $report:expr, $when_full:ident) => {
        #[unsafe(naked)]
        unsafe extern "sysv64" fn $name() {
            naked_asm!(
                "push rax",
                "push rcx",
                "mov rax, r15",
                "and rax, {mask}",
                "mov rcx, [rax + {next}]",
                "cmp rcx, [rax + {end}]",
                "je 2f",
                "mov [rcx], rdi",
                "add rcx, 8",
                "mov [rax + {next}], rcx",
                "pop rcx",
                "pop rax",
                "ret",
                "2:",
                "pop rcx",
                "pop rax",
                "jmp {when_full}",
                mask = const CONTEXT_MASK,
                next = const buffer_offset($report) + offset_of!(Buffer, next),
                end = const buffer_offset($report) + offset_of!(Buffer, end),
                when_full = sym $when_full,
            )
        }
    };
}

remember!(remember, Report::Slot, remember_when_full);
remember!(remember_cell, Report::Cell, remember_cell_when_full);

const fn buffer_offset(report: Report) -> usize {
    offset_of!(Context, remembered) + report as usize * size_of::<Buffer>()
}

/// Lands in the innermost handler. If there are return barriers, it drops those of the frames that it discards.
#[unsafe(naked)]
unsafe extern "sysv64" fn throw() {
    naked_asm!(
        "mov rax, r15",
        "and rax, {mask}",
        "mov rdx, [rax + {handler}]",
        "mov rsi, [rdx + {frame_pointer}]",
        "cmp qword ptr [rax + {count}], 0",
        "jne 3f",
        "2:",
        "mov rbp, rsi",
        "mov rcx, [rdx + {code}]",
        "mov rsp, [rdx + {stack_pointer}]",
        "jmp rcx",
        "3:",
        "lea rdi, [rip + {barrier}]",
        "4:",
        "cmp rbp, rsi",
        "je 2b",
        "cmp [rbp + 8], rdi",
        "mov rbp, [rbp]",
        "jne 4b",
        "dec qword ptr [rax + {count}]",
        "jnz 4b",
        "jmp 2b",
        mask = const CONTEXT_MASK,
        handler = const offset_of!(Context, handler),
        count = const offset_of!(Context, displaced_count),
        code = const handler::CODE,
        stack_pointer = const handler::STACK_POINTER,
        frame_pointer = const handler::FRAME_POINTER,
        barrier = sym return_barrier,
    )
}

/// Stands in for a return address. It pops the address that it displaced and goes there, with every register intact.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn return_barrier() {
    naked_asm!(
        "push rax",
        "push rcx",
        "mov rax, r15",
        "and rax, {mask}",
        "dec qword ptr [rax + {count}]",
        "mov rcx, [rax + {count}]",
        "mov rax, [rax + {displaced}]",
        "mov rax, [rax + 8 * rcx]",
        // A jump, unlike a return, keeps the processor's return predictor in step. Its target is in the red zone.
        "mov [rsp - 8], rax",
        "pop rcx",
        "pop rax",
        "jmp qword ptr [rsp - 24]",
        mask = const CONTEXT_MASK,
        displaced = const offset_of!(Context, displaced),
        count = const offset_of!(Context, displaced_count),
    )
}
