//! A context gives the answers of a fresh search, whatever it was asked before.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::logic::model::Value;

struct Generator {
    random: TestRng,
    terms: Terms,
    variables: [Term; 5],
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.next_u32() as usize % choices.len()]
    }

    fn integer(&mut self) -> Term {
        let ([first, second], literal) =
            ([(); 2].map(|()| self.pick(&self.variables.clone())), self.pick(&[-3, 1, 2, 7]));
        let literal = self.terms.int(literal);
        match self.pick(&[0, 0, 0, 1, 2, 2, 3, 4, 5]) {
            0 => first,
            1 => literal,
            2 => self.terms.binary(Operator::Add, first, literal),
            3 => self.terms.binary(Operator::Subtract, first, second),
            4 => self.terms.binary(Operator::Multiply, literal, first),
            _ => self.terms.binary(Operator::Divide, first, literal),
        }
    }

    fn formula(&mut self) -> Term {
        use Operator::{And, Equal, Less, LessEqual, Or};
        let operator = self.pick(&[Less, Less, LessEqual, LessEqual, LessEqual, Equal, And, Or]);
        let [left, right] = [(); 2].map(|()| if operator.is_comparison() { self.integer() } else { self.formula() });
        let formula = self.terms.binary(operator, left, right);
        if self.pick(&[true, false, false]) { self.terms.not(formula) } else { formula }
    }
}

#[test]
fn a_context_agrees_with_a_fresh_search() {
    let mut terms = Terms::default();
    let variables = [(); 5].map(|()| terms.variable(Sort::Int));
    let mut generator = Generator { random: TestRng::deterministic_rng(RngAlgorithm::ChaCha), terms, variables };
    let (mut context, mut fresh, mut memo) = (Context::new(), Prover::new(false), Memo::default());
    let (mut hypotheses, mut proved, mut refuted) = (Vec::new(), 0, 0);
    for seed in 0..2000 {
        hypotheses.truncate(hypotheses.len().saturating_sub(generator.pick(&[0, 0, 0, 1, 1, 3])).min(8));
        hypotheses.push(generator.formula());
        let (new, old) = (generator.formula(), generator.pick(&hypotheses));
        let goal = generator.pick(&[new, new, new, old]);
        let (terms, mut steps) = (&mut generator.terms, Vec::new());
        match context.search(terms, &mut memo, &mut steps, (&hypotheses, goal), seed) {
            Ok(step) => {
                assert!(confirms(terms, &hypotheses, goal, &steps, step), "query {seed}");
                assert!(!matches!(fresh.attempt(terms, &hypotheses, goal, Depth::Definitions, 0), Attempt::Doubted(_)));
                proved += 1;
            }
            Err(Ending::Satisfied(model)) => {
                let model = model.exact(terms);
                let is = |formula, value| model.evaluate(terms, formula) == Some(Value::Bool(value));
                assert!(is(goal, false) && hypotheses.iter().all(|&hypothesis| is(hypothesis, true)), "query {seed}");
                refuted += 1;
            }
            Err(Ending::GaveUp) => {}
        }
    }
    assert!(proved > 400 && refuted > 400, "only {proved} proofs and {refuted} counterexamples");
}
