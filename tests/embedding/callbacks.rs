//! Host functions that call back into the script.

use tenon::{Caller, Closure, Config, Engine, HostError, Instance};

use crate::support::{Script, failure, file_scripts, scripts_with};

type Work = Closure<(), i64>;

fn callers(program: &str) -> [Script; 3] {
    let register = |engine: &mut Engine| {
        engine.register("call", |caller: &mut Caller, work: Work| -> Result<i64, HostError> {
            Ok(work.call(caller, ())?)
        });
        engine.register("or_zero", |caller: &mut Caller, work: Work| work.call(caller, ()).unwrap_or(0));
        engine.register("named", |caller: &mut Caller, name: &str| -> Result<i64, HostError> {
            Ok(caller.function::<(), i64>(name)?.call(caller, ())?)
        });
    };
    let declarations = "extern fn call(work: fn() -> int) -> int; extern fn or_zero(work: fn() -> int) -> int;
        extern fn named(name: string) -> int; exception Stop;";
    scripts_with(Config::new().max_stack(4 << 20), register, &format!("{declarations}\n{program}"))
}

#[test]
fn the_collector_sees_the_frames_below_a_callback() {
    let program = "fn churn() -> int { list::range(0, 3000).len() - 3000 }
        fn down(depth: int, bottom: fn() -> int) -> int {
            let mine = [depth, depth];
            let below = if depth == 0 { bottom() } else if depth % 150 == 0 { call(|| down(depth - 1, bottom)) } else { down(depth - 1, bottom) };
            (if depth % 50 == 0 { churn() } else { 0 }) + below + mine[1]
        }
        pub fn sum() -> int { down(600, || churn()) }
        pub fn survive() -> int { down(600, || or_zero(|| down(400, || 1 / churn()))) }";
    for mut script in callers(program) {
        assert_eq!(script.run::<i64>("sum").unwrap(), 180_300);
        assert_eq!(script.run::<i64>("survive").unwrap(), 180_300);
    }
}

/// One of the depths puts a return barrier between the callback and its caller, where nothing ever returns.
#[test]
fn a_callback_of_any_depth_leaves_its_callers_their_way_back() {
    let program = "fn down(depth: int, bottom: fn() -> int) -> int {
            let mine = [depth];
            (if depth == 0 { bottom() } else { down(depth - 1, bottom) }) + mine[0]
        }
        fn churn() -> int { list::range(0, 3000).len() - 3000 }
        pub fn sum(depth: int) -> int {
            down(150, || churn() + call(|| down(depth, churn)) + or_zero(|| down(depth, || 1 / churn())) + churn())
        }";
    for mut script in callers(program) {
        let sum = script.module.function::<(i64,), i64>("sum").unwrap();
        for depth in 0..260 {
            assert_eq!(sum.call(&mut script.instance, (depth,)).unwrap(), 11_325 + depth * (depth + 1) / 2);
        }
    }
}

#[test]
fn a_failure_that_is_passed_on_keeps_its_code_and_all_its_frames() {
    let program = "fn inner(n: int) -> int { 1 / n }\npub fn outer(n: int) -> int { call(|| inner(n) + 1) + 1 }";
    for mut script in callers(program) {
        let error = failure(script.call::<(i64,), i64>("outer", (0,)));
        let frames: Vec<_> = error.frames().iter().map(|frame| frame.function()).collect();
        assert_eq!((error.code(), &frames[..]), ("DIV", &["inner", "outer::{closure}", "call", "outer"][..]));
        assert_eq!(script.call::<(i64,), i64>("outer", (1,)).unwrap(), 3);
    }
}

#[test]
fn exceptions_and_shifts_stop_at_the_host() {
    let program = "pub fn thrown() -> int { try { call(|| throw Stop) } catch { Stop => 1 } }
        pub fn shifted() -> int { reset(|p| call(|| shift(p, |k| k(1)))) }
        pub fn inside() -> int { try { or_zero(|| throw Stop); call(|| reset(|p| 1 + shift(p, |k| k(1) + k(2)))); throw Stop } catch { Stop => 9 } }
        pub fn generator() -> fn(int) -> int { let saved = ref(|n: int| n); reset(|p| 10 * shift(p, |k| { *saved = k; 0 })); *saved }";
    for mut script in callers(program) {
        assert_eq!(failure(script.run::<i64>("thrown")).code(), "UNCAUGHT");
        assert_eq!(failure(script.run::<i64>("shifted")).code(), "CTRL");
        assert_eq!(script.run::<i64>("inside").unwrap(), 9);
        let resume = script.run::<Closure<(i64,), i64>>("generator").unwrap();
        assert_eq!([1, 2].map(|n| resume.call(&mut script.instance, (n,)).unwrap()), [10, 20]);
    }
}

#[test]
fn endless_callbacks_end_in_a_stack_failure() {
    let program = r#"pub fn again() -> int { named("again") + 1 }
        fn down(n: int) -> int { down(n + 1) + 1 }
        pub fn contained() -> int { or_zero(|| down(0)) + 5 }"#;
    for mut script in callers(program) {
        assert_eq!(failure(script.run::<i64>("again")).code(), "STACK");
        assert_eq!(script.run::<i64>("contained").unwrap(), 5);
    }
}

#[test]
fn a_constant_may_call_back_a_closure_but_not_a_function() {
    for mut script in callers("const A: int = 1 + 1; const B: int = call(|| A + 1); pub fn get() -> int { B }") {
        assert_eq!(script.run::<i64>("get").unwrap(), 3);
    }
    for mut script in callers(r#"const A: int = named("get"); const B: Array<int> = [A]; pub fn get() -> int { B[0] }"#)
    {
        assert!(failure(script.run::<i64>("get")).message().contains("while the constants are being evaluated"));
    }
}

#[test]
fn a_nested_failure_takes_only_its_own_cells_and_objects() {
    let program = r#"pub fn inner() { let cell = new((open("inner"), 2)); refuse(); let (file, _) = free(cell); close(file); }
        fn build(n: int) -> int {
            if n == 0 { note(attempt("inner")); note(attempt("inner")); return 0; }
            let cell = new(new(n));
            build(n - 1) + free(free(cell))
        }
        pub fn outer() -> int {
            let cell = new((open("outer"), 1));
            let sum = build(100);
            let (file, one) = free(cell);
            close(file);
            sum + one
        }"#;
    for mut script in file_scripts("l3", program) {
        assert_eq!(script.run::<i64>("outer").unwrap(), 5051);
        assert_eq!(script.instance.statistics().manual_live, 0);
        // A stale word in an outer frame can keep a dead cell until the outer call ends.
        let events = script.events();
        assert_eq!(events.matches("~inner").count(), 2, "{events}");
        assert_eq!(
            events.replace("~inner", "").split_whitespace().collect::<Vec<_>>(),
            ["HOST", "HOST", "close", "~outer"]
        );
    }
}

#[test]
fn many_nested_failures_fit_in_little_memory() {
    let program = r#"pub fn inner() { let cell = new((1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16)); note("{attempt("stop")}"); refuse(); free(cell); }
        pub fn stop() { panic("") }
        pub fn outer(n: int) -> bool { for i in 0..n { if attempt("inner") != "HOST" { return false; } } true }"#;
    let program = crate::support::with_files("l3", program);
    let [mut script, ..] = scripts_with(Config::new().max_memory(256 << 10), crate::support::register_files, &program);
    assert!(script.call::<(i64,), bool>("outer", (3000,)).unwrap());
}

#[test]
fn a_host_function_can_call_another_instance_whose_failure_is_its_own_error() {
    for inner in crate::support::scripts("pub fn invert(n: int) -> int { 100 / n }") {
        let invert = inner.module.function::<(i64,), i64>("invert").unwrap();
        let mut engine = Engine::<Option<Instance>>::with_state(Config::new());
        engine.register("invert", move |caller: &mut Caller<Option<Instance>>, n: i64| -> Result<i64, HostError> {
            Ok(invert.call(caller.state_mut().as_mut().ok_or("no instance")?, (n,))?)
        });
        let mut outer =
            Script::new(&engine, "extern fn invert(n: int) -> int; pub fn f(n: int) -> int { invert(n) + 1 }");
        *outer.instance.state_mut() = Some(inner.instance);
        assert_eq!(failure(outer.call::<(i64,), i64>("f", (0,))).code(), "HOST");
        assert_eq!(outer.call::<(i64,), i64>("f", (4,)).unwrap(), 26);
    }
}
