//! Limits on time, memory and stack, and interrupts.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use tenon::{Caller, Closure, Config, Engine, Instance, InterruptHandle};

use crate::support::{failure, scripts, scripts_with};

const LOOPS: &str = r#"pub fn plain() { loop {} }
    pub fn tail() { tail() }
    pub fn through_closure() { let next = ref(|| {}); *next = || (*next)(); (*next)() }
    pub fn throwing() { loop { try { throw Stop } catch { Stop => {} } } } exception Stop;
    pub fn shifting() { reset(|p| loop { shift(p, |k| k(())) }) }
    pub fn rest() -> int { let mut sum = 0; for i in 0..100 { sum += i; } sum }
    lang l3 pub fn manual() { loop { free(new(1)); } }"#;
const NAMES: [&str; 6] = ["plain", "tail", "through_closure", "throwing", "shifting", "manual"];

#[test]
fn a_timeout_stops_any_loop_and_is_never_early() {
    let limit = Duration::from_millis(30);
    for mut script in scripts_with::<()>(Config::new().timeout(limit), |_| (), LOOPS) {
        for name in NAMES {
            let start = Instant::now();
            assert_eq!(failure(script.run::<()>(name)).message(), "the time limit was reached", "{name}");
            assert!(start.elapsed() >= limit);
        }
        // By now the watchdog has forgotten the instance, and its thread has ended.
        thread::sleep(2 * limit);
        assert_eq!(failure(script.run::<()>("plain")).code(), "TIMEOUT");
    }
}

#[test]
fn an_interrupt_stops_any_loop_and_no_later_call() {
    for mut script in scripts(LOOPS) {
        let handle = script.instance.interrupt_handle();
        script.run::<i64>("rest").unwrap();
        for name in NAMES {
            let error = thread::scope(|scope| {
                scope.spawn(|| {
                    while !handle.interrupt() {
                        thread::yield_now()
                    }
                });
                failure(script.run::<()>(name))
            });
            assert_eq!((error.code(), error.message()), ("TIMEOUT", "the host interrupted the call"), "{name}");
            assert!(!handle.interrupt());
            assert_eq!(script.run::<i64>("rest").unwrap(), 4950);
        }
        drop(script);
        assert!(!handle.interrupt());
    }
}

#[test]
fn a_storm_of_interrupts_only_ever_fails_calls() {
    for mut script in scripts(LOOPS) {
        let (handle, is_over) = (script.instance.interrupt_handle(), AtomicBool::new(false));
        let rest = script.module.function::<(), i64>("rest").unwrap();
        let outcomes: Vec<_> = thread::scope(|scope| {
            scope.spawn(|| {
                while !is_over.load(Ordering::Relaxed) {
                    handle.interrupt();
                }
            });
            let outcomes = (0..3000).map(|_| rest.call(&mut script.instance, ())).collect();
            is_over.store(true, Ordering::Relaxed);
            outcomes
        });
        for outcome in outcomes.into_iter().filter(|outcome| !matches!(outcome, Ok(4950))) {
            assert_eq!(failure(outcome).code(), "TIMEOUT");
        }
        assert_eq!(rest.call(&mut script.instance, ()).unwrap(), 4950);
    }
}

#[test]
fn a_host_function_cannot_swallow_an_interrupt() {
    type State = Option<InterruptHandle>;
    let register = |engine: &mut Engine<State>| {
        engine.register("stop", |caller: &mut Caller<State>| assert!(caller.state().as_ref().unwrap().interrupt()));
        engine.register("ignore", |caller: &mut Caller<State>, work: Closure<(), ()>| {
            assert!(work.call(caller, ()).is_err())
        });
    };
    let program = "extern fn stop(); extern fn ignore(work: fn());
        pub fn nested() { loop { ignore(|| { stop(); loop {} }); } } pub fn last() { stop() }";
    for mut script in scripts_with(Config::new(), register, program) {
        *script.instance.state_mut() = Some(script.instance.interrupt_handle());
        assert_eq!(["nested", "last"].map(|name| failure(script.run::<()>(name)).code().to_owned()), ["TIMEOUT"; 2]);
    }
}

#[test]
fn nothing_of_the_hosts_starts_once_the_call_is_stopped() {
    type State = (Option<InterruptHandle>, i64);
    let register = |engine: &mut Engine<State>| {
        engine.register("cancel", |caller: &mut Caller<State>| assert!(caller.state().0.as_ref().unwrap().interrupt()));
        engine.register("commit", |caller: &mut Caller<State>| caller.state_mut().1 += 1);
        engine.register("ignore", |caller: &mut Caller<State>, work: Closure<(), ()>| _ = work.call(caller, ()));
        // Only a call back tells a host function that its time is up.
        engine.register("outstay", |caller: &mut Caller<State>| {
            let idle = caller.function::<(), ()>("idle").unwrap();
            while idle.call(caller, ()).is_ok() {
                thread::sleep(Duration::from_millis(5));
            }
        });
    };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let program = format!(
        r#"extern fn cancel(); extern fn commit(); extern fn outstay(); extern fn ignore(work: fn()); pub fn idle() {{}}
        pub fn cancelled() {{ cancel(); commit(); }} pub fn late() {{ outstay(); commit(); }}
        pub fn nested() {{ ignore(|| {{ cancel(); commit(); }}); commit(); }}
        pub fn writing() {{ cancel(); io::write_file({file:?}, "").unwrap(); }} pub fn fine() {{ commit(); }}"#
    );
    for mut script in scripts_with(Config::new().allow_io(true).timeout(Duration::from_secs(1)), register, &program) {
        script.instance.state_mut().0 = Some(script.instance.interrupt_handle());
        for name in ["cancelled", "late", "nested", "writing"] {
            assert_eq!(failure(script.run::<()>(name)).code(), "TIMEOUT", "{name}");
            assert_eq!((script.instance.state().1, file.exists()), (0, false), "{name}");
        }
        script.run::<()>("fine").unwrap();
        assert_eq!(script.instance.state().1, 1);
    }
}

#[test]
fn the_constants_take_their_time_out_of_the_first_call() {
    let register = |engine: &mut Engine| _ = engine.register("nap", || thread::sleep(Duration::from_millis(700)));
    let program = "extern fn nap(); const READY: bool = { nap(); true }; pub fn work() -> bool { nap(); READY }";
    thread::scope(|scope| {
        for mut script in scripts_with(Config::new().timeout(Duration::from_secs(1)), register, program) {
            scope.spawn(move || assert_eq!(failure(script.run::<bool>("work")).code(), "TIMEOUT"));
        }
    });
}

#[test]
fn the_limit_on_time_is_for_each_call_of_each_instance() {
    let register = |engine: &mut Engine| _ = engine.register("nap", || thread::sleep(Duration::from_millis(50)));
    let program = "extern fn nap(); pub fn once() { nap() } pub fn always() { loop { nap() } }";
    let [mut script, ..] = scripts_with(Config::new().timeout(Duration::from_secs(1)), register, program);
    let (always, mut other) =
        (script.module.function::<(), ()>("always").unwrap(), Instance::new(&script.module).unwrap());
    let sleeper = thread::spawn(move || failure(always.call(&mut other, ())));
    (0..25).for_each(|_| script.run::<()>("once").unwrap());
    assert_eq!(sleeper.join().unwrap().code(), "TIMEOUT");
}

#[test]
fn the_limit_on_memory_counts_every_heap() {
    let program = r#"extern fn keep(f: fn() -> int);
        pub fn text() { let mut s = "x"; while s.len() > 0 { s = s + s; } }
        pub fn buffers() { let b = buffer::new(); loop { b.push(1); } }
        pub fn handles() { loop { let a = [0; 100]; keep(|| a.len()); } }
        pub fn size(text: string) -> int { text.len() }
        lang l3 enum Chain { End, Link(Own<Chain>) } pub fn cells() { let mut c = End; loop { c = Link(new(c)); } }
        lang flux pub fn vectors() { let mut v = vec::new(); loop { v.push(1); } }"#;
    type Kept = Vec<tenon::Handle>;
    let keep = |caller: &mut Caller<Kept>, handle: tenon::Handle| caller.state_mut().push(handle);
    for mut script in
        scripts_with(Config::new().max_memory(2 << 20), |engine| _ = engine.register("keep", keep), program)
    {
        for name in ["text", "buffers", "cells", "vectors", "handles"] {
            assert_eq!(failure(script.run::<()>(name)).code(), "OOM", "{name}");
        }
        script.instance.state_mut().clear();
        assert_eq!(failure(script.call::<(&str,), i64>("size", (&"x".repeat(3 << 20),))).code(), "OOM");
        assert_eq!(script.call::<(&str,), i64>("size", (&"x".repeat(1 << 20),)).unwrap(), 1 << 20);
        assert_eq!(script.instance.statistics().manual_live, 0);
    }
}

#[test]
fn a_host_function_has_stack_at_any_depth_on_a_small_thread() {
    let hungry = || black_box(&mut [1u8; 1 << 20])[7];
    let program = "extern fn hungry() -> int;
        pub fn down(n: int, bottom: int) -> int { if n == bottom { hungry() } else { down(n + 1, bottom) + 1 } }";
    for mut script in
        scripts_with::<()>(Config::new().max_stack(64 << 10), |engine| _ = engine.register("hungry", hungry), program)
    {
        let deepest = move || {
            let depths: Vec<i64> = (0..100_000).collect();
            depths.partition_point(|&bottom| match script.call::<(i64, i64), i64>("down", (0, bottom)) {
                Ok(result) => result == bottom + 1,
                outcome => failure(outcome).code() != "STACK",
            })
        };
        let deepest = thread::Builder::new().stack_size(128 << 10).spawn(deepest).unwrap().join().unwrap();
        assert!((100..100_000).contains(&deepest), "{deepest}");
    }
}

#[test]
fn a_map_stays_whole_wherever_an_interrupt_stops_a_removal() {
    // All keys collide, so that nearly all the time goes on closing the gap in the table.
    let program = r#"struct Key { name: string }
        impl Hash for Key { fn hash(self) -> int { 0 } }
        const TABLE: Map<Key, string> = map::new();
        fn key(i: int) -> Key { Key { name: "{i % 40}" } }
        pub fn churn() { for i in 0..1 << 60 { TABLE.remove(key(i)); TABLE.insert(key(i), "{i % 40}"); } }
        pub fn drain(i: int) -> bool {
            TABLE.remove(key(i)).unwrap_or(key(i).name) == key(i).name && TABLE.get(key(i)).is_none()
        }
        pub fn count() -> int { TABLE.len() }"#;
    for mut script in scripts(program) {
        let handle = script.instance.interrupt_handle();
        script.run::<i64>("count").unwrap();
        for _ in 0..10 {
            thread::scope(|scope| {
                scope.spawn(|| {
                    thread::sleep(Duration::from_millis(10));
                    while !handle.interrupt() {}
                });
                failure(script.run::<()>("churn"));
            });
            assert!((0..40).all(|i| script.call::<(i64,), bool>("drain", (i,)).unwrap()));
            assert_eq!(script.run::<i64>("count").unwrap(), 0);
        }
    }
}
