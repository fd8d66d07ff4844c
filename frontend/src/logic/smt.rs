//! Queries as SMT-LIB, so that another solver can confirm them.

use super::prover::Query;
use super::term::{Node, Operator, Sort, Term, Terms};

/// What comes once, before any query. The linear logic would exclude `div` and `mod`, and the product of two variables.
pub const SMT_HEADER: &str = "(set-logic QF_NIA)\n\n";

/// A self-contained script, between `push` and `pop`, whose one `check-sat` answers `unsat` if `query` is valid.
///
/// The names that `name` gives to variables need not be distinct.
pub fn to_smt(terms: &Terms, query: &Query, name: &dyn Fn(Term) -> String) -> String {
    let symbol = |term| symbol(terms, term, name);
    let mut lines = vec!["(push 1)".to_owned()];
    for term in terms.subterms(&query.formulas()) {
        let sort = if terms.sort(term) == Sort::Int { "Int" } else { "Bool" };
        let operands: Vec<String> = terms.node(term).operands().into_iter().map(symbol).collect();
        let body = match terms.node(term) {
            Node::Int(_) | Node::Bool(_) => continue,
            Node::Variable => {
                lines.push(format!("(declare-const {} {sort})", symbol(term)));
                continue;
            }
            Node::Not(_) => format!("(not {})", operands[0]),
            Node::If(..) => format!("(ite {})", operands.join(" ")),
            Node::Binary(operator, ..) => application(operator, &operands[0], &operands[1]),
        };
        lines.push(format!("(define-fun {} () {sort} {body})", symbol(term)));
    }
    lines.extend(query.hypotheses.iter().map(|&hypothesis| format!("(assert {})", symbol(hypothesis))));
    lines.push(format!("(assert (not {}))\n(check-sat)\n(pop 1)\n", symbol(query.goal)));
    lines.join("\n")
}

fn symbol(terms: &Terms, term: Term, name: &dyn Fn(Term) -> String) -> String {
    match terms.node(term) {
        Node::Int(value) if value < 0 => format!("(- {})", value.unsigned_abs()),
        Node::Int(value) => value.to_string(),
        Node::Bool(value) => value.to_string(),
        Node::Variable => {
            format!("|{}#{}|", name(term).replace(|c: char| c.is_control() || "|\\".contains(c), "_"), term.index())
        }
        _ => format!("t{}", term.index()),
    }
}

fn application(operator: Operator, left: &str, right: &str) -> String {
    // SMT-LIB's division is Euclidean, which truncates only when the dividend is not negative.
    let truncating = |name| format!("(ite (>= {left} 0) ({name} {left} {right}) (- ({name} (- {left}) {right})))");
    let name = match operator {
        Operator::Divide => return truncating("div"),
        Operator::Remainder => return truncating("mod"),
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Less => "<",
        Operator::LessEqual => "<=",
        Operator::Equal | Operator::Iff => "=",
        Operator::And => "and",
        Operator::Or => "or",
        Operator::Implies => "=>",
    };
    format!("({name} {left} {right})")
}
