//! Asks z3, if it is installed.

use std::io::{ErrorKind, Write};
use std::process::{Command, Stdio};

/// The answers of z3 to `script`. Without z3 it says that the test is skipped, or fails if that is not allowed.
pub fn ask(script: &str) -> Option<String> {
    ask_within(script, 2000)
}

/// The same, where z3 answers `unknown` to a query that takes it more than so many `milliseconds`.
pub fn ask_within(script: &str, milliseconds: u32) -> Option<String> {
    let spawned = Command::new("z3")
        .args(["-in", &format!("-t:{milliseconds}")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    let mut z3 = match spawned {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            assert!(std::env::var_os("TENON_REQUIRE_Z3").is_none(), "TENON_REQUIRE_Z3 is set, but z3 is not on PATH");
            // The harness would hide what `eprintln!` prints.
            std::io::stderr().write_all(b"skipped the comparison with z3, which is not on PATH\n").unwrap();
            return None;
        }
        spawned => spawned.unwrap(),
    };
    let mut input = z3.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()).unwrap());
        Some(String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap())
    })
}
