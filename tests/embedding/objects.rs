//! Host objects are dropped exactly once, and when their language says.

use std::time::Duration;

use tenon::{Caller, Closure, Config, Guarantee, HostError, HostType};

use crate::support::{File, Log, failure, file_scripts, register_files, scripts_with, with_files};

#[test]
fn a_linear_object_is_lent_stored_and_given_back() {
    let program = r#"
        fn both(a: &mut File, b: &mut File) { rename(a, name(b) + "1"); }
        pub fn work() -> string {
            let mut a = open("a");
            let mut b = open("b");
            both(&mut a, &mut b);
            let cell = new((a, 1));
            close(b);
            let text = "{(300, 0).0}";
            let (a, _) = free(cell);
            let text = name(&a) + text;
            close(a);
            text
        }"#;
    for mut script in file_scripts("l3", program) {
        assert_eq!(script.run::<String>("work").unwrap(), "b1300");
        assert_eq!(script.events(), "close ~b close ~b1");
    }
}

#[test]
fn objects_cross_in_calls_from_the_host() {
    let program = r#"pub fn swap(pair: (File, Option<File>)) -> List<File> {
            match pair { (a, Some(b)) => Cons(b, Cons(a, Nil)), (a, None) => Cons(a, Nil) }
        }
        pub fn copy_name(from: &File, to: &mut File) { rename(to, name(from)); }
        pub fn steal(file: &mut File) { let old = *file; *file = open("new"); close(old); }"#;
    for mut script in ["l3", "affi"].into_iter().flat_map(|language| file_scripts(language, program)) {
        let log = script.instance.state().clone();
        let mut files: Vec<File> =
            script.call::<((File, Option<File>),), _>("swap", ((log.open("a"), Some(log.open("b"))),)).unwrap();
        let [b, a] = &mut files[..] else { panic!("{files:?}") };
        script.call::<(&File, &mut File), ()>("copy_name", (b, a)).unwrap();
        assert_eq!((a.name.as_str(), log.take().as_str()), ("b", ""));

        let error = failure(script.call::<(&mut File,), ()>("steal", (a,)));
        assert_eq!(error.message(), "this `File` is only lent to the script, which cannot give it away");
        drop(script);
        assert_eq!(log.take(), "~new");
    }
}

#[test]
fn an_affine_object_is_dropped_at_the_end_of_its_scope() {
    let cases = [
        (r#"let a = open("a"); { let b = open("b"); } note("x"); let c = open("c");"#, "~b x ~c ~a"),
        (r#"let a = open("a"); if 1 > 2 { close(a); } note("x");"#, "x ~a"),
        (r#"open("a"); let mut b = open("b"); b = open("c"); note("x");"#, "~a ~b x ~c"),
        (r#"for i in 0..3 { let a = (i, Some(open("{i}"))); if i == 1 { break; } } note("x");"#, "~0 ~1 x"),
        (r#"ignore(open("a")); note("x");"#, "~a x"),
        (r#"let a = open("a"); { let f = || close(a); } note("x");"#, "~a x"),
        (r#"let a = open("a"); let f = || close(a); f(); note("x");"#, "close ~a x"),
        (
            r#"let a = open("a"); let f = || close(a); let g = || f(); ignore(Some(g)); ignore(|| 1); note("x");"#,
            "~a x",
        ),
        (r#"let a = open("a"); let b = open("b"); with(close(a), close(b)).second(); note("x");"#, "close ~b ~a x"),
        (r#"let a = open("a"); let b = with(a, close(a)).first(); note(name(&b));"#, "a ~a"),
        (r#"let a = open("a"); let b = open("b"); ignore(with(a, (a, b))); note("x");"#, "~b ~a x"),
    ];
    let functions = cases.iter().enumerate().map(|(index, (body, _))| format!("pub fn case{index}() {{ {body} }}\n"));
    let program = with_files("affi", &format!("fn ignore<T>(value: T) {{}}\n{}", functions.collect::<String>()));
    let configs = [Config::new(), Config::new().keep(Guarantee::Guards)];
    for mut script in configs.into_iter().flat_map(|config| scripts_with(config, register_files, &program)) {
        for (index, (body, events)) in cases.iter().enumerate() {
            script.run::<()>(&format!("case{index}")).unwrap();
            assert_eq!(script.events(), *events, "{body}");
        }
    }
}

#[test]
fn a_shared_object_is_dropped_when_it_is_collected() {
    let program = r#"const KEPT: Buffer<File> = buffer::new();
        pub fn work() { let a = open("a"); KEPT.push(a); KEPT.push(a); rename(a, "kept"); open("lost"); }
        pub fn forget() -> string { name(KEPT.pop().unwrap()) }
        pub fn churn(n: int) { for i in 0..n { open(""); } }"#;
    for mut script in file_scripts("miniml", program) {
        script.run::<()>("work").unwrap();
        for events in ["~lost", "~kept"] {
            assert_eq!(script.run::<String>("forget").unwrap(), "kept");
            script.instance.collect_garbage();
            assert_eq!(script.events(), events);
        }
        script.call::<(i64,), ()>("churn", (50_000,)).unwrap();
        let unasked = script.events().matches('~').count();
        script.instance.collect_garbage();
        assert!(unasked > 0);
        assert_eq!(unasked + script.events().matches('~').count(), 50_000);
    }
}

#[test]
fn idle_time_ends_a_cycle_and_drops_the_objects_that_have_died() {
    let program = r#"const KEPT: Buffer<File> = buffer::new(); const BALLAST: Buffer<List<int>> = buffer::new();
        pub fn keep() { KEPT.push(open("kept")); KEPT.push(open("lost")); }
        pub fn grow() { BALLAST.push(list::range(0, 10_000)); }
        pub fn forget() { KEPT.pop(); }"#;
    let config = Config::new().max_pause(Duration::ZERO);
    let [mut script, _, mut interpreted] = scripts_with(config, register_files, &with_files("miniml", program));
    assert!(!script.instance.collect_garbage_for(Duration::MAX));
    assert!(!interpreted.instance.collect_garbage_for(Duration::MAX));
    script.run::<()>("keep").unwrap();
    script.instance.collect_garbage();
    script.run::<()>("forget").unwrap();
    while !script.instance.collect_garbage_for(Duration::ZERO) {
        script.run::<()>("grow").unwrap();
    }
    let before = script.instance.statistics();
    let slices = (1..).find(|_| !script.instance.collect_garbage_for(Duration::ZERO));
    let after = script.instance.statistics();
    assert_eq!((&*script.events(), before.major_collections, after.major_collections), ("~lost", 1, 2));
    assert!(slices > Some(10) && after.collector_time > before.collector_time);
    assert!(after.longest_pause == before.longest_pause && after.p999_pause <= after.longest_pause);
}

#[test]
fn a_shared_object_is_checked_as_it_is_used() {
    let program = r#"extern fn merge(into: File, from: File); extern fn during(file: File, work: fn());
        const KEPT: Ref<Option<File>> = ref(None);
        pub fn twice() { let a = open("a"); close(a); close(a); }
        pub fn aliased() { let a = open("a"); merge(a, a); }
        pub fn borrowed() { let a = open("a"); during(a, || close(a)); }
        pub fn forgotten() { during(open("a"), || { attempt("twice"); }); }
        pub fn keep(file: File) { *KEPT = Some(file); }
        pub fn use_kept() { name((*KEPT).unwrap()); }
        pub fn write(file: File) { rename(file, "b"); }"#;
    let register = |engine: &mut tenon::Engine<Log>| {
        register_files(engine);
        engine.register("merge", |into: &mut File, from: &File| into.name.push_str(&from.name));
        engine.register(
            "during",
            |caller: &mut Caller<Log>, file: &File, work: Closure<(), ()>| -> Result<(), HostError> {
                work.call(caller, ())?;
                caller.state().add(&file.name);
                Ok(())
            },
        );
    };
    for mut script in scripts_with(Config::new(), register, &with_files("miniml", program)) {
        for (function, problem, events) in [
            ("twice", "has gone back to the host", "close ~a"),
            ("aliased", "is already borrowed by a host function", "~a"),
            ("borrowed", "is already borrowed by a host function", "~a"),
        ] {
            let error = failure(script.run::<()>(function));
            assert_eq!((error.code(), error.message()), ("CONV", &*format!("this `File` {problem}")));
            assert_eq!((error.place().is_some(), &*script.events()), (true, events));
        }
        script.run::<()>("forgotten").unwrap();
        script.instance.collect_garbage();
        assert_eq!(script.events(), "close ~a a ~a");

        let mut file = script.instance.state().open("mine");
        script.call::<(&mut File,), ()>("keep", (&mut file,)).unwrap();
        assert_eq!(failure(script.run::<()>("use_kept")).message(), "this `File` has gone back to the host");
        let error = failure(script.call::<(&File,), ()>("write", (&file,)));
        assert_eq!(error.message(), "this `File` is lent to the script only for reading");
        assert_eq!((&*file.name, &*script.events()), ("mine", ""));
    }
}

#[test]
fn every_failure_drops_the_objects_and_frees_the_cells_of_its_frames() {
    let program = r#"fn down(n: int) -> int { 1 + down(n + 1) }
        pub fn work(how: string, given: File) {
            let cell = new((open("boxed"), new(1)));
            let local = open("local");
            match how {
                "PANIC" => panic("no"),
                "HOST" => refuse(),
                "STACK" => { down(0); }
                "OOM" => note("{[0; 1 << 24]}"),
                "TIMEOUT" => while how.len() > 0 {},
                _ => {}
            }
            let (boxed, inner) = free(cell);
            free(inner); close(local); close(boxed); close(given);
        }"#;
    let config = Config::new().max_stack(256 << 10).max_memory(8 << 20).timeout(Duration::from_secs(1));
    for mut script in scripts_with(config, register_files, &with_files("l3", program)) {
        let log = script.instance.state().clone();
        for code in ["PANIC", "HOST", "STACK", "OOM", "TIMEOUT"] {
            assert_eq!(failure(script.call::<(&str, File), ()>("work", (code, log.open("given")))).code(), code);
            let mut events: Vec<_> = log.take().split(' ').map(str::to_owned).collect();
            events.sort();
            assert_eq!(
                (events.join(" "), script.instance.statistics().manual_live),
                ("~boxed ~given ~local".into(), 0)
            );
        }
        script.call::<(&str, File), ()>("work", ("", log.open("given"))).unwrap();
        assert_eq!(log.take(), "close ~local close ~boxed close ~given");
    }
}

#[test]
fn a_failure_spares_what_the_constants_hold_and_the_instance_drops_that() {
    let program = r#"const FIRST: File = open("first"); const LATER: Buffer<File> = buffer::new();
        pub fn work() { LATER.push(open("later")); let lost = open("lost"); refuse(); name(lost); }"#;
    for mut script in file_scripts("miniml", program) {
        let log = script.instance.state().clone();
        assert_eq!(failure(script.run::<()>("work")).code(), "HOST");
        assert_eq!(log.take(), "~lost");
        drop(script);
        assert_eq!(log.take(), "~later ~first");
    }
}

#[test]
fn constants_that_fail_drop_their_objects() {
    let program = r#"const A: File = open("a"); const B: int = { name(A); refuse(); 1 }; pub fn get() -> int { B }"#;
    for mut script in file_scripts("miniml", program) {
        for _ in 0..2 {
            assert_eq!(failure(script.run::<i64>("get")).code(), "HOST");
            assert_eq!(script.events(), "~a");
        }
    }
}

#[test]
fn an_object_that_never_reaches_the_script_is_dropped() {
    for mut script in file_scripts("l3", "pub fn f(file: File, n: int) { close(file); }") {
        let file = script.instance.state().open("a");
        assert_eq!(failure(script.call::<(File, u64), ()>("f", (file, u64::MAX))).code(), "CONV");
        assert_eq!(script.events(), "~a");
    }
}

#[test]
fn an_object_that_holds_a_closure_is_dropped_too() {
    #[derive(HostType)]
    struct Button {
        handlers: Vec<Closure<(), ()>>,
        _file: File,
    }
    let program = r#"extern type Button; extern fn button(name: string) -> Button; extern fn on(b: Button, f: fn());
        pub fn chain() { let file = open("captured"); on(button("plain"), || { name(file); }); }
        pub fn cycle() { let b = button("cyclic"); on(b, || on(b, || {})); }"#;
    let register = |engine: &mut tenon::Engine<Log>| {
        register_files(engine);
        engine.register_type::<Button>("Button");
        engine.register("button", |caller: &mut Caller<Log>, name: &str| Button {
            handlers: Vec::new(),
            _file: caller.state().open(name),
        });
        engine.register("on", |button: &mut Button, handler: Closure<(), ()>| button.handlers.push(handler));
    };
    for mut script in scripts_with(Config::new(), register, &with_files("miniml", program)) {
        let log = script.instance.state().clone();
        script.run::<()>("chain").unwrap();
        script.run::<()>("cycle").unwrap();
        script.instance.collect_garbage();
        assert_eq!(log.take(), "~plain ~captured");
        drop(script);
        assert_eq!(log.take(), "~cyclic");
    }
}

#[test]
fn a_panic_in_a_drop_at_the_end_of_a_scope_fails_the_call() {
    #[derive(HostType)]
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("bang");
        }
    }
    let register = |engine: &mut tenon::Engine| _ = engine.register_type::<Bomb>("Bomb").register("make", || Bomb);
    let program = "lang affi extern type Bomb; extern fn make() -> Bomb; pub fn f() { make(); }";
    for mut script in scripts_with(Config::new(), register, program) {
        assert_eq!(failure(script.run::<()>("f")).message(), "the host panicked: bang");
    }
}
