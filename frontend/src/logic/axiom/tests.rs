//! Every definition and axiom is true of the real operations, on all small operands and at the ends of each type.

use tenon_ir::Number;

use super::*;
use crate::logic::definition::definition;
use crate::logic::model::{Model, Value};
use crate::logic::term::Operator::{self, ShiftLeft};
use crate::logic::term::Sort;

const OPERATORS: [Operator; 8] = [Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight];

const TYPES: [Number; 8] =
    [Number::I8, Number::U8, Number::I16, Number::U16, Number::I32, Number::U32, Number::Int, Number::U64];

fn numbers() -> Vec<i128> {
    let ends = [7, 8, 31, 32, 63, 64].into_iter().flat_map(|bits| [-1, 0].map(|offset| (1_i128 << bits) + offset));
    (-9..=9).chain([15, 16, 17, 62, 63, 64]).chain(ends.flat_map(|end| [end, -end - 1])).collect()
}

/// Asserts that none of the formulas that `make` gives for three variables is false. The last takes only small values.
#[track_caller]
fn assert_true(make: impl Fn(&mut Terms, [Term; 3]) -> Vec<Term>) {
    let mut terms = Terms::default();
    let variables = [(); 3].map(|()| terms.variable(Sort::Int));
    let formulas = make(&mut terms, variables);
    let third = if terms.variables(&formulas).contains(&variables[2]) { vec![-2, 0, 1, 2, 3, 8, 16] } else { vec![0] };
    let mut is_tested = vec![false; formulas.len()];
    for x in numbers() {
        for (y, &z) in numbers().into_iter().flat_map(|y| third.iter().map(move |z| (y, z))) {
            let model: Model = variables.into_iter().zip([x, y, z].map(Value::Int)).collect();
            let mut evaluator = model.evaluator();
            for (&formula, is_tested) in formulas.iter().zip(&mut is_tested) {
                let truth = evaluator.truth(&terms, formula);
                let show = || terms.display(formula, &|variable| model.get(variable).to_string());
                assert_ne!(truth, Some(false), "{}", show());
                *is_tested |= truth.is_some();
            }
        }
    }
    assert!(is_tested.iter().all(|&is_tested| is_tested) && formulas.iter().any(|&formula| formula != Term::TRUE));
}

/// Each operator on two variables and on a variable and a literal, and each cast.
fn operations(terms: &mut Terms, x: Term, y: Term) -> Vec<Term> {
    let mut found: Vec<Term> = TYPES.map(|to| terms.cast(x, to)).into();
    for operator in OPERATORS {
        found.push(terms.binary(operator, x, y));
        for literal in [-8, -1, 1, 5, 12, 255] {
            let literal = terms.int(literal);
            found.push(terms.binary(operator, literal, x));
            if !matches!(operator, ShiftLeft | ShiftRight) || (0..64).contains(&terms.literal(literal).unwrap()) {
                found.push(terms.binary(operator, x, literal));
            }
        }
    }
    found
}

fn formulas(terms: &mut Terms, axioms: impl IntoIterator<Item = Axiom>) -> Vec<Term> {
    axioms.into_iter().map(|axiom| axiom.formula(terms)).collect()
}

#[test]
fn definitions_are_true() {
    assert_true(|terms, [x, y, _]| operations(terms, x, y).into_iter().map(|term| definition(terms, term)).collect());
}

#[test]
fn meanings_are_true() {
    assert_true(|terms, [x, y, _]| {
        let all = operations(terms, x, y);
        formulas(terms, all.into_iter().flat_map(|term| [Axiom::Meaning(term), Axiom::Fit(term)]))
    });
}

#[test]
fn products_and_expansions_are_true() {
    assert_true(|terms, [x, y, z]| {
        let three = terms.int(3);
        let (sum, difference) = (terms.binary(Add, x, three), terms.binary(Subtract, y, z));
        let [product, shifted] =
            [(Multiply, difference), (ShiftLeft, z)].map(|(by, right)| terms.binary(by, sum, right));
        let (square, scaled) = (terms.binary(Multiply, product, difference), terms.binary(ShiftLeft, shifted, three));
        let products = [Axiom::Product(x, y), Axiom::Product(sum, difference), Axiom::Product(product, z)];
        formulas(terms, [product, shifted, square, scaled].map(Axiom::Expansion).into_iter().chain(products))
    });
}

#[test]
fn congruence_is_true() {
    assert_true(|terms, [x, y, z]| {
        let applied = OPERATORS.map(|operator| terms.binary(operator, x, y));
        formulas(
            terms,
            applied.into_iter().flat_map(|term| [[x, z], [y, x]].map(|other| Axiom::Congruence(term, other))),
        )
    });
}

#[test]
fn what_is_said_of_powers_of_two_is_true() {
    assert_true(|terms, [x, y, z]| {
        let (zero, power) = (terms.int(0), terms.power(z));
        let pairs =
            [0, 1, 7].into_iter().flat_map(|distance| [x, zero].map(|low| Axiom::Powers { low, high: y, distance }));
        let widths = [z, power].map(|limit| Axiom::Width { operands: [x, y], limit });
        formulas(terms, pairs.chain(widths).chain([Axiom::Exponents(x, y), Axiom::SingleBit(x)]))
    });
}
