//! A session goes on after whatever an entry does.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::Project;
use crate::{check, check_in};

#[test]
fn a_failed_entry_declares_nothing_but_keeps_its_effects() {
    check(
        r#"
        > let mut n = 1; let hook = ref(|| 0)
        > fn seven() -> int { 7 } let m = 2; n = 5; *hook = || seven() + m; panic("stop")
        error[PANIC]
        > (n, (*hook)())
        (1, 9)
        > m
        error[unknown-name]
        > seven()
        error[unknown-name]
        > const BAD: int = [1][1];
        error[IDX]
        > BAD
        error[unknown-name]
        > fn deep(n: int) -> int { 1 + deep(n) } deep(0)
        error[STACK]
        > [0; 1 << 40]
        error[OOM]
        > return
        error[misplaced-jump]
        > n
        1"#,
    );
}

#[test]
fn a_failed_entry_loses_the_resources_that_it_may_have_moved() {
    check(
        "
        > :lang l3
        > let (freed, spared) = (new(1), new(2)); let pack('r, (cap, ptr)) = new(3)
        > let mut zero = 0
        > free(freed) / zero + read(&cap, ptr)
        error[DIV]
        > free(freed)
        error[moved]
        > free(spared) + free(pack('r, (cap, ptr)))
        5
        > :lang flux
        > let mut v = vec::filled(1, 0)
        > for i in 0..100 { v.push(i); } miniml { [1][1] }
        error[IDX]
        > v.len()
        error[moved]",
    );
}

#[test]
fn a_timeout_is_for_each_entry() {
    let run = Project::new("").run_with_input("repl --timeout 500ms", "let n = 1\nloop {}\nn\n");
    assert_eq!(run.ends(0, "error[TIMEOUT]").output, "1\n");
}

#[test]
fn an_interrupt_stops_only_the_entry() {
    let project = Project::new("");
    let mut child = project.command("repl").stdin(Stdio::piped()).spawn().unwrap();
    let entries = b"let n = 1\neprintln(\"running\"); loop {}\nn\n";
    child.stdin.take().unwrap().write_all(entries).unwrap();
    let mut errors = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(errors.next().unwrap(), "running");
    // SAFETY: the call takes no pointers, and the child has not been waited for, so the id is still its own.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    assert_eq!(errors.next().unwrap(), "error[TIMEOUT]: the entry was interrupted");
    let finished = child.wait_with_output().unwrap();
    assert_eq!((finished.status.code(), &finished.stdout[..]), (Some(0), &b"1\n"[..]));
}

#[test]
fn the_constants_of_the_library_outlast_the_entry_that_first_reaches_them() {
    let project = Project::new("").with("aborts.rg", "import abort\nabort[none] \"no\"; {a = 1}");
    check_in(
        &project,
        r#"
        > float::INFINITY.to_int()
        error[
        > float::INFINITY
        inf
        > fn odd() -> float { float::NAN } const BAD: int = 1 / 0;
        error[DIV]
        > [float::NAN].len()
        1
        > import "aborts.rg"; funlang { link state { read(alloc(1)) } }
        error[
        > funlang { link state { read(alloc(5)) } }
        5"#,
    );
}

#[test]
fn a_failed_entry_leaves_the_resources_that_it_only_shadows() {
    let entries = "
        lang flux
        enum T { L, N(T, T) }
        let mut t = L; for _ in 0..60 { t = N(t, t); }
        let v = vec::filled(3, 7); let pair = (vec::filled(2, 1), 0)
        let v = v.len(); let pair = &pair; t
        let v = 1; miniml { 1 / 0 }
        (v.len(), pair.0.len())\n";
    let run = Project::new("").run_with_input("repl --max-memory 8M", entries);
    assert_eq!(run.mentions("error[OOM]").mentions("error[DIV]").output, "(3, 2)\n");
}

#[test]
fn a_shadowed_resource_is_freed() {
    let entries = format!("lang flux\n{}v.len()\n", "let v = vec::filled(100_000, 0)\n".repeat(12));
    Project::new("").run_with_input("repl --max-memory 4M", entries).prints("100000\n");
}

#[test]
fn a_handle_lasts_until_it_is_spent_or_its_borrower_fails() {
    check(
        r#"
        > lang l3
        > struct Counter { cell: Own<int> }
        > fn counter() -> Counter { Counter { cell: new(0) } }
        > fn add(c: &mut Counter, n: int) -> int { let sum = free(c.cell) + n; *c = Counter { cell: new(sum) }; sum }
        > fn end(c: Counter) -> int { free(c.cell) }
        > lang miniml
        > let (a, b) = (counter(), counter());
        > add(a, 2) + add(b, 1)
        3
        > add(b, int::MAX)
        error[OVERFLOW]
        > add(b, 1)
        error[CONV]
        > for _ in 0..100_000 { counter(); }
        > end(a)
        2
        > end(a)
        error[CONV]
        "#,
    );
}
