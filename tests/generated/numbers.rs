//! Computations on sized numbers, for both generators. They start from `int`s, and need nothing else of a program.

use crate::random::Random;

const INTEGERS: &[&str] = &["u8", "u8", "u16", "u32", "u64", "u64", "i8", "i16", "i32", "int"];
/// Numbers at which some type wraps, and their neighbours.
pub const EDGES: &[&str] = &["0", "1", "-1", "127", "128", "-128", "255", "256", "65535", "2147483648", "-2147483649"];

/// Writes expressions over some variables of type `int`.
pub struct Numbers<'a> {
    pub random: &'a mut Random,
    pub variables: &'a [String],
    pub is_flux: bool,
}

impl Numbers<'_> {
    /// An `int` that is cast from some other type.
    pub fn int(&mut self) -> String {
        let ty = self.random.pick(INTEGERS);
        format!("({} as int)", self.integer(ty, 3))
    }

    /// An expression that has the type `ty` wherever it stands.
    fn integer(&mut self, ty: &str, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let (left, other) = (self.integer(ty, depth), self.random.pick(INTEGERS));
        match self.random.below(16) {
            0..=3 => format!(
                "({left} {} {})",
                self.random.pick(&["+%", "-%", "*%", "&", "&", "|", "^"]),
                self.operand(ty, depth)
            ),
            4 if self.random.one_in(4) => {
                format!("({left} {} {})", self.random.pick(&["+", "-", "*"]), self.operand(ty, depth))
            }
            4 => format!("({left} / 4 + {} / 4)", self.integer(ty, depth)),
            5 => format!("({left} {} {})", self.random.pick(&["/", "%"]), self.random.pick(&[2, 3, 100])),
            6 => format!("({left} {} {})", self.random.pick(&["<<", ">>", ">>"]), self.random.below(8)),
            7 => format!("(!{left} >> ({} & 7))", self.integer(other, depth)),
            8 | 9 => format!("({left} as {other} as {ty})"),
            10 => format!("(({left} as f32 {} 1.5) as {ty})", self.random.pick(&["+", "*", "/", "-"])),
            11 => format!("(({left} {} {}) as {ty})", self.random.pick(&["<", ">=", "=="]), self.operand(ty, depth)),
            12 => format!("(match {left} {{ 0 => 7, {ty}::MAX => 1, n @ 1..=100 => n, n => n ^ 1 }})"),
            13 => self.stored(ty, &left, depth),
            _ => self.method(ty, &left, depth),
        }
    }

    /// The same, or a literal that takes its type from the other operand.
    fn operand(&mut self, ty: &str, depth: usize) -> String {
        if self.random.one_in(3) { self.random.pick(&[0, 1, 2, 15, 127]).to_string() } else { self.integer(ty, depth) }
    }

    fn leaf(&mut self, ty: &str) -> String {
        let variable = &self.variables[self.random.below(self.variables.len())];
        match self.random.below(6) {
            0 => format!("{ty}::{}", self.random.pick(&["MIN", "MAX"])),
            1 => format!("({} as {ty})", self.random.pick(EDGES)),
            2 => format!("(({variable} % 1000 + {}) as {ty})", self.random.pick(EDGES)),
            _ => format!("({variable} as {ty})"),
        }
    }

    fn method(&mut self, ty: &str, receiver: &str, depth: usize) -> String {
        let argument = self.operand(ty, depth);
        match self.random.below(5) {
            0 => format!(
                "{receiver}.{}({argument})",
                self.random.pick(&[
                    "min",
                    "max",
                    "saturating_add",
                    "saturating_sub",
                    "saturating_mul",
                    "rotate_left",
                    "rotate_right",
                    "wrapping_shl",
                    "wrapping_shr",
                    "wrapping_mul"
                ])
            ),
            1 => format!(
                "{receiver}.{}({argument}).unwrap_or(1)",
                self.random.pick(&["checked_sub", "checked_mul", "checked_div"])
            ),
            2 => format!(
                "({receiver}.{}() as {ty})",
                self.random.pick(&["count_ones", "leading_zeros", "trailing_zeros"])
            ),
            3 if !self.is_flux => format!("{ty}::from_be_bytes({receiver}.to_le_bytes())"),
            _ => format!("{receiver}.{}()", self.random.pick(&["swap_bytes", "reverse_bits"])),
        }
    }

    /// `value`, once it has lain in memory between parts of other sizes.
    fn stored(&mut self, ty: &str, value: &str, depth: usize) -> String {
        let other = self.random.pick(INTEGERS);
        let parts = format!("(Some({}), {value}, true, 0.5f32)", self.integer(other, depth));
        format!("({{ let all = [{parts}; 3]; all[2].1 ^ all[1].0.unwrap() as {ty} }})")
    }
}
