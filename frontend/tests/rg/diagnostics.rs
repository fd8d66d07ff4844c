//! The message for every case that is rejected, which also shows that each is rejected for its own reason.

use crate::support::{compile, is_rejected, programs};

fn messages(folder: &str) -> String {
    let rejected = programs(folder).into_iter().filter(|(_, text)| is_rejected(text));
    rejected.map(|(name, text)| compile(&name, &text.replace(" //~ error", "")).expect_err(&name) + "\n\n").collect()
}

#[test]
fn conformance() {
    insta::assert_snapshot!(messages("tests/cases/rg"));
}

#[test]
fn syntax() {
    insta::assert_snapshot!(messages("tests/cases/rg/syntax"));
}

#[test]
fn typing() {
    insta::assert_snapshot!(messages("tests/cases/rg/typing"));
}

#[test]
fn sharing() {
    insta::assert_snapshot!(messages("tests/cases/rg/sharing"));
}
