//! Seeded random queries, judged by z3 and by evaluation.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use tenon_frontend::logic::{Model, Query, Value, Verdict, prove, to_smt};

use crate::notation::Notation;

const EXTREMES: [i64; 6] = [i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, 1 << 32, -(1 << 62)];

struct Generator {
    random: TestRng,
    /// Whether products and quotients of variables, bitwise operators and casts occur.
    nonlinear: bool,
}

impl Generator {
    fn new(nonlinear: bool) -> Generator {
        Generator { random: TestRng::deterministic_rng(RngAlgorithm::ChaCha), nonlinear }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.next_u32() as usize % limit
    }

    fn constant(&mut self) -> i64 {
        if self.below(10) == 0 { self.pick(&EXTREMES) } else { self.pick(&[-7, -3, -2, -1, 1, 2, 3, 4]) }
    }

    fn integer(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 4 } else { 11 }) {
            0 => self.pick(&["0", "1"]).to_owned(),
            1..=3 => self.pick(&["x", "y", "z"]).to_owned(),
            4 => self.constant().to_string(),
            5 | 6 => format!("({} {} {})", self.integer(depth - 1), self.pick(&["+", "-"]), self.integer(depth - 1)),
            7 => format!("(if {} {} {})", self.formula(0, 0), self.integer(depth - 1), self.integer(depth - 1)),
            8 if self.nonlinear => match self.pick(&["&", "|", "^", "<<", ">>", "u8", "i8"]) {
                cast @ ("u8" | "i8") => format!("({cast} {})", self.integer(depth - 1)),
                operator => format!("({} {operator} {})", self.integer(depth - 1), self.integer(depth - 1)),
            },
            _ => {
                let right = if self.nonlinear { self.integer(0) } else { self.constant().to_string() };
                format!("({} {} {right})", self.integer(depth - 1), self.pick(&["*", "/", "%"]))
            }
        }
    }

    fn formula(&mut self, depth: usize, terms: usize) -> String {
        let inner = |generator: &mut Generator| generator.formula(depth - 1, terms);
        match self.below(if depth == 0 { 6 } else { 11 }) {
            0 => self.pick(&["is_a", "is_b"]).to_owned(),
            1..=5 => {
                format!("({} {} {})", self.integer(terms), self.pick(&["<", "<=", "==", "!="]), self.integer(terms))
            }
            6 => format!("(! {})", inner(self)),
            7 => format!("(if {} {} {})", inner(self), inner(self), inner(self)),
            _ => format!("({} {} {})", inner(self), self.pick(&["&&", "||", "=>", "=="]), inner(self)),
        }
    }

    fn query(&mut self, notation: &mut Notation) -> Query {
        let hypotheses = (0..=self.below(5)).map(|_| notation.parse(&self.formula(2, 2))).collect();
        Query { hypotheses, goal: notation.parse(&self.formula(1, 2)) }
    }

    fn model(&mut self, notation: &mut Notation) -> Model {
        let integers = ["x", "y", "z"].map(|name| (name, Value::Int(i128::from(self.constant()) + self.pick(&[0, 1]))));
        let booleans = ["is_a", "is_b"].map(|name| (name, Value::Bool(self.pick(&[false, true]))));
        integers.into_iter().chain(booleans).map(|(name, value)| (notation.parse(name), value)).collect()
    }
}

fn refutes(model: &Model, notation: &Notation, query: &Query) -> bool {
    let is = |formula, value| model.evaluate(&notation.terms, formula) == Some(Value::Bool(value));
    is(query.goal, false) && query.hypotheses.iter().all(|&hypothesis| is(hypothesis, true))
}

#[test]
fn evaluation_agrees() {
    for nonlinear in [false, true] {
        let (mut generator, mut notation) = (Generator::new(nonlinear), Notation::default());
        let models: Vec<Model> = (0..300).map(|_| generator.model(&mut notation)).collect();
        let mut proved = 0;
        for _ in 0..600 {
            let query = generator.query(&mut notation);
            match prove(&mut notation.terms, &query) {
                Verdict::Proved => {
                    proved += 1;
                    assert!(!models.iter().any(|model| refutes(model, &notation, &query)), "false proof: {query:?}");
                }
                Verdict::NotProved(model) => assert!(model.is_none_or(|model| refutes(&model, &notation, &query))),
            }
        }
        assert!(proved > 100, "only {proved} proofs were tested");
    }
}

#[test]
fn z3_agrees() {
    let (mut generator, mut notation) = (Generator::new(false), Notation::default());
    let queries: Vec<Query> = (0..2000).map(|_| generator.query(&mut notation)).collect();
    let scripts: Vec<String> =
        queries.iter().map(|query| to_smt(&notation.terms, query, &|_| "v".to_owned())).collect();
    let Some(answers) = crate::z3::ask(&scripts.concat()) else { return };
    assert_eq!(answers.lines().count(), queries.len(), "{answers}");
    let (mut valid, mut proved) = (0, 0);
    for ((query, script), answer) in queries.iter().zip(&scripts).zip(answers.lines()) {
        match (prove(&mut notation.terms, query), answer) {
            (Verdict::Proved, "sat") => panic!("false proof:\n{script}"),
            (Verdict::NotProved(Some(_)), "unsat") => panic!("false counterexample:\n{script}"),
            (verdict, "unsat") => {
                valid += 1;
                if matches!(verdict, Verdict::Proved) {
                    proved += 1;
                }
            }
            _ => assert!(matches!(answer, "sat" | "unknown"), "{answer}"),
        }
    }
    println!("proved {proved} of the {valid} valid queries among {}", queries.len());
    assert!(valid > 400 && proved * 100 >= valid * 98, "proved {proved} of {valid}");
}
