//! Long and deeply nested code is proved or refused, with no overflow of the stack and no exponential work.

use crate::support::errors;

fn check(body: &str) -> String {
    errors("test.tn", &format!("lang flux\nfn f(a: &mut Vec<int>[@n], k: nat) -> int requires k < n {{ {body} }}"))
}

#[test]
fn long_chains_are_proved() {
    assert_eq!(check(&format!("a[k{}]", " + 1 - 1".repeat(2000))), "");
    assert_eq!(check(&format!("{} 0", "a[k] += 1;".repeat(1000))), "");
    assert_eq!(check(&format!("let mut i = k; {} a[i]", "if a[i] > 0 && i > 0 { i -= 1; }".repeat(20))), "");
}

#[test]
fn values_that_double_stay_small() {
    assert_eq!(check(&format!("let t = k; {} a[k]", "let t = (t, t);".repeat(12))), "");
}

#[test]
fn aliases_that_double_are_refused() {
    let aliases: String = (0..40).map(|level| format!("type T{} = (T{level}, T{level});\n", level + 1)).collect();
    assert!(errors("test.tn", &format!("lang flux\ntype T0 = nat;\n{aliases}")).contains("too-large-to-prove"));
}
