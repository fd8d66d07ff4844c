//! Formulas as text. Tokens are separated by spaces, names that start with `is_` are booleans, and `u8 x` is a cast.

use std::collections::HashMap;

use tenon_frontend::logic::{Operator, Sort, Term, Terms};
use tenon_ir::Number;

const LEVELS: [&[&str]; 7] = [
    &["=>"],
    &["||"],
    &["&&"],
    &["<", "<=", ">", ">=", "==", "!="],
    &["&", "|", "^", "<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

#[derive(Default)]
pub struct Notation {
    pub terms: Terms,
    /// What each name stands for now.
    pub names: HashMap<String, Term>,
    spellings: HashMap<Term, String>,
}

impl Notation {
    pub fn parse(&mut self, text: &str) -> Term {
        let spaced = text.replace('(', "( ").replace(')', " )");
        let mut tokens: Vec<&str> = spaced.split_whitespace().rev().collect();
        let term = self.level(&mut tokens, 0);
        assert!(tokens.is_empty(), "{text}");
        term
    }

    /// Makes `name` stand for a new variable.
    pub fn fresh(&mut self, name: &str) -> Term {
        let variable = self.terms.variable(if name.starts_with("is_") { Sort::Bool } else { Sort::Int });
        self.names.insert(name.to_owned(), variable);
        self.spellings.insert(variable, name.to_owned());
        variable
    }

    pub fn show(&self, term: Term) -> String {
        self.terms.display(term, &|variable| self.spellings[&variable].clone())
    }

    fn level(&mut self, tokens: &mut Vec<&str>, level: usize) -> Term {
        let Some(symbols) = LEVELS.get(level) else { return self.primary(tokens) };
        let mut left = self.level(tokens, level + 1);
        while let Some(symbol) = tokens.pop_if(|token| symbols.contains(token)) {
            let right = self.level(tokens, if symbol == "=>" { level } else { level + 1 });
            left = self.apply(symbol, left, right);
        }
        left
    }

    fn apply(&mut self, symbol: &str, left: Term, right: Term) -> Term {
        let operator = match symbol {
            ">" => return self.apply("<", right, left),
            ">=" => return self.apply("<=", right, left),
            "==" => return self.terms.equal(left, right),
            "!=" => return self.terms.not_equal(left, right),
            "=>" => Operator::Implies,
            "||" => Operator::Or,
            "&&" => Operator::And,
            "<" => Operator::Less,
            "<=" => Operator::LessEqual,
            "&" => Operator::BitAnd,
            "|" => Operator::BitOr,
            "^" => Operator::BitXor,
            "<<" => Operator::ShiftLeft,
            ">>" => Operator::ShiftRight,
            "+" => Operator::Add,
            "-" => Operator::Subtract,
            "*" => Operator::Multiply,
            "/" => Operator::Divide,
            _ => Operator::Remainder,
        };
        self.terms.binary(operator, left, right)
    }

    fn primary(&mut self, tokens: &mut Vec<&str>) -> Term {
        match tokens.pop().unwrap() {
            "(" => {
                let inner = self.level(tokens, 0);
                assert_eq!(tokens.pop(), Some(")"));
                inner
            }
            "!" => {
                let operand = self.primary(tokens);
                self.terms.not(operand)
            }
            "if" => {
                let [condition, then, otherwise] = [(); 3].map(|()| self.primary(tokens));
                self.terms.if_else(condition, then, otherwise)
            }
            word if let Some(to) = Number::sized(word).or((word == "int").then_some(Number::Int)) => {
                let operand = self.primary(tokens);
                self.terms.cast(operand, to)
            }
            word if let Ok(number) = word.parse() => self.terms.int(number),
            name => self.names.get(name).copied().unwrap_or_else(|| self.fresh(name)),
        }
    }
}
