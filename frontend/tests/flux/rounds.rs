//! What the first round of inference leaves out is there in the second.

use crate::support::errors;

fn check(function: &str) -> String {
    errors("test.tn", &format!("lang flux\n{function}"))
}

#[test]
fn an_invariant_may_divide() {
    let function = "fn f(n: nat) -> int[n] { let mut i = 0; while i / 2 < n { i += #; } i / 2 }";
    assert_eq!(check(&function.replace('#', "1")), "");
    assert!(check(&function.replace('#', "4")).contains("unproved"));
}

#[test]
fn elements_that_reach_no_index_may_still_rule_out_a_branch() {
    let function = "fn f(a: &Vec<int>, k: int) -> int {
        let mut v = vec::new();
        v.push(1);
        v.push(#);
        if v[0] < 0 { a[k] } else { 0 }
    }";
    assert_eq!(check(&function.replace('#', "2")), "");
    assert!(check(&function.replace('#', "-2")).contains("unproved-index"));
}
