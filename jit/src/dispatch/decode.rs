//! Finds the length of an x86-64 instruction that can be moved. It knows the common ones, and no call.

pub struct Instruction {
    pub length: usize,
    /// The offset of four bytes that hold a distance from its end, if it has them.
    pub distance: Option<usize>,
    pub flow: Flow,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    /// It may go on to the next instruction.
    Onward,
    Jump,
    /// A jump to what a register holds.
    Indirect,
}

/// The instruction at the start of `bytes`, if it is a known one.
pub fn decode(bytes: &[u8]) -> Option<Instruction> {
    let prefixes = bytes.iter().take_while(|byte| matches!(byte, 0x66 | 0xf0 | 0xf2 | 0xf3)).count();
    let rex = bytes.get(prefixes).filter(|&&byte| byte >> 4 == 4);
    let (start, is_wide) = (prefixes + usize::from(rex.is_some()), rex.is_some_and(|rex| rex & 8 != 0));
    let full = if bytes[..prefixes].contains(&0x66) && !is_wide { 2 } else { 4 };
    let plain = |length| Some(Instruction { length: start + length, distance: None, flow: Flow::Onward });
    let jump = |opcode, flow| Some(Instruction { length: start + opcode + 4, distance: Some(start + opcode), flow });
    let operands = |opcode, immediate| with_operands(bytes, start + opcode, immediate);
    let vector = |opcode, byte| operands(opcode, usize::from(matches!(byte, 0x70..=0x73 | 0xc2 | 0xc4..=0xc6)));
    let found = match bytes[start..] {
        [0xe9, ..] => jump(1, Flow::Jump),
        [0x0f, 0x80..=0x8f, ..] => jump(2, Flow::Onward),
        [0xff, 0xe0..=0xe7, ..] => Some(Instruction { flow: Flow::Indirect, ..plain(2)? }),
        [0x0f, 0x1f | 0x40..=0x4f | 0x90..=0x9f | 0xaf | 0xb6..=0xb8 | 0xbc..=0xbf, ..] => operands(2, 0),
        [byte @ 0..0x40, ..] if byte & 7 < 4 => operands(1, 0),
        [byte @ 0..0x40, ..] if byte & 7 < 6 => plain(1 + if byte & 1 == 0 { 1 } else { full }),
        [0x63 | 0x84 | 0x85 | 0x88..=0x8b | 0x8d | 0xd0..=0xd3, ..] => operands(1, 0),
        [0x6b | 0x80 | 0x83 | 0xc0 | 0xc1 | 0xc6, ..] => operands(1, 1),
        [0x69 | 0x81 | 0xc7, ..] => operands(1, full),
        [0xf6 | 0xf7, mode, ..] if mode >> 3 & 7 > 1 => operands(1, 0),
        [0xf6, ..] => operands(1, 1),
        [0xf7, ..] => operands(1, full),
        [0x90 | 0x98 | 0x99, ..] => plain(1),
        [0xa8, ..] => plain(2),
        [0xa9, ..] => plain(1 + full),
        [0xb8..=0xbf, ..] => plain(1 + if is_wide { 8 } else { full }),
        [0xc5, _, 0x77, ..] | [0xc4, _, _, 0x77, ..] => None,
        [0xc5, _, byte, ..] => vector(3, byte),
        [0xc4, map, _, byte, ..] if map & 0x1f == 1 => vector(4, byte),
        [0xc4, map, ..] => operands(4, usize::from(map & 0x1f == 3)),
        _ => None,
    };
    found.filter(|instruction| instruction.length <= bytes.len())
}

/// An instruction whose byte ModR/M is at `at`, and which ends in an immediate of so many bytes.
fn with_operands(bytes: &[u8], at: usize, immediate: usize) -> Option<Instruction> {
    let (mode, base) = (bytes.get(at)? >> 6, bytes[at] & 7);
    let has_index = mode != 3 && base == 4;
    let is_relative = mode == 0 && base == 5;
    let displacement = match mode {
        0 if is_relative || has_index && bytes.get(at + 1)? & 7 == 5 => 4,
        1 => 1,
        2 => 4,
        _ => 0,
    };
    let length = at + 1 + usize::from(has_index) + displacement + immediate;
    Some(Instruction { length, distance: is_relative.then_some(at + 1), flow: Flow::Onward })
}

#[cfg(all(test, feature = "disassemble"))]
mod tests {
    use iced_x86::{Decoder, DecoderOptions};

    use super::decode;

    #[test]
    fn lengths_and_relative_operands_agree_with_a_full_decoder() {
        let prefixes: [&[u8]; 9] = [
            &[],
            &[0x66],
            &[0x48],
            &[0x66, 0x49],
            &[0x0f],
            &[0xc5, 0xf9],
            &[0xc4, 0xe1, 0xf9],
            &[0xc4, 0xe2, 0x79],
            &[0xc4, 0xe3, 0xfb],
        ];
        let mut known = 0;
        for (prefix, opcode) in prefixes.into_iter().flat_map(|prefix| (0..=255).map(move |opcode| (prefix, opcode))) {
            for mode in [0x00, 0x04, 0x05, 0x1d, 0x44, 0x85, 0xc0, 0xe4] {
                let bytes = [prefix, &[opcode, mode], &[0x25; 12]].concat();
                let full = Decoder::new(64, &bytes, DecoderOptions::NONE).decode();
                let Some(found) = decode(&bytes).filter(|_| !full.is_invalid()) else { continue };
                let is_relative = full.is_ip_rel_memory_operand() || full.near_branch_target() != 0;
                assert_eq!((found.length, found.distance.is_some()), (full.len(), is_relative), "{bytes:02x?}");
                known += 1;
            }
        }
        assert!(known > 3000, "only {known} were decoded");
    }
}
