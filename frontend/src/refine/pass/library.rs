//! What is known of the library's functions that are not written in Flux.

use super::literals::vector;
use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Callee, Local, Operand, Proof};
use crate::logic::{Operator, Query, Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::refinements::{Predicate, Refined};
use crate::typed::{Number, Type};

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
        self.refuse_unbounded(id, name.rsplit("::").next().unwrap_or(name));
        Some(Scalar(match (name, arguments) {
            ("string::as_bytes" | "string::bytes", &[Text(length)]) => return Some(vector(length, Refined::Any)),
            ("vec::clone_rows" | "vec::clone_layers", [Value::Vector(original)]) => {
                return Some(vector(original.length, original.element.clone()));
            }
            ("string::is_empty", &[Text(length)]) => {
                let zero = self.terms.int(0);
                self.terms.equal(length, zero)
            }
            _ if self.ty(id).integer().is_none() => return None,
            ("min" | "literal::min", &[Scalar(first), Scalar(second)]) => self.extreme(first, second, false),
            ("max" | "literal::max", &[Scalar(first), Scalar(second)]) => self.extreme(first, second, true),
            ("literal::clamp", &[Scalar(number), Scalar(low), Scalar(high)]) => {
                self.demand_success(id, self.ty(id).integer()?, "clamp", &[number, low, high]);
                self.clamp(number, low, high)
            }
            ("string::len", &[Text(length)]) => length,
            ("string::char_count", &[Text(length)]) => {
                let (count, zero) = (self.approximation(), self.terms.int(0));
                self.assume_that(zero, Operator::LessEqual, count);
                self.assume_that(count, Operator::LessEqual, length);
                count
            }
            ("string::byte" | "string::index", [text, Scalar(offset)]) => {
                let length = self.measure(text.clone(), Type::STRING);
                self.byte(id, length, *offset, function == "index")
            }
            ("list::len" | "array::len", _) => self.length(&Predicate::TRUE),
            _ if matches!(module, "float" | "f32") => self.approximation(),
            _ => return None,
        }))
    }

    /// The byte at `offset` in a string of this `length`. It is checked unless it is proved in range, which it may have to be.
    fn byte(&mut self, id: Local, length: Term, offset: Term, needs_proof: bool) -> Term {
        let bounds = [self.at_least(offset, 0), self.terms.binary(Operator::Less, offset, length)];
        let goal = self.terms.all(bounds);
        if needs_proof || self.forbids_overflow {
            self.require(goal, Demand::new(Reason::Index, self.span(id)));
            self.proofs.push((id, Proof::InRange));
        } else {
            self.wish(id, Proof::InRange, Query { hypotheses: Vec::new(), goal });
        }
        let byte = self.approximation();
        self.assume_between(byte, 0, 255);
        byte
    }
}
