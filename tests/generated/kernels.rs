//! Programs of loops over arrays of numbers, in the shapes that are versioned, unrolled and vectorised.

use crate::random::Random;

const TYPES: &[&str] = &["u8", "i8", "u16", "i32", "u32", "int", "int", "u64", "float", "f32"];
const RANGES: &[&str] = &["0..n", "0..n", "(0..n).rev()", "0..=n", "d..n"];
/// All are in range of arrays of `4 * n + 16`.
const INDICES: &[&str] = &["i", "i", "i", "i + 1", "i + d", "d", "2 * i", "3 * i + 1", "n - i", "2 * (n - i) + d"];
/// A condition, and an index that is in range where it holds.
const EDGES: &[(&str, &str)] = &[("i > 0", "i - 1"), ("i >= d", "i - d"), ("i + 4 * n < b.len()", "i + 4 * n")];
const CONDITIONS: &[&str] = &["i % 3 == 0", "n / 2 + 9 < i", "a.len() - 1 > a[i] as int", "i + 1 < n", "b[i] > b[d]"];
const LOOPS: usize = 8;

/// Runs some loops on several lengths, with `b` sometimes another name for `a`, and prints all that they leave.
pub fn program(seed: u64) -> String {
    let mut random = Random::new(seed);
    let loops: String = (0..LOOPS).map(|index| Kernel::new(&mut random).function(index)).collect();
    let calls: String = (0..LOOPS).map(|index| format!("try{index}(n, d); ")).collect();
    format!("{loops}fn main() {{ for (n, d) in [(3, 0), (17, 1), (41, 2), (135, 3)].to_list() {{ {calls}}} }}\n")
}

struct Kernel<'a> {
    random: &'a mut Random,
    /// The type of the elements of `a` and `b`, and of `c`.
    types: [&'static str; 2],
}

impl<'a> Kernel<'a> {
    fn new(random: &'a mut Random) -> Self {
        let types = [random.pick(TYPES), random.pick(TYPES)];
        Kernel { random, types }
    }

    fn function(&mut self, index: usize) -> String {
        let body: String = (0..=self.random.below(2)).map(|_| self.statement() + " ").collect();
        let ([first, second], range) = (self.types, self.random.pick(RANGES));
        let make = |ty, step| format!("array::init(4 * n + 16, |i| (i * {step} % 397 - 120) as {ty})");
        let (a, b, c) = (make(first, 37), make(first, 101), make(second, 59));
        let digest = |name| format!("{{{name}.fold(0, |h, x| h *% 31 +% (x as float * 64.0) as int)}}");
        let digests = ["a", "b", "c"].map(digest).join(" ");
        format!(
            "fn loop{index}(a: Array<{first}>, b: Array<{first}>, c: Array<{second}>, n: int, d: int) -> string {{
    let (mut total, mut sum, mut z) = (0, 1e9, 2 * n);
    for i in {range} {{ {body}}}
    \"{{total}} {{sum}} {{z}}\"
}}
fn try{index}(n: int, d: int) {{
    let (a, c) = ({a}, {c});
    let b = if d % 2 == 1 {{ a }} else {{ {b} }};
    println(\"{{loop{index}(a, b, c, n, d)}} {digests}\");
}}
"
        )
    }

    fn statement(&mut self) -> String {
        let (ty, condition) = (self.types[0], self.random.pick(CONDITIONS));
        match self.random.below(10) {
            0 => format!("if {condition} {{ {} }}", self.statement()),
            1 => format!("if {condition} {{ {} }} else {{ {} }}", self.store(), self.store()),
            2 => format!("if {condition} {{ break; }}"),
            3 => format!("total += {} & 0xffff;", self.value("int", 2)),
            4 => format!("total = total.{}({});", self.random.pick(&["min", "max"]), self.value("int", 1)),
            5 => format!("sum += {};", self.value("float", 1)),
            6 => format!("a[i] = (b[z] as int +% total) as {ty}; z {} 1;", self.random.pick(&["+=", "-="])),
            7 => "for j in -1..=1 { if i + j >= 0 { total = total +% b[i + j] as int; } }".into(),
            _ => self.store(),
        }
    }

    fn store(&mut self) -> String {
        let (array, ty) = self.array();
        let wide = self.random.pick(&[ty, ty, "int"]);
        format!("{array}[{}] = {} as {ty};", self.random.pick(INDICES), self.value(wide, 2))
    }

    fn array(&mut self) -> (&'static str, &'static str) {
        self.random.pick(&[("a", self.types[0]), ("b", self.types[0]), ("c", self.types[1])])
    }

    fn value(&mut self, ty: &str, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.random.one_in(3)) else { return self.element(ty) };
        let (left, right) = (self.value(ty, depth), self.value(ty, depth));
        if self.random.one_in(6) {
            return format!("(if {left} > {right} {{ {} }} else {{ {right} }})", self.element(ty));
        }
        let operators: &[&str] = if ty.starts_with('f') { &["+", "-"] } else { &["+%", "-%", "*%", "^", "|"] };
        format!("({left} {} {right})", self.random.pick(operators))
    }

    fn element(&mut self, ty: &str) -> String {
        let (array, (condition, index)) = (self.array().0, self.random.pick(EDGES));
        match self.random.below(8) {
            0 => format!("({} as {ty})", self.random.pick(&["i", "d", "n as i8 as u32"])),
            1 => format!("(if {condition} {{ {array}[{index}] as {ty} }} else {{ 7 as {ty} }})"),
            _ => format!("({array}[{}] as {ty})", self.random.pick(INDICES)),
        }
    }
}
