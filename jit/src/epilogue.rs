//! Shortens the epilogues of finished machine code.
//!
//! Cranelift frees a frame with `add rsp`, and then copies `rbp` to `rsp` all the same. `rbp` has just been popped by
//! the last callee, so that copy makes every return wait for a load in the one before. It is found by the source
//! location that translation gives to each exit, and any other sequence is left alone.

use cranelift_codegen::CompiledCode;

use crate::marks::Mark;

/// `mov rsp, rbp`
const COPY: [u8; 3] = [0x48, 0x89, 0xec];
const NOP: [u8; 3] = [0x0f, 0x1f, 0];
const POP_RBP: u8 = 0x5d;
const RET: u8 = 0xc3;
const TRAP: u8 = 0xcc;

pub fn shorten(code: &CompiledCode, bytes: &mut [u8]) {
    for range in code.buffer.get_srclocs_sorted() {
        let exits = [Mark::Return, Mark::TailCall, Mark::IndirectTailCall];
        if let Some(mark) = exits.into_iter().find(|mark| mark.location() == range.loc) {
            shorten_exit(mark, &mut bytes[range.start as usize..range.end as usize]);
        }
    }
}

fn shorten_exit(mark: Mark, exit: &mut [u8]) {
    match (mark, exit) {
        (Mark::Return, [.., a, b, c, d @ POP_RBP, e @ RET]) if [*a, *b, *c] == COPY => {
            [*a, *b, *c, *d, *e] = [POP_RBP, RET, TRAP, TRAP, TRAP];
        }
        // The linker knows where the jump is, so it stays there.
        (Mark::TailCall, [.., a, b, c, POP_RBP, 0xe9, _, _, _, _])
        | (Mark::IndirectTailCall, [.., a, b, c, POP_RBP, 0x41, 0xff, 0xe0..=0xe7])
            if [*a, *b, *c] == COPY =>
        {
            [*a, *b, *c] = NOP;
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shortened(mark: Mark, bytes: &[u8]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        shorten_exit(mark, &mut bytes);
        bytes
    }

    #[test]
    fn a_return_loses_the_copy() {
        let exit = [0x48, 0x83, 0xc4, 0x10, 0x48, 0x89, 0xec, 0x5d, 0xc3];
        assert_eq!(shortened(Mark::Return, &exit), [0x48, 0x83, 0xc4, 0x10, 0x5d, 0xc3, 0xcc, 0xcc, 0xcc]);
        assert_eq!(shortened(Mark::TailCall, &exit), exit);
    }

    #[test]
    fn a_jump_stays_in_its_place() {
        let exit = [0x48, 0x89, 0xec, 0x5d, 0xe9, 1, 2, 3, 4];
        assert_eq!(shortened(Mark::TailCall, &exit), [0x0f, 0x1f, 0, 0x5d, 0xe9, 1, 2, 3, 4]);
    }
}
