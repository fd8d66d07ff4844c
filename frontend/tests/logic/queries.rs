//! Single queries, printing and substitution.

use tenon_frontend::logic::{Operator, Query, Value, Verdict, prove};

use crate::notation::Notation;

fn verdict(notation: &mut Notation, hypotheses: &[String], goal: &str) -> Verdict {
    let hypotheses = hypotheses.iter().map(|text| notation.parse(text)).collect();
    let query = Query { hypotheses, goal: notation.parse(goal) };
    prove(&mut notation.terms, &query)
}

fn is_proved(hypotheses: &[String], goal: &str) -> bool {
    matches!(verdict(&mut Notation::default(), hypotheses, goal), Verdict::Proved)
}

#[test]
fn practical_facts_are_proved() {
    for goal in [
        "0 <= lo && lo < hi => lo <= (lo + hi) / 2 && (lo + hi) / 2 < hi",
        "lo < hi => lo + (hi - lo) / 2 < hi",
        "0 <= i && i < n / 2 => 2 * i + 1 < n",
        "i >= 0 => i % 2 == 0 || i % 2 == 1",
        "i % 2 == 0 => (i + 2) % 2 == 0 && (i + 1) % 2 != 0",
        "i % 4 == 0 && n % 4 == 0 && i < n => i + 3 < n",
        "i % 6 == 0 => i % 3 == 0",
        "x == -7 => x / 2 == -3 && x % 2 == -1 && x / -2 == 3 && x % -2 == -1",
        "x / 2 / 2 == x / 4",
        "2 * x != 2 * y + 1",
        "x <= y && x != y => x < y",
        "x * y == y * x && x * x >= 0",
        "x >= 0 && n > 0 => 0 <= x % n && x % n < n",
        "if (x < 0) (0 - x) x >= 0",
        "is_a == (x < y) && is_a == is_b && is_b => x != y",
    ] {
        assert!(is_proved(&[], goal), "{goal}");
    }
}

#[test]
fn false_claims_get_counterexamples() {
    for goal in [
        "lo < hi => (lo + hi) / 2 < hi",
        "x % 2 >= 0",
        "x != 0 => x / 2 != 0",
        "x < 9223372036854775807",
        "2 * x != 3 * y + 1",
        "is_a || x > 0",
    ] {
        let mut notation = Notation::default();
        let Verdict::NotProved(Some(model)) = verdict(&mut notation, &[], goal) else { panic!("{goal}") };
        let formula = notation.parse(goal);
        assert_eq!(model.evaluate(&notation.terms, formula), Some(Value::Bool(false)), "{goal}");
    }
}

#[test]
fn nothing_is_known_of_division_by_zero() {
    assert!(!is_proved(&[], "x / 0 == 0 || x % 0 == x || x % 0 == 0"));
}

#[test]
fn chains_of_branches_do_not_explode() {
    let chain = |link: &str| -> Vec<String> {
        let fill = |i: usize| link.replace("old", &format!("x{i}")).replace("new", &format!("x{}", i + 1));
        (0..60).map(|i| fill(i).replace('#', &i.to_string())).collect()
    };
    let counter = chain("is_# && new == old + 1 || ! is_# && new == old");
    assert!(is_proved(&counter, "x0 <= x60 && x60 <= x0 + 60"));
    assert!(!is_proved(&counter, "x60 < x0 + 60"));
    assert!(is_proved(&chain("new == if (y# > old) y# old"), "x0 <= x60"));
}

#[test]
fn deep_terms_fit_the_stack() {
    let mut notation = Notation::default();
    let [x, one] = ["x", "1"].map(|text| notation.parse(text));
    let sum = (0..20_000).fold(x, |sum, _| notation.terms.binary(Operator::Add, sum, one));
    let sum = notation.terms.substitute(sum, [(one, x)]);
    assert!(notation.show(sum).contains('…'));
    notation.names.insert("sum".to_owned(), sum);
    let links: Vec<String> = (0..20_000).map(|i| format!("y{} == y{i} + 1", i + 1)).collect();
    assert!(matches!(verdict(&mut notation, &links, "sum == 20001 * x && y0 < y20000"), Verdict::Proved));
}

#[test]
fn terms_print_as_they_are_written() {
    let mut notation = Notation::default();
    for text in ["a - (b - c) >= 0", "(a + b) / -2 != c % 3", "(is_a => is_b) => is_a => (is_a || is_b) && a < b"] {
        let term = notation.parse(text);
        assert_eq!(notation.show(term), text);
    }
}

#[test]
fn substitution_is_simultaneous() {
    let mut notation = Notation::default();
    let [x, y, before, after] = ["x", "y", "x < x * y", "y < x * y"].map(|text| notation.parse(text));
    assert_eq!(notation.terms.substitute(before, [(x, y), (y, x)]), after);
}
