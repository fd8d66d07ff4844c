//! Encodes the few x86-64 instructions that kernels are made of.

/// The number of a register of any kind.
pub type Register = u8;

/// The bit of the prefix EVEX that chooses vectors of 64 bytes.
const FULL_LENGTH: u8 = 0x40;

/// An instruction of AVX-512, without its operands.
#[derive(Clone, Copy)]
pub struct Opcode {
    pub prefix: Prefix,
    /// 1 for `0f`, 2 for `0f 38` and 3 for `0f 3a`.
    pub map: u8,
    pub byte: u8,
    /// The bit `W`, which mostly doubles the size of a lane.
    pub is_wide: bool,
}

#[derive(Clone, Copy)]
pub enum Prefix {
    None,
    X66,
    XF3,
    XF2,
}

/// The operand that may be in memory.
#[derive(Clone, Copy)]
pub enum Place {
    Register(Register),
    /// A base and a displacement.
    Field(Register, i32),
    /// A base, an index, its scale and a displacement.
    Element(Register, Register, u32, i32),
    /// An offset in the code. No immediate may follow.
    Code(usize),
}

/// Which lanes an instruction writes.
#[derive(Clone, Copy)]
pub enum Masking {
    All,
    /// The others stay as they are.
    Merging(Register),
    /// The others become zero.
    Zeroing(Register),
}

/// The conditions of jumps and moves, by their encodings.
#[derive(Clone, Copy)]
pub enum Condition {
    Below = 2,
    NotBelow = 3,
    Zero = 4,
    NotZero = 5,
}

/// Operations on two whole registers, by their encodings.
#[derive(Clone, Copy)]
pub enum Scalar {
    Add = 0,
    Subtract = 5,
    Compare = 7,
}

#[derive(Default)]
pub struct Assembler {
    pub bytes: Vec<u8>,
}

impl Assembler {
    /// An instruction on vectors of 64 bytes. `second` is 0 if it has no such operand.
    pub fn vector(&mut self, opcode: Opcode, first: Register, second: Register, last: Place, masking: Masking) {
        let (x, b) = match last {
            Place::Register(register) => (register >> 4, register >> 3 & 1),
            _ => last.extensions(),
        };
        let mask = match masking {
            Masking::All => 0,
            Masking::Merging(mask) => mask,
            Masking::Zeroing(mask) => 0x80 | mask,
        };
        self.bytes.extend([
            0x62,
            !((first >> 3 & 1) << 7 | x << 6 | b << 5 | (first >> 4) << 4) & 0xf0 | opcode.map,
            u8::from(opcode.is_wide) << 7 | (!second & 15) << 3 | 4 | opcode.prefix as u8,
            FULL_LENGTH | (!second >> 4 & 1) << 3 | mask,
            opcode.byte,
        ]);
        self.operands(first, last);
    }

    /// `vmovq`
    pub fn store_low_word(&mut self, place: Place, vector: Register) {
        self.on_low_word(Prefix::X66, 0xd6, vector, 0, place);
    }

    /// `vaddsd`
    pub fn add_low_float(&mut self, sum: Register, term: Place) {
        self.on_low_word(Prefix::XF2, 0x58, sum, sum, term);
    }

    /// An instruction that exists only for vectors of 16 bytes.
    fn on_low_word(&mut self, prefix: Prefix, byte: u8, first: Register, second: Register, last: Place) {
        let start = self.here();
        self.vector(Opcode { prefix, map: 1, byte, is_wide: true }, first, second, last, Masking::All);
        self.bytes[start + 3] &= !FULL_LENGTH;
    }

    /// An instruction with the prefix VEX, on masks or on whole registers below 8.
    pub fn vex(&mut self, opcode: Opcode, is_long: bool, first: Register, second: Register, last: Register) {
        let tail = u8::from(opcode.is_wide) << 7 | (!second & 15) << 3 | u8::from(is_long) << 2 | opcode.prefix as u8;
        self.bytes.extend([0xc4, 0xe0 | opcode.map, tail, opcode.byte]);
        self.operands(first, Place::Register(last));
    }

    pub fn load(&mut self, register: Register, place: Place) {
        self.whole(&[0x8b], register, place);
    }

    pub fn store(&mut self, place: Place, register: Register) {
        self.whole(&[0x89], register, place);
    }

    pub fn load_constant(&mut self, register: Register, value: i64) {
        self.bytes.extend([0x48 | register >> 3, 0xb8 | register & 7]);
        self.bytes.extend(value.to_le_bytes());
    }

    pub fn multiply(&mut self, register: Register, source: Register, factor: i32) {
        self.whole(&[0x69], register, Place::Register(source));
        self.bytes.extend(factor.to_le_bytes());
    }

    pub fn load_if(&mut self, condition: Condition, register: Register, source: Register) {
        self.whole(&[0x0f, 0x40 | condition as u8], register, Place::Register(source));
    }

    pub fn compare_with_zero(&mut self, register: Register) {
        self.whole(&[0x85], register, Place::Register(register));
    }

    pub fn with_register(&mut self, operation: Scalar, register: Register, source: Register) {
        self.whole(&[(operation as u8) << 3 | 3], register, Place::Register(source));
    }

    pub fn push(&mut self, register: Register) {
        self.bytes.extend([0x40 | register >> 3, 0x50 | register & 7]);
    }

    pub fn pop(&mut self, register: Register) {
        self.bytes.extend([0x40 | register >> 3, 0x58 | register & 7]);
    }

    pub fn leave(&mut self) {
        self.bytes.push(0xc3);
    }

    /// A jump that [`Self::aim`] must finish. Gives its end.
    pub fn jump_if(&mut self, condition: Condition) -> usize {
        self.bytes.extend([0x0f, 0x80 | condition as u8, 0, 0, 0, 0]);
        self.here()
    }

    pub fn aim(&mut self, jump: usize, target: usize) {
        self.bytes[jump - 4..jump].copy_from_slice(&(target as i32 - jump as i32).to_le_bytes());
    }

    pub fn here(&self) -> usize {
        self.bytes.len()
    }

    fn whole(&mut self, opcode: &[u8], register: Register, place: Place) {
        let (x, b) = place.extensions();
        self.bytes.push(0x48 | (register >> 3) << 2 | x << 1 | b);
        self.bytes.extend(opcode);
        self.operands(register, place);
    }

    /// A displacement always takes four bytes, since EVEX would scale one of a single byte.
    fn operands(&mut self, register: Register, place: Place) {
        let register = (register & 7) << 3;
        let displacement = match place {
            Place::Register(other) => return self.bytes.push(0xc0 | register | other & 7),
            Place::Field(base, displacement) => {
                self.bytes.extend([0x84 | register, 0x20 | base & 7]);
                displacement
            }
            Place::Element(base, index, scale, displacement) => {
                self.bytes.extend([0x84 | register, (scale.ilog2() as u8) << 6 | (index & 7) << 3 | base & 7]);
                displacement
            }
            Place::Code(target) => {
                self.bytes.push(0x05 | register);
                target as i32 - (self.here() + 4) as i32
            }
        };
        self.bytes.extend(displacement.to_le_bytes());
    }
}

impl Place {
    /// The fourth bits of its index and of its base.
    fn extensions(self) -> (u8, u8) {
        match self {
            Place::Register(base) | Place::Field(base, _) => (0, base >> 3),
            Place::Element(base, index, ..) => (index >> 3, base >> 3),
            Place::Code(_) => (0, 0),
        }
    }
}
