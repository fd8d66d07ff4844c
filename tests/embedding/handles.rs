//! Values and closures that the host keeps.

use tenon::{Closure, Handle, Instance};

use crate::support::{File, failure, file_scripts, refusal, scripts};

const COUNTERS: &str = r#"struct Counter { mut count: int, label: string }
    pub fn counter(n: int) -> Counter { Counter { count: n, label: "c{n}" } }
    pub fn bump(c: Counter) -> string { c.count += 1; "{c.label}={c.count}" }
    pub fn cell() -> Ref<int> { ref(0) }
    pub fn adder(n: int) -> fn(int) -> fn(string) -> string { let all = [n; 3]; |m| |text| "{text}{all[2] + m}" }
    pub fn apply(f: fn(string) -> string) -> string { f("applied ") }"#;

#[test]
fn handles_survive_collections_and_slots_are_reused() {
    for mut script in scripts(COUNTERS) {
        let mut kept = Vec::new();
        for number in 0..300 {
            let counter = script.call::<(i64,), Handle>("counter", (number,)).unwrap();
            kept.extend((number % 3 == 0).then_some((number, counter)));
        }
        script.instance.collect_garbage();
        for (number, counter) in kept {
            script.call::<(&Handle,), String>("bump", (&counter,)).unwrap();
            assert_eq!(
                script.call::<(Handle,), String>("bump", (counter,)).unwrap(),
                format!("c{number}={}", number + 2)
            );
        }
    }
}

#[test]
fn closures_are_called_returned_and_passed_back() {
    type Label = Closure<(&'static str,), String>;
    for mut script in scripts(COUNTERS) {
        let adder = script.call::<(i64,), Closure<(i64,), Label>>("adder", (40,)).unwrap();
        script.instance.collect_garbage();
        let label = adder.call(&mut script.instance, (2,)).unwrap();
        assert_eq!(label.call(&mut script.instance, (&String::from("sum "),)).unwrap(), "sum 42");
        assert_eq!(script.call::<(Label,), String>("apply", (label,)).unwrap(), "applied 42");
    }
}

#[test]
fn a_handle_is_refused_by_another_instance_and_at_another_type() {
    for mut script in scripts(COUNTERS) {
        let counter = script.call::<(i64,), Handle>("counter", (1,)).unwrap();
        let cell = script.run::<Handle>("cell").unwrap();
        let error = failure(script.call::<(Handle,), String>("bump", (cell,)));
        assert_eq!((error.code(), error.message()), ("CONV", "this handle holds a value of another type"));

        let adder = script.call::<(i64,), Closure<(i64,), Handle>>("adder", (1,)).unwrap();
        script.instance = Instance::new(&script.module).unwrap();
        script.call::<(i64,), Handle>("counter", (2,)).unwrap();
        assert!(refusal(script.call::<(&Handle,), String>("bump", (&counter,))).contains("did not come from"));
        assert!(refusal(adder.call(&mut script.instance, (1,))).contains("did not come from"));
    }
}

#[test]
fn a_value_lives_as_long_as_its_last_handle() {
    for mut script in file_scripts("miniml", r#"pub fn hold() -> Ref<File> { ref(open("a")) }"#) {
        let handle = script.run::<Handle>("hold").unwrap();
        let clone = handle.clone();
        drop(handle);
        script.instance.collect_garbage();
        assert_eq!(script.events(), "");
        std::thread::spawn(|| drop(clone)).join().unwrap();
        script.instance.collect_garbage();
        assert_eq!(script.events(), "~a");
    }
}

#[test]
fn a_resource_leaves_its_handle_once() {
    let program = r#"pub fn cell(n: int) -> Own<int> { new(n) }
        pub fn spend(cell: Own<int>) -> int { free(cell) }
        pub fn later(file: File) -> fn() { || close(file) }
        pub fn stop() { let lost = new(0); refuse(); free(lost); }"#;
    for mut script in file_scripts("l3", program) {
        let cell = script.call::<(i64,), Handle>("cell", (7,)).unwrap();
        failure(script.run::<()>("stop"));
        assert_eq!(script.instance.statistics().manual_live, 1);
        assert_eq!(script.call::<(&Handle,), i64>("spend", (&cell,)).unwrap(), 7);
        let error = failure(script.call::<(&Handle,), i64>("spend", (&cell,)));
        assert_eq!(error.message(), "the resource in this handle has been used already");

        let file = script.instance.state().open("a");
        let close = script.call::<(File,), Closure<(), ()>>("later", (file,)).unwrap();
        close.call(&mut script.instance, ()).unwrap();
        assert_eq!(failure(close.call(&mut script.instance, ())).code(), "CONV");
        assert_eq!(script.events(), "close ~a");
    }
}

#[test]
fn dropping_a_handle_drops_an_affine_resource_by_the_end_of_the_next_call() {
    for mut script in
        file_scripts("affi", r#"pub fn later() -> fn() { let a = open("a"); || close(a) } pub fn rest() {}"#)
    {
        drop(script.run::<Handle>("later").unwrap());
        script.run::<()>("rest").unwrap();
        assert_eq!(script.events(), "~a");
    }
}

#[test]
fn a_handle_in_a_result_that_cannot_cross_is_let_go() {
    let program = r#"pub fn pair() -> (int, Ref<File>) { (-1, ref(open("a"))) }"#;
    for mut script in file_scripts("miniml", program) {
        assert_eq!(failure(script.run::<(u8, Handle)>("pair")).code(), "CONV");
        assert_eq!(script.events(), "~a");
    }
}

#[test]
fn an_opaque_struct_crosses_only_as_a_handle() {
    let source = "pub opaque struct Even { half: int }
        pub fn double(half: int) -> Even { Even { half } }
        pub fn value(even: Even) -> int { even.half * 2 }";
    #[derive(tenon::Value)]
    struct Even {
        half: i64,
    }
    for mut script in scripts(source) {
        let even = script.call::<(i64,), Handle>("double", (4,)).unwrap();
        assert_eq!(script.call::<(Handle,), i64>("value", (even,)).unwrap(), 8);
        assert!(refusal(script.module.function::<(Even,), i64>("value")).ends_with("use a `Handle` for it"));
    }
}
