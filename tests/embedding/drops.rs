//! A panic in an object's `Drop` is passed on, and the other objects still go at once.

use std::panic::{self, AssertUnwindSafe};

use tenon::{Caller, Closure, Config, Engine, Handle, HostType};

use crate::support::{Log, Script, failure, register_files, scripts_with, with_files};

const PROGRAM: &str = r#"extern type Bomb; extern fn arm() -> Bomb; extern fn defuse(bomb: Bomb);
    extern fn ignore(work: fn()); extern fn survive(work: fn());
    pub fn loaded() -> fn() {
        let (a, first, second) = (open("a"), arm(), arm());
        || { refuse(); close(a); defuse(first); defuse(second) }
    }
    pub fn dropping() { ignore(loaded()); note("went on") }
    pub fn failing() { survive(loaded()); note("went on") }
    pub fn nested() { let outcome = attempt("dropping"); note(outcome) }
    pub fn look() { note("x") } pub fn rest() {} pub fn die() { panic("stop") }"#;

#[derive(HostType)]
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic::resume_unwind(Box::new("bang"));
    }
}

fn scripts() -> impl Iterator<Item = Script<Log>> {
    let register = |engine: &mut Engine<Log>| {
        register_files(engine);
        engine.register_type::<Bomb>("Bomb").register("arm", || Bomb).register("defuse", |_: Bomb| ());
        engine.register("ignore", |_: Closure<(), ()>| ());
        engine.register("survive", |caller: &mut Caller<Log>, work: Closure<(), ()>| _ = work.call(caller, ()));
    };
    ["l3", "affi"].into_iter().flat_map(move |it| scripts_with(Config::new(), register, &with_files(it, PROGRAM)))
}

#[test]
fn it_fails_the_run_whose_host_function_lost_the_closure() {
    for mut script in scripts() {
        for name in ["dropping", "failing"] {
            let error = failure(script.run::<()>(name));
            assert_eq!((error.code(), error.message()), ("HOST", "the host panicked: bang"), "{name}");
            assert_eq!(script.events(), "~a", "{name}");
        }
        script.run::<()>("nested").unwrap();
        assert_eq!(script.events(), "~a HOST");
    }
}

#[test]
fn it_fails_the_next_call_if_the_handle_is_dropped_outside() {
    for mut script in scripts() {
        for (name, code) in [("look", "HOST"), ("rest", "HOST"), ("die", "PANIC")] {
            drop(script.run::<Handle>("loaded").unwrap());
            assert_eq!((failure(script.run::<()>(name)).code(), &*script.events()), (code, "~a"), "{name}");
            script.run::<()>("rest").unwrap();
        }
    }
}

#[test]
fn it_unwinds_where_there_is_no_call_to_fail() {
    for mut script in scripts() {
        let log = script.instance.state().clone();
        drop(script.run::<Handle>("loaded").unwrap());
        assert!(panic::catch_unwind(AssertUnwindSafe(|| script.instance.collect_garbage())).is_err());
        assert_eq!(log.take(), "~a");

        let _kept = script.run::<Handle>("loaded").unwrap();
        assert!(panic::catch_unwind(AssertUnwindSafe(|| drop(script))).is_err());
        assert_eq!(log.take(), "~a");
    }
}
