//! An interrupt that is accepted stops its call, whatever the host is doing for that call at the time.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};

use tenon::{Caller, Closure, Config, Engine, Handle, HostType, InterruptHandle, Value};

use crate::support::{Script, failure, refusal, scripts_with};

const PROGRAM: &str = r#"struct Order { size: int } const START: int = { survive(|| panic("no")); 1 };
    extern fn survive(work: fn());
    pub fn order(order: Order) -> int { survive(|| panic("no")); commit(); START }
    pub fn idle(order: Order) {} pub fn take(cell: Ref<int>) {} pub fn cell() -> Ref<int> { ref(0) }
    pub fn closure() -> fn() { || () } extern fn commit();"#;
const RESOURCES: &str = r#"extern type Alarm; extern fn arm() -> Alarm; extern fn disarm(alarm: Alarm);
    extern fn save(work: fn()); extern fn forget(); extern fn commit(); extern fn post(text: string);
    pub fn armed() -> fn() { let alarm = arm(); || disarm(alarm) } pub fn rest() {}
    pub fn with_words() { save(armed()); forget(); commit(); }
    pub fn with_text() { save(armed()); forget(); post("text"); }"#;

thread_local! {
    static HANDLE: RefCell<Option<InterruptHandle>> = const { RefCell::new(None) };
    /// What each interrupt has answered.
    static ANSWERS: RefCell<Vec<bool>> = const { RefCell::new(Vec::new()) };
    static SAVED: RefCell<Option<Handle>> = const { RefCell::new(None) };
}

fn interrupt() {
    let answer = HANDLE.with_borrow(|handle| handle.as_ref().unwrap().interrupt());
    ANSWERS.with_borrow_mut(|answers| answers.push(answer));
}

/// Interrupts as it is passed, which in a first call is between the constants and the function. Panics if it is empty.
#[derive(Value)]
struct Order {
    size: i64,
}

impl Clone for Order {
    fn clone(&self) -> Self {
        assert_ne!(self.size, 0);
        interrupt();
        Self { size: self.size }
    }
}

/// Interrupts as it is dropped.
#[derive(HostType)]
struct Alarm;

impl Drop for Alarm {
    fn drop(&mut self) {
        interrupt();
    }
}

/// Its state counts the commits.
type Counting = Script<i64>;

fn scripts(program: &str) -> impl Iterator<Item = Counting> + use<> {
    let register = |engine: &mut Engine<i64>| {
        engine.register_type::<Alarm>("Alarm").register("arm", || Alarm).register("disarm", |_: Alarm| ());
        engine.register("save", |work: Handle| SAVED.set(Some(work))).register("forget", || SAVED.set(None));
        engine.register("survive", |caller: &mut Caller<i64>, work: Closure<(), ()>| _ = work.call(caller, ()));
        engine.register("commit", |caller: &mut Caller<i64>| *caller.state_mut() += 1);
        engine.register("post", |caller: &mut Caller<i64>, _: &str| *caller.state_mut() += 1);
    };
    let scripts = scripts_with(Config::new(), register, program).into_iter();
    scripts.inspect(|script| HANDLE.set(Some(script.instance.interrupt_handle())))
}

#[test]
fn no_host_function_starts_after_a_stop_that_comes_while_objects_are_dropped_for_it() {
    for mut script in ["l3", "affi"].into_iter().flat_map(|language| scripts(&format!("lang {language} {RESOURCES}"))) {
        for name in ["with_words", "with_text"] {
            assert_eq!(failure(script.run::<()>(name)).message(), "the host interrupted the call");
            assert_eq!((*script.instance.state(), ANSWERS.take()), (0, vec![true]), "{name}");
        }
    }
}

#[test]
fn the_constants_and_the_function_are_one_call() {
    for mut script in scripts(PROGRAM) {
        let error = failure(script.call::<(&Order,), i64>("order", (&Order { size: 1 },)));
        assert_eq!(error.message(), "the host interrupted the call");
        assert_eq!((*script.instance.state(), ANSWERS.take()), (0, vec![true]));
        assert_eq!(script.call::<(Order,), i64>("order", (Order { size: 1 },)).unwrap(), 1);
    }
    for mut script in scripts("struct Order { size: int } pub fn idle(order: Order) {}") {
        assert_eq!(failure(script.call::<(&Order,), ()>("idle", (&Order { size: 1 },))).code(), "TIMEOUT");
        assert_eq!(ANSWERS.take(), [true]);
    }
}

#[test]
fn a_first_call_that_cannot_be_made_still_ends() {
    let mut other = scripts(PROGRAM).next().unwrap();
    let (cell, closure): (Handle, Closure<(), ()>) = (other.run("cell").unwrap(), other.run("closure").unwrap());
    let function = other.module.function::<(), Handle>("cell").unwrap();
    let attempts: [&dyn Fn(&mut Counting); 4] = [
        &|script| _ = refusal(function.call(&mut script.instance, ())),
        &|script| _ = refusal(closure.call(&mut script.instance, ())),
        &|script| _ = refusal(script.call::<(&Handle,), ()>("take", (&cell,))),
        &|script| {
            let call = || script.call::<(&Order,), ()>("idle", (&Order { size: 0 },));
            assert!(panic::catch_unwind(AssertUnwindSafe(call)).is_err());
        },
    ];
    for attempt in attempts {
        for mut script in scripts(PROGRAM) {
            attempt(&mut script);
            assert!(!script.instance.interrupt_handle().interrupt());
            assert_eq!(script.call::<(Order,), i64>("order", (Order { size: 1 },)).unwrap(), 1);
        }
    }
}

#[test]
fn the_chores_between_calls_take_no_interrupt() {
    for mut script in ["l3", "affi"].into_iter().flat_map(|language| scripts(&format!("lang {language} {RESOURCES}"))) {
        drop(script.run::<Handle>("armed").unwrap());
        script.run::<()>("rest").unwrap();
        drop(script.run::<Handle>("armed").unwrap());
        script.instance.collect_garbage();
        assert_eq!(ANSWERS.take(), [false, false]);
    }
}
