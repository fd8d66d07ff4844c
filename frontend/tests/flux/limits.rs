//! Long and deeply nested code is proved or refused, with no overflow of the stack and no exponential work.

use crate::support::errors;

fn check(body: &str) -> String {
    let signature = "fn f(a: &mut Vec<int>[@n], k: nat) -> int requires k < n";
    errors("test.tn", &format!("lang flux\n{signature} {{ let n = a.len(); {body} }}"))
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

#[test]
fn calls_that_double_are_refused() {
    let function = |level| format!("pure fn f{}(x: int) -> int {{ f{level}(f{level}(x)) }}\n", level + 1);
    let alias = |level| format!("type T{}(n) = T{level}(n * n);\n", level + 1);
    let starts = ["pure fn f0(x: int) -> int { x + x }", "type T0(n) = int[n];"];
    for (start, rest) in starts.into_iter().zip([each(40, function), each(40, alias)]) {
        assert!(errors("test.tn", &format!("lang flux\n{start}\n{rest}")).contains("too-large-to-prove"));
    }
}

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// Asserts that `body` is proved if its `#` is `safe`, and that one index is blamed if it is `risky`.
#[track_caller]
fn is_proved_only_with(body: &str, safe: &str, risky: &str) {
    assert_eq!(check(&body.replace('#', safe)), "");
    let report = check(&body.replace('#', risky));
    assert!(report.matches("error[").count() == 1 && !report.contains("too-large-to-prove"), "{report}");
}

#[test]
fn a_wide_join_keeps_every_arm() {
    for odd in [0, 50, 99] {
        let arms = each(100, |i| format!("{i} => {},\n", if i == odd { "#" } else { "k" }));
        is_proved_only_with(&format!("let i = match a[k] {{ {arms} _ => 0 }}; a[i]"), "n - 1", "n");
    }
}

#[test]
fn a_wide_join_in_a_loop_keeps_every_arm() {
    let arms = each(70, |i| format!("{i} => {{ i = {}; }}\n", if i == 40 { "#" } else { "k" }));
    let body = format!("let mut i = 0; for round in 0..99 {{ match round {{ {arms} _ => {{}} }} }} a[i]");
    is_proved_only_with(&body, "n - 1", "n");
}

#[test]
fn a_guard_among_hundreds_holds_only_in_its_branch() {
    let guards = each(300, |i| format!("if k + {i} < n {{ total += a[k + {i}]; }}\n"));
    is_proved_only_with(&format!("let mut total = 0; {guards} total + a[k + #]"), "0", "1");
}

#[test]
fn each_operand_of_a_long_condition_counts() {
    let (all, any) = (each(50, |i| format!(" && k != {i}")), each(50, |i| format!(" || k == {}", i + 1)));
    is_proved_only_with(&format!("if n > 0 {all} {{ a[k - #] }} else {{ 0 }}"), "1", "60");
    is_proved_only_with(&format!("if k == # {any} {{ a[k - 1] }} else {{ 0 }}"), "60", "0");
}

#[test]
fn a_proved_index_helps_the_next_but_only_on_its_own_path() {
    let steps = "if a[i] > 0 && i + 1 < n { i += 1; }\n".repeat(200);
    assert_eq!(check(&format!("let mut i = k; {steps} a[i]")), "");
    let guards = each(300, |i| format!("if k + {i} < n {{ a[k + {i}] = 0; }}\n"));
    is_proved_only_with(&format!("{guards} let j = a[0]; if j >= 0 && j < n {{ a[j] = 0; }} a[#]"), "k", "j");
}

#[test]
fn dozens_of_loops_in_a_row_are_proved() {
    let loops = "let mut i = 0; while i < n { total += a[i]; i += 1; }\n".repeat(40);
    assert_eq!(check(&format!("let mut total = 0; {loops} total")), "");
}

#[test]
fn a_refusal_for_too_much_work_states_the_limit() {
    let (declared, changed) = (each(4500, |i| format!("let mut x{i} = 0;\n")), each(4500, |i| format!("x{i} = 1;\n")));
    let report = check(&format!("{declared} while k < 3 {{ {changed} }} 0"));
    assert!(report.contains("more than the limit of 20000000 variables and expressions"), "{report}");
}
