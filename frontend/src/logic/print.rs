//! Terms in Tenon's syntax, for messages.

use tenon_ir::Number;

use super::term::{Node, Operator, Term, Terms};
use super::with_stack;

/// Sharing can make the text of a term exponentially long, so only this many nodes are shown.
const NODE_LIMIT: usize = 200;

const COMPARISON: u8 = 4;
const BITS: u8 = 5;
const SUM: u8 = 6;
const PRODUCT: u8 = 7;
const CAST: u8 = 8;
const PREFIX: u8 = 9;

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
            Node::Cast(operand, to) => self.cast(operand, to),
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
            Operator::BitAnd => ("&", BITS),
            Operator::BitOr => ("|", BITS),
            Operator::BitXor => ("^", BITS),
            Operator::ShiftLeft => ("<<", BITS),
            Operator::ShiftRight => (">>", BITS),
            Operator::Add => ("+", SUM),
            Operator::Subtract => ("-", SUM),
            Operator::Multiply => ("*", PRODUCT),
            Operator::Divide => ("/", PRODUCT),
            Operator::Remainder => ("%", PRODUCT),
        };
        self.infix(left, symbol, precedence, right)
    }

    fn infix(&mut self, left: Term, symbol: &str, precedence: u8, right: Term) -> (String, u8) {
        let contexts = match symbol {
            // Few people know how tightly these bind.
            _ if precedence == BITS => [PREFIX; 2],
            "=>" => [precedence + 1, precedence],
            _ => [precedence, precedence + 1],
        };
        (format!("{} {symbol} {}", self.operand(left, contexts[0]), self.operand(right, contexts[1])), precedence)
    }

    /// A program's `<<` and wrapping operators are casts of the exact ones.
    fn cast(&mut self, operand: Term, to: Number) -> (String, u8) {
        match self.terms.node(operand) {
            Node::Binary(Operator::ShiftLeft, ..) => self.bare(operand),
            Node::Binary(Operator::Add, left, right) if to == Number::Int => self.infix(left, "+%", SUM, right),
            Node::Binary(Operator::Subtract, left, right) if to == Number::Int => self.infix(left, "-%", SUM, right),
            Node::Binary(Operator::Multiply, left, right) if to == Number::Int => {
                self.infix(left, "*%", PRODUCT, right)
            }
            _ => (format!("{} as {}", self.operand(operand, CAST), to.name()), CAST),
        }
    }

    /// Puts a literal on the right, where people write it.
    fn comparison(&mut self, left: Term, symbol: &str, mirrored: &str, right: Term) -> (String, u8) {
        let mirror = self.terms.literal(left).is_some() && self.terms.literal(right).is_none();
        let [left, right] = [left, right].map(|side| self.operand(side, COMPARISON + 1));
        (if mirror { format!("{right} {mirrored} {left}") } else { format!("{left} {symbol} {right}") }, COMPARISON)
    }
}
