//! The checker accepts a sound certificate, and refuses every way of tampering with it.

use super::*;

/// `0 < 2 * x` implies `1 <= x`, which takes rounding.
struct Example {
    terms: Terms,
    hypothesis: Term,
    goal: Term,
    steps: Vec<Step>,
}

impl Example {
    fn new(least: i128) -> Example {
        let mut terms = Terms::default();
        let x = terms.variable(Sort::Int);
        let [zero, two, least] = [0, 2, least].map(|value| terms.int(value));
        let double = terms.binary(Operator::Multiply, two, x);
        let hypothesis = terms.binary(Operator::Less, zero, double);
        let goal = terms.binary(Operator::LessEqual, least, x);
        let premise = |comparison| Inference::Premise(Premise { comparison, reversed: false });
        let steps = vec![
            Step::Arithmetic(vec![premise(hypothesis), premise(goal), Inference::Sum([(0, 1), (1, 1)])]),
            Step::Hypothesis(hypothesis),
            Step::Split { formula: hypothesis, if_true: 0, if_false: 1 },
        ];
        Example { terms, hypothesis, goal, steps }
    }

    fn is_confirmed(&mut self) -> bool {
        confirms(&mut self.terms, &[self.hypothesis], self.goal, &self.steps, 2)
    }
}

#[test]
fn a_certificate_proves_only_its_own_query() {
    assert!(Example::new(1).is_confirmed());
    assert!(!Example::new(2).is_confirmed());
    assert!(!Example { hypothesis: Term::TRUE, ..Example::new(1) }.is_confirmed());
    assert!(!Example { goal: Term::FALSE, ..Example::new(1) }.is_confirmed());
}

#[test]
fn tampered_steps_are_refused() {
    let Example { hypothesis, goal, .. } = Example::new(1);
    let split = |if_true, if_false| Step::Split { formula: hypothesis, if_true, if_false };
    let leaves = [Step::Hypothesis(goal), Step::Definition(goal), Step::Clash(goal), Step::Arithmetic(Vec::new())];
    for step in leaves.into_iter().chain([split(1, 0), split(0, 0), split(1, 1), split(2, 1), split(0, 9)]) {
        for index in 0..3 {
            let mut example = Example::new(1);
            example.steps[index] = step.clone();
            assert!(!example.is_confirmed(), "{step:?} at {index}");
        }
    }
}

#[test]
fn tampered_sums_are_refused() {
    // With negative factors, the two premises for the false goal `3 <= x` would add up to `-1 >= 0`.
    let huge = i128::MAX;
    let sums = [[(0, -1), (1, -1)], [(0, 0), (1, 0)], [(0, 2), (1, 1)], [(0, 1), (2, 1)], [(0, huge), (1, huge)]];
    for parts in sums {
        let mut example = Example::new(3);
        let Step::Arithmetic(inferences) = &mut example.steps[0] else { unreachable!() };
        inferences[2] = Inference::Sum(parts);
        assert!(!example.is_confirmed(), "{parts:?}");
    }
}

#[test]
fn a_combination_counts_only_if_it_adds_up() {
    let confirmed = |least, factors: &[i128], reversed| {
        let mut example = Example::new(least);
        let premises = [example.hypothesis, example.goal].map(|comparison| Premise { comparison, reversed });
        example.steps[0] = Step::Combination(premises.into_iter().zip(factors.iter().copied()).collect());
        example.is_confirmed()
    };
    assert!(confirmed(1, &[1, 1], false) && confirmed(1, &[3, 3], false));
    assert!(!confirmed(1, &[1, 1], true));
    for factors in [&[][..], &[1], &[1, 1], &[-1, -1], &[0, 0], &[2, 1], &[i128::MAX, i128::MAX]] {
        assert!(!confirmed(3, factors, false), "{factors:?}");
    }
}

#[test]
fn an_axiom_refutes_only_its_own_denial() {
    let mut terms = Terms::default();
    let [x, y] = [(); 2].map(|()| terms.variable(Sort::Int));
    let (axiom, other) = (Axiom::Product(x, y), Axiom::Product(x, x));
    let formula = axiom.formula(&mut terms);
    let denial = terms.not(formula);
    assert!(confirms(&mut terms, &[], formula, &[Step::Axiom(axiom)], 0));
    assert!(!confirms(&mut terms, &[], formula, &[Step::Axiom(other)], 0));
    assert!(!confirms(&mut terms, &[formula], denial, &[Step::Axiom(axiom)], 0));
}
