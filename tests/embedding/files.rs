//! When a script's files are flushed and closed.

use std::fs;
use std::path::Path;

use tenon::{Config, Grant, Handle};

use crate::support::{Script, failure, scripts_with};

fn scripts(program: &str) -> [Script; 3] {
    let config = Config::new().grant(Grant::ReadFiles).grant(Grant::WriteFiles);
    scripts_with(config, |engine| _ = engine.register("peek", |path: &str| fs::read_to_string(path).unwrap()), program)
}

/// How many descriptors this process has on the file.
fn descriptors(file: &Path) -> usize {
    let targets = fs::read_dir("/proc/self/fd").unwrap().filter_map(|entry| entry.ok()?.path().read_link().ok());
    targets.filter(|target| *target == file.canonicalize().unwrap()).count()
}

#[test]
fn the_host_sees_all_that_has_been_written() {
    let program = r#"extern fn peek(path: string) -> string;
        pub fn open(path: string) -> Writer { fs::create(path).unwrap() }
        pub fn add(log: Writer, path: string) -> string {
            log.write("a").unwrap();
            let seen = peek(path);
            log.write("b").unwrap();
            seen
        }"#;
    for mut script in scripts(program) {
        let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let path = file.to_str().unwrap();
        let log = script.call::<(&str,), Handle>("open", (path,)).unwrap();
        for seen in ["a", "aba"] {
            assert_eq!(script.call::<(Handle, &str), String>("add", (log.clone(), path)).unwrap(), seen);
            script.instance.collect_garbage();
        }
        assert_eq!((fs::read_to_string(path).unwrap(), descriptors(&file)), ("abab".into(), 1));
        drop(log);
        script.instance.collect_garbage();
        assert_eq!(descriptors(&file), 0);

        let _kept = script.call::<(&str,), Handle>("open", (path,)).unwrap();
        drop(script);
        assert_eq!(descriptors(&file), 0);
    }
}

#[test]
fn what_a_call_forgets_is_closed_when_it_ends() {
    let program = r#"pub fn add(path: string, fails: bool) {
        fs::append(path).unwrap().write("x").unwrap();
        fs::open(path).unwrap();
        assert(!fails);
    }"#;
    for mut script in scripts(program) {
        let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        for (fails, contents) in [(false, "x"), (true, "xx")] {
            assert_eq!(script.call::<(&str, bool), ()>("add", (file.to_str().unwrap(), fails)).is_err(), fails);
            assert_eq!((fs::read_to_string(&file).unwrap(), descriptors(&file)), (contents.into(), 0));
        }
    }
}

#[test]
fn constants_that_keep_failing_keep_no_files() {
    let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let program = format!(
        r#"const LOG: Writer = fs::append({file:?}).unwrap();
        const N: int = {{ LOG.write("x").unwrap(); panic("no") }};
        pub fn get() -> int {{ N }}"#
    );
    for mut script in scripts(&program) {
        (0..3).for_each(|_| assert_eq!(failure(script.run::<i64>("get")).code(), "PANIC"));
        assert!(descriptors(&file) <= 1);
    }
    assert_eq!(fs::read(&file).unwrap().len(), 9);
}

#[test]
fn a_lost_write_fails_its_call_once() {
    let program = r#"const LOG: Writer = fs::create("/dev/full").unwrap();
        pub fn add() -> bool { LOG.write("x").is_ok() }"#;
    for mut script in scripts(program) {
        let lost = failure(script.run::<bool>("add"));
        assert_eq!((lost.code(), lost.message()), ("HOST", "cannot write `/dev/full`: no space left on device"));
        assert!(!script.run::<bool>("add").unwrap());
    }
}
