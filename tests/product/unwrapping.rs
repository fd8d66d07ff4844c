//! What `unwrap` and `expect` say about an `Err`.

use crate::support::{ENGINES, Project};

const TYPES: &str = "
    enum Fault { Missing(string), Caused(int, Fault), Retry(fn() -> int) }
    struct Ring { mut next: Option<Ring> }
    exception Gone(int);";

#[track_caller]
fn assert_reports(setup: &str, error: &str, call: &str, message: &str) {
    let program =
        format!("{TYPES} fn main() -> int {{ {setup} let r = if true {{ Err({error}) }} else {{ Ok(1) }}; r.{call} }}");
    for engine in ENGINES {
        Project::new(&program).run(&format!("{engine} main.tn")).ends(3, &format!("error[PANIC]: {message}\n"));
    }
}

#[test]
fn the_error_follows_the_message() {
    assert_reports("", r#""no such file""#, r#"expect("config")"#, "config: no such file");
    assert_reports("", "7", "unwrap()", "called `unwrap` on an `Err`: 7");
    assert_reports("", r#"Caused(1, Missing("a"))"#, r#"expect("m")"#, r#"m: Caused(1, Missing("a"))"#);
    assert_reports("", "[map::from_array([(1, 2.0)])]", r#"expect("m")"#, "m: [{1: 2.0}]");
    assert_reports("", "Gone(3)", r#"expect("m")"#, "m: Gone(3)");
}

#[test]
fn an_error_of_any_type_is_still_accepted() {
    assert_reports("", "Retry(|| 1)", r#"expect("m")"#, "m: Retry(<fn>)");
    assert_reports("let ring = Ring { next: None }; ring.next = Some(ring);", "ring", r#"expect("m")"#, "m");
}
