//! Terms in Tenon's syntax, for messages.

use super::term::{Node, Operator, Term, Terms};
use super::with_stack;

/// Sharing can make the text of a term exponentially long, so only this many nodes are shown.
const NODE_LIMIT: usize = 200;

const COMPARISON: u8 = 4;
const PREFIX: u8 = 7;

impl Terms {
    /// The text of `term`, with its variables named by `name`. The end of a huge term is shown as `…`.
    pub fn display(&self, term: Term, name: &dyn Fn(Term) -> String) -> String {
        Printer { terms: self, name, budget: NODE_LIMIT }.operand(term, 0)
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    name: &'a dyn Fn(Term) -> String,
    budget: usize,
}

impl Printer<'_> {
    /// The text of `term`, in parentheses if it binds less tightly than `context`.
    fn operand(&mut self, term: Term, context: u8) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return "…".to_owned() };
        self.budget = budget;
        let (text, precedence) = with_stack(|| self.bare(term));
        if precedence < context { format!("({text})") } else { text }
    }

    fn bare(&mut self, term: Term) -> (String, u8) {
        match self.terms.node(term) {
            Node::Int(value) => (value.to_string(), PREFIX),
            Node::Bool(value) => (value.to_string(), PREFIX),
            Node::Variable => ((self.name)(term), PREFIX),
            Node::Not(operand) => match self.terms.node(operand) {
                Node::Binary(Operator::Equal | Operator::Iff, left, right) => self.comparison(left, "!=", "!=", right),
                Node::Binary(Operator::Less, left, right) => self.comparison(left, ">=", "<=", right),
                Node::Binary(Operator::LessEqual, left, right) => self.comparison(left, ">", "<", right),
                _ => (format!("!{}", self.operand(operand, PREFIX)), PREFIX),
            },
            Node::Binary(operator, left, right) => self.binary(operator, left, right),
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|part| self.operand(part, 0));
                (format!("if {condition} {{ {then} }} else {{ {otherwise} }}"), 0)
            }
        }
    }

    fn binary(&mut self, operator: Operator, left: Term, right: Term) -> (String, u8) {
        let (symbol, precedence) = match operator {
            Operator::Less => return self.comparison(left, "<", ">", right),
            Operator::LessEqual => return self.comparison(left, "<=", ">=", right),
            Operator::Equal | Operator::Iff => return self.comparison(left, "==", "==", right),
            Operator::Implies => ("=>", 1),
            Operator::Or => ("||", 2),
            Operator::And => ("&&", 3),
            Operator::Add => ("+", 5),
            Operator::Subtract => ("-", 5),
            Operator::Multiply => ("*", 6),
            Operator::Divide => ("/", 6),
            Operator::Remainder => ("%", 6),
        };
        let groups_right = operator == Operator::Implies;
        let left = self.operand(left, precedence + u8::from(groups_right));
        let right = self.operand(right, precedence + u8::from(!groups_right));
        (format!("{left} {symbol} {right}"), precedence)
    }

    /// Puts a literal on the right, where people write it.
    fn comparison(&mut self, left: Term, symbol: &str, mirrored: &str, right: Term) -> (String, u8) {
        let mirror = self.terms.literal(left).is_some() && self.terms.literal(right).is_none();
        let [left, right] = [left, right].map(|side| self.operand(side, COMPARISON + 1));
        (if mirror { format!("{right} {mirrored} {left}") } else { format!("{left} {symbol} {right}") }, COMPARISON)
    }
}
