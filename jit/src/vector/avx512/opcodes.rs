//! The instruction of AVX-512 for each operation, by the bytes of a lane.

use tenon_ir::{Comparison, FloatBinary};

use super::encode::{Opcode, Prefix};
use crate::vector::{Binary, Shift};

/// `kandq`
pub const MASK_AND: Opcode = opcode(Prefix::None, 1, 0x41, true);
/// `korq`
pub const MASK_OR: Opcode = opcode(Prefix::None, 1, 0x45, true);
/// `knotq`
pub const MASK_NOT: Opcode = opcode(Prefix::None, 1, 0x44, true);
/// `ktestq`
pub const MASK_TEST: Opcode = opcode(Prefix::None, 1, 0x99, true);
/// `kmovq`, from a general register.
pub const MASK_SET: Opcode = opcode(Prefix::XF2, 1, 0x92, true);
/// `bzhi`
pub const LOW_BITS: Opcode = opcode(Prefix::None, 2, 0xf5, true);
/// `valignq`
pub const ROTATE_WORDS: Opcode = opcode(Prefix::X66, 3, 0x03, true);
/// `vpermb`
pub const PERMUTE_BYTES: Opcode = opcode(Prefix::X66, 2, 0x8d, false);
/// `vcvtps2pd`
pub const PROMOTE: Opcode = opcode(Prefix::None, 1, 0x5a, false);
/// `vcvtpd2ps`
pub const DEMOTE: Opcode = opcode(Prefix::X66, 1, 0x5a, true);

const fn opcode(prefix: Prefix, map: u8, byte: u8, is_wide: bool) -> Opcode {
    Opcode { prefix, map, byte, is_wide }
}

/// One of four maps and bytes, for an instruction that sets `W` only for lanes of 8 bytes.
fn by_size(bytes: u32, choices: [(u8, u8); 4]) -> Opcode {
    let (map, byte) = choices[bytes.ilog2() as usize];
    opcode(Prefix::X66, map, byte, bytes == 8)
}

/// One of two bytes, of which `W` chooses between lanes of 1 and 2 bytes, and of 4 and 8.
fn by_pair(bytes: u32, map: u8, [small, large]: [u8; 2]) -> Opcode {
    opcode(Prefix::X66, map, if bytes < 4 { small } else { large }, bytes == 2 || bytes == 8)
}

pub fn on_floats(byte: u8, bytes: u32) -> Opcode {
    opcode(if bytes == 8 { Prefix::X66 } else { Prefix::None }, 1, byte, bytes == 8)
}

pub fn binary(binary: Binary, bytes: u32) -> Opcode {
    match binary {
        Binary::Add => by_size(bytes, [(1, 0xfc), (1, 0xfd), (1, 0xfe), (1, 0xd4)]),
        Binary::Subtract => by_size(bytes, [(1, 0xf8), (1, 0xf9), (1, 0xfa), (1, 0xfb)]),
        Binary::Multiply if bytes == 2 => opcode(Prefix::X66, 1, 0xd5, false),
        Binary::Multiply => opcode(Prefix::X66, 2, 0x40, bytes == 8),
        Binary::And => opcode(Prefix::X66, 1, 0xdb, true),
        Binary::Or => opcode(Prefix::X66, 1, 0xeb, true),
        Binary::Xor => opcode(Prefix::X66, 1, 0xef, true),
        Binary::Minimum { is_signed: true } => by_size(bytes, [(2, 0x38), (1, 0xea), (2, 0x39), (2, 0x39)]),
        Binary::Minimum { is_signed: false } => by_size(bytes, [(1, 0xda), (2, 0x3a), (2, 0x3b), (2, 0x3b)]),
        Binary::Maximum { is_signed: true } => by_size(bytes, [(2, 0x3c), (1, 0xee), (2, 0x3d), (2, 0x3d)]),
        Binary::Maximum { is_signed: false } => by_size(bytes, [(1, 0xde), (2, 0x3e), (2, 0x3f), (2, 0x3f)]),
        Binary::Float(FloatBinary::Add) => on_floats(0x58, bytes),
        Binary::Float(FloatBinary::Multiply) => on_floats(0x59, bytes),
        Binary::Float(FloatBinary::Subtract) => on_floats(0x5c, bytes),
        Binary::Float(FloatBinary::Divide) => on_floats(0x5e, bytes),
        Binary::Shift(Shift::Left) => opcode(Prefix::X66, 2, 0x47, bytes == 8),
        Binary::Shift(Shift::Right { is_signed }) => {
            opcode(Prefix::X66, 2, if is_signed { 0x46 } else { 0x45 }, bytes == 8)
        }
    }
}

/// With what stands in the place of the first register.
pub fn shift(shift: Shift, bytes: u32) -> (Opcode, u8) {
    let (byte, extension) = match shift {
        Shift::Left => (0x70 + bytes.ilog2() as u8, 6),
        Shift::Right { is_signed: false } => (0x70 + bytes.ilog2() as u8, 2),
        Shift::Right { is_signed: true } => (if bytes == 2 { 0x71 } else { 0x72 }, 4),
    };
    (opcode(Prefix::X66, 1, byte, bytes == 8), extension)
}

/// With its immediate.
pub fn compare(relation: Comparison, is_signed: bool, bytes: u32) -> (Opcode, u8) {
    let predicate = match relation {
        Comparison::Equal => 0,
        Comparison::Less => 1,
        Comparison::LessOrEqual => 2,
        Comparison::NotEqual => 4,
        Comparison::GreaterOrEqual => 5,
        Comparison::Greater => 6,
    };
    (by_pair(bytes, 3, if is_signed { [0x3f, 0x1f] } else { [0x3e, 0x1e] }), predicate)
}

/// With its immediate. Only "not equal" holds of a NaN.
pub fn compare_floats(relation: Comparison, bytes: u32) -> (Opcode, u8) {
    let predicate = match relation {
        Comparison::Equal => 0x00,
        Comparison::NotEqual => 0x04,
        Comparison::Less => 0x11,
        Comparison::LessOrEqual => 0x12,
        Comparison::GreaterOrEqual => 0x1d,
        Comparison::Greater => 0x1e,
    };
    (on_floats(0xc2, bytes), predicate)
}

/// `vpblendm`, which takes its last operand where the mask holds.
pub fn blend(bytes: u32) -> Opcode {
    by_pair(bytes, 2, [0x66, 0x64])
}

/// `vrndscale`
pub fn round(bytes: u32) -> Opcode {
    opcode(Prefix::X66, 3, if bytes == 8 { 0x09 } else { 0x08 }, bytes == 8)
}

pub fn count_ones(bytes: u32) -> Opcode {
    opcode(Prefix::X66, 2, 0x55, bytes == 8)
}

pub fn to_float(bytes: u32) -> Opcode {
    if bytes == 8 { opcode(Prefix::XF3, 1, 0xe6, true) } else { opcode(Prefix::None, 1, 0x5b, false) }
}

pub fn to_integer(bytes: u32) -> Opcode {
    if bytes == 8 { opcode(Prefix::X66, 1, 0x7a, true) } else { opcode(Prefix::XF3, 1, 0x5b, false) }
}

/// `vpbroadcast`, from a general register.
pub fn broadcast(bytes: u32) -> Opcode {
    by_size(bytes, [(2, 0x7a), (2, 0x7b), (2, 0x7c), (2, 0x7c)])
}

/// Extends elements of one size to lanes of another.
pub fn load(element: u32, lane: u32, is_signed: bool) -> Opcode {
    if element == lane {
        return unaligned_move(0x6f, lane);
    }
    opcode(Prefix::X66, 2, (if is_signed { 0x20 } else { 0x30 }) + conversion(element, lane), false)
}

/// Truncates lanes of one size to elements of another.
pub fn store(element: u32, lane: u32) -> Opcode {
    if element == lane {
        unaligned_move(0x7f, lane)
    } else {
        opcode(Prefix::XF3, 2, 0x30 + conversion(element, lane), false)
    }
}

fn unaligned_move(byte: u8, bytes: u32) -> Opcode {
    opcode(if bytes < 4 { Prefix::XF2 } else { Prefix::XF3 }, 1, byte, bytes == 2 || bytes == 8)
}

fn conversion(narrow: u32, wide: u32) -> u8 {
    let pairs = [(1, 2), (1, 4), (1, 8), (2, 4), (2, 8), (4, 8)];
    pairs.iter().position(|&pair| pair == (narrow, wide)).expect("no element is wider than a lane") as u8
}
