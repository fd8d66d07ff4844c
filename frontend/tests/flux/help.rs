//! Doing what the help of an error says gives a program that is accepted.

use crate::support::errors;

/// The code between the first pair of backquotes after `start`.
fn quoted<'a>(report: &'a str, start: &str) -> &'a str {
    let rest = report.split_once(start).unwrap_or_else(|| panic!("no {start:?} in\n{report}")).1;
    rest.split('`').nth(1).unwrap()
}

#[test]
fn the_test_that_is_shown_supplies_the_proof() {
    let grids = "w: nat, h: nat, src: &Vec<int>[w * h], dst: &mut Vec<int>[w * h], i: nat";
    let cases = [
        (grids, "dst[i] = src.len();", "i < dst.len()"),
        (grids, "dst.swap(0, i);", "dst.len() > 0"),
        ("bits: nat", "let table = vec::filled(1 << bits, 0); table.len();", "1 << bits >= 0"),
        ("a: &Vec<int>, h: int", "a[h & 255];", "h & 255 < a.len()"),
        ("a: &Vec<int>, i: u64", "a[i as int];", "i as int >= 0"),
        ("rows: &Vec<Vec<int>>[2], j: int", "rows[1][j - 1];", "j - 1 >= 0"),
        ("a: &Vec<int>[@n], k: int", "k / (a.len() - 1);", "n - 1 != 0"),
        ("text: string, i: nat", "text[i];", "i < text.len()"),
    ];
    for (parameters, statement, missing) in cases {
        let check = |body: &str| errors("test.tn", &format!("lang flux\nfn f({parameters}) {{ {body} }}"));
        let (mut body, mut report) = (statement.to_owned(), check(statement));
        assert_eq!(quoted(&report, "needs"), missing, "{report}");
        // Each error is about one fact, and a call may lack two.
        for _ in 0..2 {
            if !report.is_empty() {
                body = body.replace(statement, &quoted(&report, "first, as in").replace('…', statement));
                report = check(&body);
            }
        }
        assert_eq!(report, "", "{body}");
    }
}

#[test]
fn no_counterexample_rests_on_a_result_that_is_only_bounded() {
    let check =
        |index: &str| errors("test.tn", &format!("lang flux\nfn f(a: &Vec<int>[9], x: u32) -> int {{ a[{index}] }}"));
    let report = check("(x & 255).count_ones() as int");
    assert!(report.contains("than its range") && !report.contains("it fails if"), "{report}");
    assert!(check("(x & 9) as int").contains("it fails if x = 9"));
}
