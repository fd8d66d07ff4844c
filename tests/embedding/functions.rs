//! Host functions, instances and modules.

use std::error::Error as _;
use std::io::{self, Write};
use std::num::ParseIntError;
use std::sync::Arc;
use std::thread;

use tenon::{Caller, Closure, Config, Engine, Function, Handle, HostError, Instance, InterruptHandle, Module, Source};

use crate::support::{Log, Script, failure, refusal, scripts, scripts_with};

#[test]
fn each_instance_has_its_own_state() {
    let add = |caller: &mut Caller<i64>, amount: i64| {
        *caller.state_mut() += amount;
        *caller.state()
    };
    let program = "extern fn add(n: int) -> int; const START: int = add(100); pub fn twice(n: int) -> int { add(n); add(n) - START }";
    for mut script in scripts_with(Config::new(), |engine| _ = engine.register("add", add), program) {
        let twice = script.module.function::<(i64,), i64>("twice").unwrap();
        let mut other = Instance::with_state(&script.module, 5).unwrap();
        assert_eq!(twice.call(&mut script.instance, (1,)).unwrap(), 2);
        assert_eq!(twice.call(&mut other, (10,)).unwrap(), 20);
        *script.instance.state_mut() += 1;
        assert_eq!((*script.instance.state(), other.into_state()), (103, 125));
    }
}

#[test]
fn an_error_or_a_panic_in_the_host_fails_the_call_where_it_was_made() {
    let parse = |text: &str| -> Result<i64, HostError> {
        assert!(!text.is_empty(), "no text");
        Ok(text.parse::<i64>()?)
    };
    let program = "extern fn parse(text: string) -> int;\nfn inner(text: string) -> int {\n    parse(text)\n}
        pub fn outer(text: string) -> int { try { inner(text) + 1 } catch { _ => 0 } }";
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("parse", parse), program) {
        let error = failure(script.call::<(&str,), i64>("outer", ("x",)));
        assert_eq!(error.to_string(), "test.tn:3:5: invalid digit found in string [HOST]");
        assert!(error.source().unwrap().is::<ParseIntError>());
        let frames: Vec<_> = error.frames().iter().map(|frame| (frame.function(), frame.language())).collect();
        assert_eq!(frames, [("parse", "host"), ("inner", "miniml"), ("outer", "miniml")]);

        let error = failure(script.call::<(&str,), i64>("outer", ("",)));
        assert_eq!((error.code(), error.message()), ("HOST", "the host panicked: no text"));
        assert_eq!(script.call::<(&str,), i64>("outer", ("41",)).unwrap(), 42);
    }
}

#[test]
fn a_panic_whose_payload_panics_when_dropped_is_still_a_failure() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            std::panic::panic_any(Bomb);
        }
    }
    let explode = || -> i64 { std::panic::panic_any(Bomb) };
    let program = "extern fn explode() -> int; pub fn run() -> int { explode() }";
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("explode", explode), program) {
        assert_eq!(failure(script.run::<i64>("run")).code(), "HOST");
    }
}

#[test]
fn parameters_in_registers_in_words_and_on_the_stream_keep_their_places() {
    let show =
        |a: f64, b: &str, c: bool, d: u8, e: i64, f: (i64, i64), g: f64| format!("{a} {b} {c} {d} {e} {f:?} {g}");
    let program = r#"extern fn many(a: float, b: string, c: bool, d: int, e: int, f: (int, int), g: float) -> string;
        pub fn run() -> string { many(1.5, "b", true, 4, -5, (6, 7), 8.5) }"#;
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("many", show), program) {
        assert_eq!(script.run::<String>("run").unwrap(), "1.5 b true 4 -5 (6, 7) 8.5");
    }
}

#[test]
fn an_ordinary_result_goes_to_the_script() {
    let parse = |text: &str| text.parse::<i64>().map_err(|error| error.to_string());
    let program = r#"extern fn parse(text: string) -> Result<int, string>; pub fn both() -> string { "{parse("1")} {parse("")}" }"#;
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("parse", parse), program) {
        assert_eq!(script.run::<String>("both").unwrap(), r#"Ok(1) Err("cannot parse integer from empty string")"#);
    }
}

#[test]
fn a_host_function_is_a_value_and_floats_survive_it() {
    let program = "extern fn half(x: float) -> float;
        pub fn sum(a: float, b: float) -> float { let c = a * b; [a, b].map(half).fold(0.0, |x, y| x + y) + half(c) + c }";
    for mut script in scripts_with::<()>(Config::new(), |engine| _ = engine.register("half", |x: f64| x / 2.0), program)
    {
        assert_eq!(script.call::<(f64, f64), f64>("sum", (2.0, 4.0)).unwrap(), 15.0);
    }
}

#[test]
fn output_and_host_functions_keep_their_order() {
    struct Output(Log);
    impl Write for Output {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.add(String::from_utf8_lossy(bytes));
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let program = r#"extern fn note(event: string); pub fn talk() { print("a"); note("b"); print("c"); }"#;
    for mut script in scripts_with(Config::new(), crate::support::register_files, program) {
        assert_eq!(failure(script.run::<()>("talk")).message(), "the host program does not allow printing");
        script.instance.set_output(Output(script.instance.state().clone()));
        script.run::<()>("talk").unwrap();
        assert_eq!(script.events(), "a b c");
    }
}

#[test]
fn a_function_belongs_to_its_module() {
    let ([first, ..], [mut second, ..]) = (scripts("pub fn f() {}"), scripts("pub fn f() {}"));
    let function = first.module.function::<(), ()>("f").unwrap();
    assert!(refusal(function.call(&mut second.instance, ())).contains("another module"));
}

#[test]
fn a_module_lives_until_its_last_function_and_instance_are_dropped() {
    let witness = Arc::new(7);
    let (mut engine, captured) = (Engine::default(), Arc::clone(&witness));
    engine.register("seven", move || *captured);
    let Script { module, mut instance } =
        Script::new(&engine, "extern fn seven() -> int; pub fn f() -> int { seven() }");
    engine.register("seven", || 0);
    let function = module.function::<(), i64>("f").unwrap();
    drop((engine, module));
    assert_eq!(function.call(&mut instance, ()).unwrap(), 7);
    drop(instance);
    assert_eq!(Arc::strong_count(&witness), 2);
    drop(function);
    assert_eq!(Arc::strong_count(&witness), 1);
}

#[test]
fn threads_share_a_module_and_pass_instances_on() {
    fn shared<T: Send + Sync>() {}
    shared::<(
        Engine,
        Module<std::rc::Rc<()>>,
        Function<(&str,), i64>,
        Handle,
        Closure<(), ()>,
        InterruptHandle,
        tenon::Error,
    )>();

    for script in scripts("const SUM: Ref<int> = ref(0); pub fn add(n: int) -> int { *SUM += n; *SUM }") {
        let add = &script.module.function::<(i64,), i64>("add").unwrap();
        let work = |step| {
            let mut instance = Instance::new(&script.module).unwrap();
            (0..100).for_each(|_| _ = add.call(&mut instance, (step,)).unwrap());
            instance
        };
        let instances =
            thread::scope(|scope| [1, 2, 3].map(|step| scope.spawn(move || work(step))).map(|it| it.join().unwrap()));
        assert_eq!(instances.map(|mut instance| add.call(&mut instance, (0,)).unwrap()), [100, 200, 300]);
    }
}

#[test]
fn a_new_instance_has_nothing_of_a_dropped_one() {
    let program = "const SEEN: Buffer<int> = buffer::new();
        lang l3 pub fn cell(n: int) -> int { free(new(n)) }
        lang miniml pub fn count() -> int { SEEN.push(cell(1)); SEEN.len() }";
    for script in scripts(program) {
        let count = script.module.function::<(), i64>("count").unwrap();
        for _ in 0..40 {
            assert_eq!(count.call(&mut Instance::new(&script.module).unwrap(), ()).unwrap(), 1);
        }
    }
}

#[test]
fn thousands_of_instances_live_at_once() {
    let module =
        Engine::default().compile(&Source::new("test.tn", r#"pub fn show(n: int) -> string { "{n}" }"#)).unwrap();
    let show = module.function::<(usize,), String>("show").unwrap();
    let mut instances: Vec<_> = (0..2000).map(|_| Instance::new(&module).unwrap()).collect();
    for (index, instance) in instances.iter_mut().enumerate() {
        assert_eq!(show.call(instance, (index,)).unwrap(), index.to_string());
    }
}
