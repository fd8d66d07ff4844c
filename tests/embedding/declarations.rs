//! What is refused before anything runs.

use tenon::{Config, Engine, Source, Style};

use crate::support::{Log, refusal, register_files, scripts, with_files};

fn rejections(programs: &[&str]) -> String {
    let mut engine = Engine::<Log>::with_state(Config::new());
    register_files(&mut engine);
    #[derive(tenon::HostType)]
    struct Socket;
    engine.register_type::<Socket>("Socket");
    let reject = |program: &&str| {
        let source = Source::new("test.tn", *program);
        let error = engine.compile(&source).expect_err(program).render(Style::Plain);
        assert_eq!(engine.check(&source).unwrap_err().render(Style::Plain), error);
        error
    };
    programs.iter().map(reject).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_declaration_must_match_what_is_registered() {
    insta::assert_snapshot!(rejections(&[
        "extern fn notes(event: string);",
        "extern type Files;",
        "extern fn note(event: int);\nextern fn refuse() -> bool;",
        "extern fn note();",
        "extern type Socket;\nextern fn close(file: Socket);",
        "lang l3\nextern type File;\nextern fn close(file: &File);",
        "lang affi\nextern type File;\nextern fn name(file: File) -> string;",
        "lang l3\nextern type File;\nextern fn rename(file: &File, name: string);",
    ]));
}

#[test]
fn some_signatures_cannot_be_supplied() {
    insta::assert_snapshot!(rejections(&[
        "extern fn note<T>(event: T);",
        "lang l3\nstruct Hidden { token: Thwd<> }\nextern fn note(event: fn() -> Hidden);",
        "lang flux\nextern fn note(event: &mut int);",
        "lang chan\nextern fn note(event: string);",
    ]));
}

#[test]
fn each_language_holds_an_object_to_its_discipline() {
    let mut engine = Engine::<Log>::with_state(Config::new());
    register_files(&mut engine);
    let accepts = |language, body: &str| {
        let program = with_files(language, &format!(r#"pub fn f(c: bool) {{ let file = open("a"); {body} }}"#));
        engine.compile(&Source::new("test.tn", program)).is_ok()
    };
    for (body, verdicts) in [
        ("close(file);", [true, true, true]),
        ("", [false, true, true]),
        ("if c { close(file); }", [false, true, true]),
        ("close(file); close(file);", [false, false, true]),
        (r#"print("{file}"); close(file);"#, [false, false, false]),
        ("let File(token) = file;", [false, false, false]),
    ] {
        assert_eq!(["l3", "affi", "miniml"].map(|language| accepts(language, body)), verdicts, "{body}");
    }
    assert!(!accepts("l3", "close(file); } lang miniml fn g() { let file = open(\"a\");"));
    assert!(!accepts("miniml", "} lang l3 fn g(file: File) { "));
}

#[test]
fn some_functions_cannot_be_fetched() {
    let program = "fn private() {} pub fn generic<T>(x: T) {}
        pub fn wide(a: int, b: int, c: int, d: int, e: int, f: int, g: int, h: int, i: int, j: int, k: int, l: int, m: int) {}
        lang l3 pub fn token(t: Thwd<>) -> Thwd<> { t } pub fn peek(cell: &Own<int>) {}
        lang affi pub dyn fn guarded(n: int) {}
        lang flux pub fn bump(n: &mut int) {}";
    let [script, ..] = scripts(program);
    let names = ["private", "generic", "wide", "token", "peek", "guarded", "bump"];
    insta::assert_snapshot!(names.map(|name| refusal(script.module.function::<(), ()>(name))).join("\n"));
}

#[test]
fn only_a_program_that_is_to_be_run_needs_a_main() {
    let (engine, source) = (Engine::default(), Source::new("test.tn", "pub fn f() {}"));
    assert!(engine.compile_main(&source).unwrap_err().to_string().ends_with("[missing-main]"));
    let [mut script, ..] = scripts("pub fn f() {}");
    assert_eq!(refusal(script.instance.run_main(&[])), "`test.tn` has no `main` function");
}
