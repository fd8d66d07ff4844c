//! What is known of the library's functions that are not written in Flux.

use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Callee, Local, Operand};
use crate::logic::{Operator, Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::Number;
use crate::typed::refinements::Predicate;

impl Pass<'_> {
    /// The name of `callee`, if it is a function of the library.
    pub(super) fn library_name(&self, callee: Callee) -> Option<&str> {
        let (Callee::Item { function, .. } | Callee::Intrinsic(function, _)) = callee else { return None };
        let function = &self.program.functions[function];
        function.in_library.then_some(&function.name)
    }

    pub(super) fn assertion(&mut self, condition: Operand) {
        let holds = self.scalar(condition);
        self.require(holds, Demand::new(Reason::Assertion, condition.span));
        self.assume(holds);
    }

    /// The result of the library function `name`, if more is known of it than its type says.
    pub(super) fn library_result(&mut self, id: Local, name: &str, arguments: &[Value]) -> Option<Value> {
        use Value::{Scalar, Text};
        let (module, function) = name.split_once("::").unwrap_or(("", name));
        let integer = |argument: &Value| match *argument {
            Scalar(term) if self.terms.sort(term) == Sort::Int => Some(term),
            _ => None,
        };
        if let Some(number) = Number::sized(module).or((module == "int").then_some(Number::Int))
            && !number.is_float()
            && let Some(terms) = arguments.iter().map(integer).collect::<Option<Vec<Term>>>()
        {
            return self.integer_function(id, number, function, &terms);
        }
        Some(Scalar(match (name, arguments) {
            ("string::is_empty", &[Text(length)]) => {
                let zero = self.terms.int(0);
                self.terms.equal(length, zero)
            }
            _ if self.ty(id).integer().is_none() => return None,
            ("min" | "literal::min", &[Scalar(first), Scalar(second)]) => self.extreme(first, second, false),
            ("max" | "literal::max", &[Scalar(first), Scalar(second)]) => self.extreme(first, second, true),
            ("literal::clamp", &[Scalar(number), Scalar(low), Scalar(high)]) => self.clamp(number, low, high),
            ("string::len", &[Text(length)]) => length,
            ("string::char_count", &[Text(length)]) => {
                let (count, zero) = (self.approximation(), self.terms.int(0));
                self.assume_that(zero, Operator::LessEqual, count);
                self.assume_that(count, Operator::LessEqual, length);
                count
            }
            ("string::byte", _) => {
                let byte = self.approximation();
                self.assume_between(byte, 0, 255);
                byte
            }
            ("list::len" | "array::len", _) => self.length(&Predicate::TRUE),
            _ if matches!(module, "float" | "f32") => self.approximation(),
            _ => return None,
        }))
    }
}
