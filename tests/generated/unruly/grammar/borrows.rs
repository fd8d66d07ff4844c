//! Borrows that are returned and held, slices, closures and late variables of Flux, used in any order.

use super::Generator;
use super::refinements::proved;
use super::types::{Language, Type};
use crate::unruly::draft::{item, part};

/// `#` stands for a name of their own.
const HELPERS: &str = "lang flux
fn at_#<T>(v: &mut Vec<T>[@n], i: int{v: 0 <= v && v < n}) -> &mut T { &mut v[i] }
fn pick_#<T>(c: bool, a: &mut T, b: &mut T) -> &mut T { if c { a } else { b } }
fn row_#(m: &Vec<Vec<int>>{n: n > 0}) -> &Vec<int> { &m[0] }
fn twice_#(mut f: impl FnMut(nat)) { f(0); f(1); }
fn apply_#<A, B>(f: impl Fn(A) -> B, a: A) -> B { f(a) }
";

const START: &str = "let (mut a, mut b, mut c, mut d) = (1, 2, 1, 1);
let (mut v, mut w, spare) = (vec::filled(2, 1), vec::filled(3, 2), vec::filled(1, 1));
let (mut m, mut own) = (vec::new(), vec::filled(2, 1));
m.push(vec::filled(1, 1));
let (mut r, mut q) = (&mut c, &mut d);
let (mut shared, mut s, mut t) = (&spare, &spare[..], &mut own[..]);
let (mut late, mut changing): (Vec<int>, int);
let mut any = 1;
";

/// Each capital letter stands for one of its choices.
const HOLES: &[(char, &[&str])] = &[
    ('N', &["0", "0", "1", "1", "2", "3"]),
    ('C', &["(0 +% 0 == 0)", "(0 +% 0 == 1)"]),
    ('V', &["v", "v", "w", "m[0]"]),
    ('R', &["r", "r", "q"]),
    ('I', &["a", "a", "b", "c", "V[N]", "*R", "t[N]", "changing"]),
    ('B', &["&mut I", "&mut I", "at_#(&mut V, N)", "pick_#(C, &mut I, &mut I)", "if C { &mut I } else { &mut I }"]),
    ('X', &["I", "I", "s[N]", "shared[N]", "V.len()", "s.len()", "shared.len()", "late.len()", "any"]),
    ('W', &["I = N", "I = N", "I -= 1", "*(B) = N", "V.push(N)", "V.pop()", "V = vec::filled(N, N)", "t.fill(N)"]),
];

const STEPS: &[&str] = &[
    "W",
    "W",
    "R = B",
    "R = B",
    "shared = &V",
    "shared = row_#(&m)",
    "s = &V[N..]",
    "s = &s[..N]",
    "t = &mut V[N..]",
    "{ let inner = vec::filled(1, 1); shared = &inner; }",
    "{ let (x, y) = V.split_at_mut(N); W; x.fill(N); y.fill(N); }",
    "if let Some(x) = V.get_mut(N) { W; *x = N; }",
    "for x in V.iter_mut() { *x = N; W; }",
    "twice_#(|i| { W; })",
    "twice_#(|i| { V[i] = N; })",
    "{ let f = || X; W; println(\"{f()}\"); }",
    "{ let mut f = || { W; }; f(); W; f(); }",
    "a = apply_#(|x| x + X, N)",
    "late = vec::filled(N, N)",
    "changing = N",
    "any = vec::filled(N, N)",
    "any = any.len()",
    "any = N",
    "println(\"{X}\")",
    "println(\"{X}\")",
];

impl Generator {
    /// A call of a new function that does these things, and claims what it guesses of their outcome.
    pub(super) fn borrowing(&mut self, _: &Type) -> Option<String> {
        (self.language() == Language::Flux).then_some(())?;
        let name = self.name("borrowing");
        let steps: String = (0..8).map(|_| self.borrowing_step(2)).collect();
        let items = format!("{HELPERS}fn #() {{\n{START}{steps}}}\n").replace('#', &name);
        Some(format!("{}{name}()", item(&items)))
    }

    fn borrowing_step(&mut self, depth: usize) -> String {
        let step = match self.random.below(8) {
            0 if depth > 0 => {
                let head = self.random.pick(&["if C", "for _ in 0..2"]);
                let (head, body) = (self.fill_holes(head), [(); 2].map(|()| self.borrowing_step(depth - 1)));
                format!("{head} {{\n{}}}", body.concat())
            }
            1 | 2 => {
                let guess = self.random.pick(&["X != 0", "X == N", "X >= N"]);
                format!("if 0 +% 0 == 0 {{ {} }}", proved(&self.fill_holes(guess)))
            }
            _ => {
                let step = self.random.pick(STEPS);
                self.fill_holes(step)
            }
        };
        part(&format!("{step};\n"), "")
    }

    fn fill_holes(&mut self, template: &str) -> String {
        let fill = |letter: char| match HOLES.iter().find(|hole| hole.0 == letter) {
            Some((_, choices)) => {
                let choice = self.random.pick(choices);
                self.fill_holes(choice)
            }
            None => letter.to_string(),
        };
        template.chars().map(fill).collect()
    }
}
