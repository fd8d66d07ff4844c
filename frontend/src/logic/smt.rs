//! Queries as SMT-LIB, so that another solver can confirm them.
//!
//! Integers have no bitwise operators there, so those are spelt out. The text is exact for operands of 64 bits and a
//! sign, and for counts up to [`COUNT_LIMIT`]. Beyond that it allows more values, so `unsat` always means valid.

use rustc_hash::FxHashSet;

use super::prover::Query;
use super::term::{Node, Operator, Sort, Term, Terms};

/// What comes once, before any query. The linear logic would exclude `div` and `mod`, and the product of two variables.
pub const SMT_HEADER: &str = "(set-logic QF_NIA)\n\n";

const BITS: u32 = 64;
const COUNT_LIMIT: u32 = 126;

/// A self-contained script, between `push` and `pop`, whose one `check-sat` answers `unsat` if `query` is valid.
///
/// The names that `name` gives to variables need not be distinct.
pub fn to_smt(terms: &Terms, query: &Query, name: &dyn Fn(Term) -> String) -> String {
    let symbol = |term| symbol(terms, term, name);
    let (mut lines, mut unknowns) = (vec!["(push 1)".to_owned()], FxHashSet::default());
    for term in terms.subterms(&query.formulas()) {
        let (own, sort) = (symbol(term), if terms.sort(term) == Sort::Int { "Int" } else { "Bool" });
        let operands: Vec<String> = terms.node(term).operands().into_iter().map(symbol).collect();
        let body = match terms.node(term) {
            Node::Int(_) | Node::Bool(_) => continue,
            Node::Variable => {
                lines.push(format!("(declare-const {own} {sort})"));
                continue;
            }
            Node::Not(_) => format!("(not {})", operands[0]),
            Node::If(..) => format!("(ite {})", operands.join(" ")),
            Node::Cast(_, to) => {
                let least = number(*to.range().start());
                format!("(+ (mod (- {} {least}) {}) {least})", operands[0], 1_i128 << to.bits())
            }
            Node::Binary(operator @ (Operator::ShiftLeft | Operator::ShiftRight), _, count) => {
                // Whatever `1 << k` is for another count, `x << k` is `x` times that.
                let unknown = if operator == Operator::ShiftLeft { count } else { term };
                let unknown = format!("{operator:?}{}", unknown.index());
                lines.extend(unknowns.insert(unknown.clone()).then(|| format!("(declare-const {unknown} Int)")));
                shift(operator, [&operands[0], &operands[1]], terms.literal(count), unknown)
            }
            node @ Node::Binary(operator, _, right) if node.is_bitwise() => {
                bitwise(operator, &own, [&operands[0], &operands[1]], terms.literal(right), &mut lines)
            }
            Node::Binary(operator, ..) => application(operator, &operands[0], &operands[1]),
        };
        lines.push(format!("(define-fun {own} () {sort} {body})"));
    }
    lines.extend(query.hypotheses.iter().map(|&hypothesis| format!("(assert {})", symbol(hypothesis))));
    lines.push(format!("(assert (not {}))\n(check-sat)\n(pop 1)\n", symbol(query.goal)));
    lines.join("\n")
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

fn symbol(terms: &Terms, term: Term, name: &dyn Fn(Term) -> String) -> String {
    match terms.node(term) {
        Node::Int(value) => number(value),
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
        _ => unreachable!("{operator:?} is spelt out"),
    };
    format!("({name} {left} {right})")
}

/// A case for each count, unless that is a `literal`. For the others it has an `unknown` factor or value.
fn shift(operator: Operator, [value, count]: [&str; 2], literal: Option<i128>, unknown: String) -> String {
    let (name, other) =
        if operator == Operator::ShiftLeft { ("*", format!("(* {value} {unknown})")) } else { ("div", unknown) };
    let by = |count: u32| format!("({name} {value} {})", 1_i128 << count);
    match literal.and_then(|count| u32::try_from(count).ok()) {
        Some(count @ ..=COUNT_LIMIT) => by(count),
        _ => (0..=COUNT_LIMIT).rev().fold(other, |rest, case| format!("(ite (= {count} {case}) {} {rest})", by(case))),
    }
}

/// The value of the term `own`, whose `right` operand may be a `literal`. What that needs is added to `lines`.
fn bitwise(
    operator: Operator,
    own: &str,
    [left, right]: [&str; 2],
    literal: Option<i128>,
    lines: &mut Vec<String>,
) -> String {
    let common = literal.map_or_else(|| common_bits(own, left, right, lines), |mask| masked(left, mask));
    match operator {
        Operator::BitAnd => common,
        Operator::BitOr => format!("(- (+ {left} {right}) {common})"),
        _ => format!("(- (+ {left} {right}) (* 2 {common}))"),
    }
}

/// `value & mask`, as the sum of the fields that the runs of set bits select.
fn masked(value: &str, mask: i128) -> String {
    let (mut fields, mut low) = (String::new(), 0);
    while low < i128::BITS && mask >> low != 0 {
        low += (mask >> low).trailing_zeros();
        let (width, weight) = ((mask >> low).trailing_ones(), 1_u128 << low);
        let upper = format!("(div {value} {weight})");
        let field = if width == i128::BITS { upper } else { format!("(mod {upper} {})", 1_u128 << width) };
        fields += &format!(" (* {weight} {field})");
        low += width;
    }
    format!("(+ 0 0{fields})")
}

/// `left & right`, from a variable for each bit and one for all that lies above them.
fn common_bits(own: &str, left: &str, right: &str, lines: &mut Vec<String>) -> String {
    let part = |side: char, bit: u32| format!("{own}.{side}{bit}");
    let sum = |side| (0..=BITS).map(|bit| format!(" (* {} {})", 1_i128 << bit, part(side, bit))).collect::<String>();
    for bit in 0..=BITS {
        let [a, b, c] = ['a', 'b', 'c'].map(|side| part(side, bit));
        lines.push(format!("(declare-const {a} Int) (declare-const {b} Int) (declare-const {c} Int)"));
        let facts = [(&a, &b, left), (&b, &a, right)].map(|(this, other, whole)| {
            // It follows from the sum, but a solver is slow to see that.
            let is_clear = format!("(=> (and (<= 0 {whole}) (< {whole} {})) (= {this} 0))", 1_i128 << bit);
            match bit {
                BITS => format!("{is_clear} (ite (<= 0 {this}) (<= 0 {c} {this}) (<= (+ {a} {b} 1) {c} {other}))"),
                _ => format!("{is_clear} (<= 0 {c} {this} 1) (<= (+ {a} {b}) (+ {c} 1))"),
            }
        });
        lines.push(format!("(assert (and {}))", facts.join(" ")));
    }
    lines.push(format!("(assert (and (= {left} (+{})) (= {right} (+{}))))", sum('a'), sum('b')));
    format!("(+{})", sum('c'))
}
