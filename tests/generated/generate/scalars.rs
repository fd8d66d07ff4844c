//! Operators on numbers, booleans and strings. A few may fail, so that failures are compared too.

use super::Generator;
use super::types::{BOOL, Former, INT, Language, Type};
use crate::numbers::Numbers;

impl Generator {
    pub(super) fn operation(&mut self, ty: &Type) -> Option<String> {
        Some(match ty.former {
            Former::Int => self.arithmetic(),
            Former::Bool => self.test(),
            Former::Float if self.random.one_in(2) => format!("int::to_float({})", self.make(&INT)),
            Former::Float => self.binary(ty, &["+", "-", "*", "/"]),
            Former::Text if self.random.one_in(2) => self.binary(ty, &["+"]),
            Former::Text => format!("({{ let n: int = {}; \"<{{n}}>\" }})", self.make(&INT)),
            _ => self.construct(ty),
        })
    }

    fn binary(&mut self, ty: &Type, operators: &[&str]) -> String {
        format!("({} {} {})", self.make_annotated(ty), self.random.pick(operators), self.make(ty))
    }

    fn arithmetic(&mut self) -> String {
        match self.random.below(if self.language().is_closed() { 12 } else { 15 }) {
            12.. => self.sized(),
            0..=2 => self.binary(&INT, &["+%", "-%", "*%", "&", "|", "^"]),
            3..=6 => self.binary(&INT, &["+", "+", "-", "*"]),
            7 if self.random.one_in(4) => {
                let edge =
                    self.random.pick(&["+ 9223372036854775800", "- 9223372036854775800", "* 1152921504606846976"]);
                format!("({} {edge})", self.make(&INT))
            }
            7 => format!("({} {} {})", self.make(&INT), self.random.pick(&["<<", ">>"]), self.random.below(64)),
            8 if self.language() != Language::Flux && self.random.one_in(2) => self.binary(&INT, &["/", "%"]),
            8..=10 => {
                let divisor = self.random.pick(&[1, 2, 3, 8, 1000, -1, -4]);
                format!("({} {} {divisor})", self.make(&INT), self.random.pick(&["/", "%"]))
            }
            _ => format!("string::len({})", self.make(&Former::Text.of([]))),
        }
    }

    /// An `int` that is computed on sized numbers.
    fn sized(&mut self) -> String {
        let variables = [(); 2].map(|()| self.variable(&INT));
        let values = [(); 2].map(|()| self.make(&INT));
        let bindings = [0, 1].map(|at| self.declaration(&variables[at], &values[at])).concat();
        let (variables, is_flux) = (&variables.map(|variable| variable.name), self.language() == Language::Flux);
        format!("({{\n{bindings}{} % 1000\n}})", Numbers { random: &mut self.random, variables, is_flux }.int())
    }

    pub(super) fn test(&mut self) -> String {
        match self.random.below(6) {
            0 => {
                let (left, operator) = (self.make(&BOOL), self.random.pick(&["&&", "||"]));
                format!("({left} {operator} !{})", self.within(self.fenced(), |this| this.make(&BOOL)))
            }
            choice => {
                let ty = if choice == 1 { self.plain_type() } else { INT };
                self.binary(&ty, &["<", "<=", "==", "!=", ">", ">="])
            }
        }
    }

    /// A test that seldom holds.
    pub(super) fn rare_test(&mut self) -> String {
        format!("({} % 8 == {})", self.make(&INT), self.random.below(8))
    }

    /// The statements that bind a likely index of `sequence`, its name, and the test that it is in range.
    pub(super) fn index_into(&mut self, sequence: &str) -> (String, String, String) {
        let (value, index) = (self.make(&INT), self.variable(&INT));
        let binding = self.declaration(&index, &format!("{value} % 4"));
        let is_guarded = self.language() == Language::Flux || !self.random.one_in(6);
        let name = index.name;
        let test = if is_guarded { format!("{name} >= 0 && {name} < {sequence}.len()") } else { "true".into() };
        (binding, name, test)
    }
}
