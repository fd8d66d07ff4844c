//! Entries that run as native code, among those that the interpreter runs.

use tenon::tooling::Session;
use tenon::{Config, Error};

use crate::check;

/// The interpreter takes several times the memory for each element, so only native code has room for this.
const NEEDS_NATIVE_CODE: &str = "let length = [false; count].fold(0, |n, x| if x { n } else { n + 1 })";

#[test]
fn an_entry_that_shares_only_scalars_is_compiled() {
    let outcome = |config: Config| {
        let mut session = Session::new(config.max_memory(32 << 20));
        session.evaluate("let (count, unnamed) = (4_000_000, [1])").unwrap();
        session.evaluate(NEEDS_NATIVE_CODE).and_then(|_| session.evaluate("assert(length == count)"))
    };
    outcome(Config::new()).unwrap();
    assert!(matches!(outcome(Config::new().interpret(true)), Err(Error::Failed(failure)) if failure.code() == "OOM"));
}

#[test]
fn scalars_pass_between_the_engines() {
    check(
        r#"
        > let box = ref(1); let (mut n, mut x, mut flag, mut text) = (int::MIN, -0.0, true, "é")
        > const TWICE: int = { println("once"); 2 * 21 }; n += TWICE; x *= 2.0; flag = !flag; text += "😀"
        once
        > (*box, n, x, flag, text, TWICE)
        (1, -9223372036854775766, -0.0, false, "é😀", 42)
        > n = *box; text += "{*box}"
        > n += 1; flag = true; text = ""; n / (n - 2)
        error[DIV]
        > (n, flag, text, TWICE)
        (1, false, "é😀1", 42)
        > let n = n; let saved = || n + *box
        > let n = 10
        > (saved(), n)
        (2, 10)"#,
    );
}

#[test]
fn a_string_has_one_hash_in_a_session() {
    check(
        r#"
        > let words = ["tea"]
        > let code = hash("tea")
        > hash(words[0]) == code
        true"#,
    );
}

#[test]
fn strings_from_native_code_count_towards_the_limit() {
    check(
        r#"
        > let first = "x".repeat(25_000_000)
        > let second = "y".repeat(25_000_000)
        > let third = "z".repeat(25_000_000)
        error[OOM]
        > first.len() + second.len()
        50000000"#,
    );
}
