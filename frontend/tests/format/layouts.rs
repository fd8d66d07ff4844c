//! What formatted code looks like.

use crate::format;

#[track_caller]
fn assert_becomes(text: &str, expected: &str) {
    assert_eq!(format(text).as_deref(), Some(expected));
}

#[test]
fn a_block_stays_on_one_line_only_if_it_was_and_has_one_statement() {
    assert_becomes("fn f(x:int)->int{x+1}", "fn f(x: int) -> int { x + 1 }\n");
    assert_becomes("fn f() {\n1 }", "fn f() {\n    1\n}\n");
    assert_becomes("fn f() { a; b }", "fn f() {\n    a;\n    b\n}\n");
    assert_becomes("fn f() {\n\n}", "fn f() {}\n");
}

#[test]
fn one_empty_line_is_kept_between_paragraphs() {
    assert_becomes(
        "\n\nfn f() {\n\n a;\n\n\n\n b;\n\n}\n\n\nlang l3\n\n",
        "fn f() {\n    a;\n\n    b;\n}\n\nlang l3\n",
    );
}

#[test]
fn files_without_items() {
    assert_becomes(" \n\n", "");
    assert_becomes("#!/usr/bin/env tenon\n\n\n  // nothing  ", "#!/usr/bin/env tenon\n\n// nothing\n");
}

#[test]
fn syntax_errors_are_refused() {
    assert_eq!(format("fn f( {"), None);
}

#[test]
fn long_lines_and_comments() {
    insta::assert_snapshot!(format(include_str!("untidy.txt")).unwrap());
}
