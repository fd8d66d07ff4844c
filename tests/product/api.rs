//! The embedding API, as a host program uses it.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use tenon::{Config, Engine, Error, Failure, Instance, Module, Source, Stage, Style};

use crate::support::Project;

/// A writer whose clones share what is written.
#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Capture {
    fn take(&self) -> String {
        String::from_utf8(std::mem::take(&mut self.0.lock().unwrap())).unwrap()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn compile(config: Config, program: &str) -> Module {
    Engine::new(config).compile(&Source::new("test.tn", program)).unwrap()
}

fn captured(module: &Module) -> (Instance, Capture) {
    let (mut instance, output) = (Instance::new(module).unwrap(), Capture::default());
    instance.set_output(output.clone());
    (instance, output)
}

/// An instance of `program` in each engine.
fn in_both_engines(config: Config, program: &str) -> [(Instance, Capture); 2] {
    [false, true].map(|interpret| captured(&compile(config.clone().interpret(interpret), program)))
}

#[track_caller]
fn failure(outcome: Result<(), Error>) -> Failure {
    match outcome {
        Err(Error::Failed(failure)) => failure,
        other => panic!("expected a failure, not {other:?}"),
    }
}

#[test]
fn threads_share_a_module_and_errors_can_leave_them() {
    let module = compile(Config::new(), "fn main(n: int) -> int { 12 / n }");
    let results = thread::scope(|scope| {
        let run = |word| {
            let (mut instance, output) = captured(&module);
            scope.spawn(move || instance.run_main(&[word]).map(|()| output.take()))
        };
        ["3", "4", "0"].map(run).map(|thread| thread.join().unwrap())
    });
    let shown = results.map(|result| {
        let result = result.map_err(Box::<dyn std::error::Error + Send + Sync>::from);
        result.unwrap_or_else(|error| error.to_string())
    });
    assert_eq!(shown[..2], ["4\n", "3\n"]);
    assert!(shown[2].starts_with("test.tn:1:") && shown[2].ends_with(": division by zero [DIV]"), "{shown:?}");
    assert!(thread::scope(|scope| scope.spawn(|| module.warnings().is_empty()).join().unwrap()));
}

#[test]
fn a_host_thread_may_have_a_small_stack() {
    let program = format!("fn main() -> int {{ {}1{} }}", "(1 + ".repeat(200), ")".repeat(200));
    let run = move || {
        for (mut instance, output) in in_both_engines(Config::new(), &program) {
            instance.run_main(&[]).unwrap();
            assert_eq!(output.take(), "201\n");
        }
    };
    thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap().join().unwrap();
}

#[test]
fn constants_are_evaluated_once_and_outlive_a_failure() {
    let program = r#"const SEEN: Buffer<string> = { println("start"); buffer::new() };
        fn main() { SEEN.extend(io::args()); assert(SEEN.len() != 2); println("{SEEN}"); }"#;
    for (mut instance, output) in in_both_engines(Config::new(), program) {
        instance.run_main(&["a"]).unwrap();
        assert_eq!(failure(instance.run_main(&["b"])).code(), "PANIC");
        instance.run_main(&["c"]).unwrap();
        assert_eq!(output.take(), "start\n[\"a\"]\n[\"a\", \"b\", \"c\"]\n");
    }
}

#[test]
fn constants_that_fail_are_tried_again() {
    let program = "const FIRST: string = io::args()[0]; fn main() -> string { FIRST }";
    for (mut instance, output) in in_both_engines(Config::new(), program) {
        assert_eq!(failure(instance.run_main(&[])).code(), "IDX");
        instance.run_main(&["a"]).unwrap();
        instance.run_main(&["b"]).unwrap();
        assert_eq!(output.take(), "a\na\n");
    }
}

#[test]
fn an_instance_runs_again_after_each_limit() {
    let program = r#"fn down(n: int) -> int { 1 + down(n + 1) }
        fn main(task: string) -> int {
            match task { "TIMEOUT" => loop {}, "STACK" => down(0), "OOM" => [0; 1 << 24][io::args().len()], _ => 1 }
        }"#;
    let config = Config::new().timeout(Duration::from_secs(2)).max_stack(256 << 10).max_memory(8 << 20);
    for (mut instance, output) in in_both_engines(config, program) {
        for code in ["TIMEOUT", "STACK", "OOM"] {
            assert_eq!(failure(instance.run_main(&[code])).code(), code);
            instance.run_main(&["rest"]).unwrap();
            assert_eq!(output.take(), "1\n");
        }
    }
}

#[test]
fn a_failure_is_data() {
    let program =
        "fn pick(a: Array<int>, i: int) -> int {\n    a[i]\n}\nfn main(i: int) { println(\"{pick([1], i)}\"); }";
    for (mut instance, _) in in_both_engines(Config::new(), program) {
        assert!(matches!(instance.run_main(&["one"]), Err(Error::Usage(_))));
        let failure = failure(instance.run_main(&["3"]));
        assert_eq!((failure.code(), failure.message()), ("IDX", "index 3 is out of range for length 1"));
        assert_eq!(failure.place().map(|place| (place.file(), place.line())), Some(("test.tn", 2)));
        let frames: Vec<_> =
            failure.frames().iter().map(|frame| (frame.function(), frame.language(), frame.place().line())).collect();
        assert_eq!(frames, [("pick", "miniml", 2), ("main", "miniml", 4)]);
    }
}

#[test]
fn a_rejection_is_data_and_has_colour_only_on_request() {
    let source = Source::new("test.tn", "fn f() -> int { true }\nfn g() -> bool { 1 }");
    let error = Engine::default().check(&source).unwrap_err();
    assert!(error.render(Style::Coloured).contains('\x1b') && !error.render(Style::Plain).contains('\x1b'));
    let Error::Rejected(diagnostics) = error else { panic!("{error:?}") };
    let places: Vec<String> = diagnostics.iter().map(|diagnostic| diagnostic.place().unwrap().to_string()).collect();
    assert_eq!(places, ["test.tn:1:17", "test.tn:2:18"]);
    assert!(diagnostics.iter().all(|diagnostic| diagnostic.is_error() && diagnostic.code() == "type-mismatch"));
}

#[test]
fn streams_are_closed_until_they_are_redirected() {
    let module = compile(Config::new(), r#"fn main() { print("?"); eprint("!"); print(io::read_all()); }"#);
    let (mut instance, log) = (Instance::new(&module).unwrap(), Capture::default());
    assert_eq!(failure(instance.run_main(&[])).message(), "the host program does not allow printing");
    instance.set_output(log.clone());
    assert_eq!(failure(instance.run_main(&[])).message(), "the host program does not allow printing");
    instance.set_error_output(log.clone());
    assert_eq!(failure(instance.run_main(&[])).message(), "the host program does not allow reading input");
    instance.set_input(&b"text"[..]);
    instance.run_main(&[]).unwrap();
    assert_eq!(log.take(), "??!?!text");
}

#[test]
fn input_that_comes_too_late_is_kept_for_the_next_run() {
    let module =
        compile(Config::new().timeout(Duration::from_secs(1)), "fn main() -> string { io::read_line().unwrap() }");
    let (mut instance, output) = captured(&module);
    let (reader, mut writer) = io::pipe().unwrap();
    instance.set_input(reader);
    assert_eq!(failure(instance.run_main(&[])).code(), "TIMEOUT");
    writer.write_all(b"late\n").unwrap();
    instance.run_main(&[]).unwrap();
    assert_eq!(output.take(), "late\n");
}

#[test]
fn files_and_the_clock_need_a_grant() {
    let project = Project::new("").with("old", "text");
    let program = r#"fn main(folder: string) -> (bool, bool, bool) {
        (io::read_file(folder + "/old").is_ok(), io::write_file(folder + "/new", "").is_ok(), io::clock() > 0.0)
    }"#;
    for allowed in [false, true] {
        let (mut instance, output) = captured(&compile(Config::new().allow_io(allowed), program));
        instance.run_main(&[project.path().to_str().unwrap()]).unwrap();
        assert_eq!(output.take(), format!("({allowed}, {allowed}, {allowed})\n"));
        assert_eq!(project.path().join("new").exists(), allowed);
    }
}

#[test]
fn imports_need_a_grant() {
    let project = Project::new("import \"part.tn\"; fn main() { part::f() }").with("part.tn", "pub fn f() {}");
    let source = Source::from_file(project.path().join("main.tn")).unwrap();
    let refusal = Engine::default().compile(&source).unwrap_err();
    assert!(refusal.render(Style::Plain).contains("does not allow imports"), "{refusal}");
    Engine::new(Config::new().allow_imports(true)).compile(&source).unwrap();
}

#[test]
fn ir_needs_its_own_grant() {
    let config = Config::new().allow_imports(true).allow_io(true).allow_printing(true);
    let text = Engine::default().emit(&Source::new("test.tn", "fn main() -> int { 7 }"), Stage::OptimisedIr).unwrap();
    let source = Source::new("test.tir", text);
    assert!(matches!(Engine::new(config.clone()).compile(&source), Err(Error::Usage(_))));
    // SAFETY: the IR is the compiler's own.
    let (mut instance, output) = captured(&Engine::new(unsafe { config.allow_ir(true) }).compile(&source).unwrap());
    instance.run_main(&[]).unwrap();
    assert_eq!(output.take(), "7\n");
}
