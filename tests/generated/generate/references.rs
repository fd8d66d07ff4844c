//! RefHL and RefLL, which have too few types for the general scheme. Both work on one cell that MiniML made.

use super::Generator;
use super::types::{INT, Type};

impl Generator {
    pub(super) fn shared_cell(&mut self, ty: &Type) -> Option<String> {
        if *ty != INT {
            return None;
        }
        let (start, body) = (self.make(ty), self.low(3));
        let views = "let low = miniml { cell } as Ref<int>;\n";
        Some(format!("({{\nlet cell = ref({start});\n(refll {{\n{views}{body}\n}} as int) +% *cell\n}})"))
    }

    /// An `int` of RefLL.
    fn low(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.random.pick(&["0", "1", "7", "(*low)"]).into();
        };
        match self.random.below(8) {
            0 => format!("({} +% {})", self.low(depth), self.low(depth)),
            1 => format!("(if0 {} {{ {} }} else {{ {} }})", self.low(depth), self.low(depth), self.low(depth)),
            2 => format!("({{ *low = {}; {} }})", self.low(depth), self.low(depth)),
            3 => format!(
                "(refhl {{ ({}, {}) }} as Array<int>)[{}]",
                self.high(depth),
                self.high(depth),
                self.random.below(2)
            ),
            4 => format!("(refhl {{ |b: bool| b && {} }} as fn(int) -> int)({})", self.high(depth), self.low(depth)),
            _ => format!("(refhl {{ {} }} as int)", self.high(depth)),
        }
    }

    /// A `bool` of RefHL.
    fn high(&mut self, depth: usize) -> String {
        const CELL: &str = "(refll { low } as Ref<bool>)";
        let Some(depth) = depth.checked_sub(1) else {
            return self.random.pick(&["true".into(), "false".into(), format!("(*{CELL})")]);
        };
        match self.random.below(6) {
            0 => format!("(!{} || {})", self.high(depth), self.high(depth)),
            1 => format!("({{ *{CELL} = {}; {} }})", self.high(depth), self.high(depth)),
            2 => format!("(refll {{ [{}, {}, 5] }} as (bool, bool)).1", self.low(depth), self.low(depth)),
            3 => {
                let sum = format!(
                    "(refll {{ [{}, {}] }} as Sum<bool, bool>)",
                    self.random.pick(&[0, 0, 1, 1, 2]),
                    self.low(depth)
                );
                format!("(match {sum} {{ Inl(b) => b, Inr(b) => !b }})")
            }
            _ => format!("(refll {{ {} }} as bool)", self.low(depth)),
        }
    }
}
