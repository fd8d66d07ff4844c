//! Hand-written entry points that behave like generated code. They talk to the tests through the exchange words.

use std::arch::global_asm;

use tenon_runtime::abi::{Header, NURSERY_OFFSET, REGION_BYTES, Shape, WORD, context, handler};
use tenon_runtime::{FrameTable, Safepoint};

// The meanings of the exchange words.
pub const TARGET: usize = 0;
pub const ALLOCATE_STUB: usize = 1;
pub const CHECK_STACK_STUB: usize = 2;
pub const RESULT: usize = 3;
/// Not zero if a register did not survive a return.
pub const DAMAGE: usize = 4;
pub const THROW_STUB: usize = 5;
/// `rdi`, `rsi`, `rdx`, ten more general registers, and from the sixteenth word on the `xmm` registers.
pub const REGISTERS: usize = 8;
pub const REGISTER_WORDS: usize = 48;

unsafe extern "sysv64" {
    /// Loads the registers, calls the target, and stores them.
    pub fn call_stub();
    /// Calls the target with the context, three general and two `xmm` registers, and gives its result.
    pub fn call_primitive();
    /// Reserves as many bytes as the first register says, and gives their address.
    pub fn reserve();
    /// Recurses as deep as the first register says and calls the target there. Each frame keeps its depth in an
    /// object, and adds it to the result afterwards.
    pub fn recurse();

    /// A target that installs a handler, recurses as deep as the second register says, and throws. It gives zero.
    pub fn catch();

    // Return addresses.
    pub fn after_entry();
    pub fn after_recursion();
    pub fn after_target();
}

pub fn address(label: unsafe extern "sysv64" fn()) -> usize {
    label as usize
}

pub fn frame_table() -> FrameTable {
    let safepoint =
        |label| Safepoint { return_address: address(label), span: 16, slots: vec![8], cell_slots: Vec::new() };
    FrameTable::new([safepoint(after_recursion), safepoint(after_target)])
}

const fn exchange(index: usize) -> usize {
    context::EXCHANGE + index * WORD
}

global_asm!(
    r"
    .globl call_stub, call_primitive, reserve, recurse, catch, after_entry, after_recursion, after_target

    .macro begin
        push rbp
        mov rbp, rsp
        sub rsp, 16
    .endm
    .macro get_context register
        mov \register, r15
        and \register, {mask}
    .endm
    // Lowers r15 by rdi.
    .macro bump
        mov r11, r15
        sub r11, rdi
        test r11, {nursery}
        cmovnz r15, r11
        jnz 9f
        get_context r11
        call [r11 + {allocate}]
    9:
    .endm

    call_stub:
        begin
        get_context rax
        mov rcx, [rax + {target}]
        mov [rsp], rcx
        mov [rsp + 8], r12
        .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
            movups xmm\n, [rax + {registers} + 128 + 16 * \n]
        .endr
        .set place, {registers}
        .irp register, rdi, rsi, rdx, rcx, rbx, r8, r9, r10, r11, r12, r13, r14, rax
            mov \register, [rax + place]
            .set place, place + 8
        .endr
        call [rsp]
        push rax
        get_context rax
        .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
            movups [rax + {registers} + 128 + 16 * \n], xmm\n
        .endr
        .set place, {registers}
        .irp register, rdi, rsi, rdx, rcx, rbx, r8, r9, r10, r11, r12, r13, r14
            mov [rax + place], \register
            .set place, place + 8
        .endr
        pop qword ptr [rax + {registers} + 96]
        mov r12, [rsp + 8]
        leave
        ret

    call_primitive:
        begin
        get_context rbx
        mov rdi, rbx
        mov rsi, [rbx + {registers}]
        mov rdx, [rbx + {registers} + 8]
        mov rcx, [rbx + {registers} + 16]
        movups xmm0, [rbx + {registers} + 128]
        movups xmm1, [rbx + {registers} + 144]
        call [rbx + {target}]
        mov [rbx + {result}], rax
        movups [rbx + {registers} + 128], xmm0
        leave
        ret

    reserve:
        begin
        get_context rbx
        mov rdi, [rbx + {registers}]
        bump
        mov [rbx + {result}], r15
        leave
        ret

    recurse:
        begin
        get_context rbx
        mov rsi, [rbx + {registers}]
        call descend
    after_entry:
        mov [rbx + {result}], rax
        leave
        ret

    catch:
        begin
        sub rsp, 32
        lea rax, [rip + 2f]
        mov [rsp + {handler_code}], rax
        mov [rsp + {handler_stack}], rsp
        mov [rsp + {handler_frame}], rbp
        mov [rbx + {handler}], rsp
        mov rax, [rbx + {throw}]
        mov [rbx + {target}], rax
        mov rsi, [rbx + {registers} + 8]
        call descend
        ud2
    2:  get_context rbx
        mov rax, [rbx + {handler}]
        sub rax, rsp
        mov qword ptr [rbx + {handler}], 0
        leave
        ret

    descend:
        begin
        cmp rsp, [rbx + {stack_limit}]
        jae 2f
        call [rbx + {check_stack}]
    2:  mov edi, 16
        bump
        mov qword ptr [r15], {header}
        mov [r15 + 8], rsi
        mov [rsp + 8], r15
        test rsi, rsi
        jnz 3f
        xor eax, eax
        call [rbx + {target}]
    after_target:
        jmp 4f
    3:  dec rsi
        call descend
    after_recursion:
        .irp register, rcx, rdx, rsi, rdi, r8, r9, r10, r11
            xor \register, rax
            or [rbx + {damage}], \register
        .endr
        movq rcx, xmm0
        xor rcx, rax
        or [rbx + {damage}], rcx
    4:  mov rcx, [rsp + 8]
        add rax, [rcx + 8]
        // A tail call with more arguments on the stack, which moves the return address.
        leave
        pop rcx
        push 0
        push 0
        push rcx
        begin
        mov edi, 32
        bump
        .irp register, rcx, rdx, rsi, rdi, r8, r9, r10, r11
            mov \register, rax
        .endr
        movq xmm0, rax
        leave
        ret 16
    ",
    mask = const -(REGION_BYTES as isize),
    nursery = const NURSERY_OFFSET,
    stack_limit = const context::STACK_LIMIT,
    header = const Header::record(0, Shape { untraced: 1, traced: 0 }).0,
    target = const exchange(TARGET),
    allocate = const exchange(ALLOCATE_STUB),
    check_stack = const exchange(CHECK_STACK_STUB),
    throw = const exchange(THROW_STUB),
    handler = const context::HANDLER,
    handler_code = const handler::CODE,
    handler_stack = const handler::STACK_POINTER,
    handler_frame = const handler::FRAME_POINTER,
    result = const exchange(RESULT),
    damage = const exchange(DAMAGE),
    registers = const exchange(REGISTERS),
);
