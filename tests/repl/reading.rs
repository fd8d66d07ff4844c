//! Where entries end, commands, and completion.

use tenon::Config;
use tenon::tooling::Session;

use crate::check;
use crate::support::Project;

#[test]
fn an_entry_goes_on_only_if_more_text_could_mend_it() {
    for text in
        ["fn f() {", "fn f() -> int", "let x =", "1 +", "[1,\n2", "\"a", "/* a", "x.", "fn f() { 1 2", "#[test]"]
    {
        assert!(!Session::is_complete(text), "{text}");
    }
    for text in ["", "// a", "let x = 1", "1 2", "(]", "{ ( }", ")", "lang l3", "if a { b }", "#"] {
        assert!(Session::is_complete(text), "{text}");
    }
}

#[test]
fn input_is_shared_with_the_entries() {
    check(
        r#"
        > let line = io::read_line()
        > not an entry
        > line
        Some("not an entry")
        > (1 +
        error[unclosed-delimiter]"#,
    );
}

#[test]
fn commands() {
    check(
        r#"
        > :t println("not run")
        ()
        > :type Nil
        List<_>
        > :type option::unwrap
        fn unwrap<T>(o: Option<T>) -> T
        > :type nothing
        error[unknown-name]
        > :lang cobol
        error: there is no language
        > :l
        error: `:l` could be
        > :what
        error: there is no command
        > exit
        error: cannot find `exit`; did you mean the command `:quit`?
        > lang chan
        > :lang
        chan
        > :quit
        > 1"#,
    );
}

#[test]
fn completion_knows_the_session_and_the_library() {
    let mut session = Session::new(Config::new());
    session.evaluate("enum Shape { Dot } struct Size { width: int } let printer = Size { width: 1 }").unwrap();
    session.evaluate("impl Size { fn widen(self) {} } let text = \"\"").unwrap();
    let complete = |text| session.complete(text).unwrap().join(" ");
    assert_eq!(complete("1 + prin"), "print printer println");
    assert_eq!(complete("printer.wid"), "widen width");
    assert_eq!(complete("text.split_w"), "split_whitespace split_whitespace_iter");
    assert_eq!(complete("Sorted"), "SortedMap SortedSet");
    assert_eq!(complete("Shape::"), "Dot");
    assert_eq!(complete("io::read_"), "read_all read_file read_line");
    assert_eq!(complete("intrinsic::"), "");
    assert_eq!(complete("unknown.x"), "");
}

#[test]
fn a_line_that_is_not_utf8_is_not_changed_in_silence() {
    let run = Project::new("").run_with_input("repl", b"\xef\xbb\xbf1\r\nprintln(\"caf\xe9\")\r\n2\r\n");
    assert_eq!(run.ends(0, "warning: the line").mentions(r"caf\xe9").output, "1\ncaf\u{fffd}\n2\n");
}
