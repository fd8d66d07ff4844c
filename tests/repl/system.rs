//! Files, standard input and `exit` in a session.

use crate::check;
use crate::support::Project;

#[test]
fn a_writer_lasts_from_entry_to_entry() {
    check(
        r#"miniml> let log = fs::create("log").unwrap()
        miniml> log.write("one").unwrap()
        miniml> fs::read_to_string("log").unwrap().len()
        3
        miniml> log
        Writer("log")
        miniml> log.close()
        Ok(())
        miniml> log.write("two").is_err()
        true"#,
    );
}

#[test]
fn a_compiled_entry_leaves_no_file_open() {
    let count = r#"fs::read_dir("/proc/self/fd").unwrap().len()"#;
    check(&format!(
        r#"miniml> let before = {count}
        miniml> fs::append("log").unwrap().write("x").unwrap()
        miniml> {count} - before
        0"#
    ));
}

#[test]
fn a_reader_leaves_the_later_entries_unread() {
    let run = Project::new("").run_with_input("repl", "io::stdin().read_line()\ntyped\n1 + 1\n");
    run.prints("Ok(Some(\"typed\"))\n2\n");
}

#[test]
fn exit_ends_the_session_with_its_status() {
    let run = Project::new("").run_with_input("repl", "1\nprocess::exit(5)\n2\n");
    assert_eq!((run.status, &*run.output, &*run.errors), (5, "1\n", ""));
}
