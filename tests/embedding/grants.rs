//! A script has each of the system's powers only by its own grant.

use std::io::{self, Read};
use std::{fs, thread};

use tenon::{Config, Grant};

use crate::support::{failure, scripts_with};

const GRANTS: [Grant; 7] = {
    use Grant::*;
    [ReadFiles, WriteFiles, BinaryOutput, Environment, Time, Commands, Exit]
};

/// Requests that give an `Error`, with the grant that each needs. `at` is a folder that holds `file`, `link` and `empty`.
const REQUESTS: &[(Grant, &str)] = &[
    (Grant::ReadFiles, r#"fs::read(at + "file")"#),
    (Grant::ReadFiles, r#"fs::open(at + "file")"#),
    (Grant::ReadFiles, r#"fs::exists(at + "missing")"#),
    (Grant::ReadFiles, r#"fs::symlink_metadata(at + "link")"#),
    (Grant::ReadFiles, "fs::read_dir(at)"),
    (Grant::ReadFiles, r#"fs::read_link(at + "link")"#),
    (Grant::ReadFiles, "fs::canonicalize(at)"),
    (Grant::ReadFiles, r#"fs::copy(at + "file", at + "copy")"#),
    (Grant::WriteFiles, r#"fs::copy(at + "file", at + "copy")"#),
    (Grant::WriteFiles, r#"fs::write(at + "file", "")"#),
    (Grant::WriteFiles, r#"fs::replace(at + "file", "")"#),
    (Grant::WriteFiles, r#"fs::append(at + "file")"#),
    (Grant::WriteFiles, r#"fs::update(at + "file")"#),
    (Grant::WriteFiles, r#"fs::create_new(at + "new")"#),
    (Grant::WriteFiles, r#"fs::create_dir(at + "made")"#),
    (Grant::WriteFiles, r#"fs::remove_dir_all(at + "empty")"#),
    (Grant::WriteFiles, r#"fs::set_permissions(at + "file", 0o600)"#),
    (Grant::WriteFiles, r#"fs::symlink("file", at + "other")"#),
    (Grant::WriteFiles, r#"fs::rename(at + "file", at + "moved")"#),
    (Grant::WriteFiles, r#"fs::remove_file(at + "link")"#),
    (Grant::BinaryOutput, r#"io::stdout().write(b"\xff")"#),
    (Grant::BinaryOutput, "io::stderr().write_byte(255)"),
    (Grant::Environment, r#"env::var("PATH")"#),
    (Grant::Environment, "env::current_dir()"),
    (Grant::Commands, r#"process::run(["true"])"#),
];

/// All that there was before grants, and every grant but `withheld`.
fn without(withheld: Option<Grant>) -> Config {
    let config = Config::new().allow_io(true).allow_printing(true).allow_imports(true);
    GRANTS.into_iter().filter(|&grant| Some(grant) != withheld).fold(config, Config::grant)
}

#[test]
fn a_request_is_refused_without_its_grant_whatever_else_is_granted() {
    use Grant::*;
    for withheld in [None, Some(ReadFiles), Some(WriteFiles), Some(BinaryOutput), Some(Environment), Some(Commands)] {
        let requests = REQUESTS.iter().filter(|(grant, _)| withheld.is_none_or(|withheld| withheld == *grant));
        let calls: Vec<String> = requests.map(|(_, request)| format!("verdict({request})")).collect();
        let program = format!(
            r#"fn verdict<T>(r: Result<T, Error>) -> string {{ match r {{ Ok(_) => "", Err(e) => "{{e.kind()}} {{e}}" }} }}
            pub fn attempt(at: string) -> Array<string> {{ [{}] }}"#,
            calls.join(", ")
        );
        for mut script in scripts_with::<()>(without(withheld), |_| (), &program) {
            let folder = tempfile::tempdir().unwrap();
            let at = format!("{}/", folder.path().display());
            fs::write(format!("{at}file"), "text").unwrap();
            fs::create_dir(format!("{at}empty")).unwrap();
            std::os::unix::fs::symlink("file", format!("{at}link")).unwrap();
            script.instance.set_output(io::sink());
            script.instance.set_error_output(io::sink());
            for verdict in script.call::<(&str,), Vec<String>>("attempt", (&at,)).unwrap() {
                let Some(grant) = withheld else {
                    assert_eq!(verdict, "");
                    continue;
                };
                assert!(
                    verdict.starts_with("PermissionDenied") && verdict.contains(&format!("{grant:?}")),
                    "{verdict}"
                );
                assert_eq!(fs::read_dir(&at).unwrap().count(), 3);
                assert_eq!(fs::read_to_string(format!("{at}file")).unwrap(), "text");
            }
        }
    }
}

#[test]
fn a_request_that_has_no_error_fails_without_its_grant() {
    use Grant::*;
    for (grant, call) in [
        (Time, "time::now()"),
        (Time, "time::sleep(0.0)"),
        (Environment, "env::vars()"),
        (Exit, "process::exit::<()>(0)"),
    ] {
        for mut script in scripts_with::<()>(without(Some(grant)), |_| (), &format!("pub fn attempt() {{ {call}; }}")) {
            let refused = failure(script.run::<()>("attempt"));
            assert_eq!((refused.code(), refused.exit_status()), ("HOST", None));
            assert!(refused.message().contains(&format!("Grant::{grant:?}")), "{refused}");
        }
    }
}

#[test]
fn the_standard_streams_are_those_that_the_host_gives() {
    let program = r#"pub fn echo() -> string {
        let read = io::stdin().read_line();
        "{read.map_err(|e| e.kind())} {io::stdout().write_line("text").map_err(|e| e.kind())}"
    }"#;
    for mut script in scripts_with::<()>(Config::new(), |_| (), program) {
        assert_eq!(script.run::<String>("echo").unwrap(), "Err(PermissionDenied) Err(PermissionDenied)");
        let (mut printed, output) = io::pipe().unwrap();
        script.instance.set_output(output);
        // What is left of one input is no part of the next.
        for (input, line) in [("one\nmore\n", "one"), ("two\n", "two")] {
            script.instance.set_input(input.as_bytes());
            assert_eq!(script.run::<String>("echo").unwrap(), format!("Ok(Some({line:?})) Ok(())"));
        }
        drop(script);
        assert_eq!(io::read_to_string(printed.by_ref()).unwrap(), "text\ntext\n");
    }
}

#[test]
fn exit_ends_only_the_call() {
    let program = "const CALLS: Ref<int> = ref(0);
        pub fn leave(status: int) -> int { *CALLS += 1; if status > 0 { process::exit(status) } else { *CALLS } }";
    for mut script in scripts_with::<()>(Config::new().grant(Grant::Exit), |_| (), program) {
        let exit = failure(script.call::<(i64,), i64>("leave", (7,)));
        assert_eq!((exit.code(), exit.exit_status()), ("EXIT", Some(7)));
        assert_eq!(script.call::<(i64,), i64>("leave", (0,)).unwrap(), 2);
    }
}

#[test]
fn an_interrupt_ends_a_sleep_and_kills_a_command() {
    let program = r#"
        pub fn sleep(ready: string) { fs::write(ready, "0").unwrap(); time::sleep(1e9); }
        pub fn command(ready: string) {
            let _ = process::run(["sh", "-c", "echo $$ > \"$0.new\"; mv \"$0.new\" \"$0\"; exec sleep 600", ready]);
        }"#;
    for mut script in scripts_with::<()>(without(None), |_| (), program) {
        for name in ["sleep", "command"] {
            let (folder, handle) = (tempfile::tempdir().unwrap(), script.instance.interrupt_handle());
            let ready = folder.path().join("ready");
            let outcome = thread::scope(|scope| {
                scope.spawn(|| {
                    while !(ready.exists() && handle.interrupt()) {
                        thread::yield_now();
                    }
                });
                script.call::<(&str,), ()>(name, (ready.to_str().unwrap(),))
            });
            assert_eq!(failure(outcome).code(), "TIMEOUT");
            let process = fs::read_to_string(&ready).unwrap();
            assert!(name == "sleep" || !fs::exists(format!("/proc/{}", process.trim())).unwrap());
        }
    }
}
