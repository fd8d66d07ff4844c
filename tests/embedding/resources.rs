//! A resource lives for as long as it is in scope, and no longer than the closure or handle that owns it.

use tenon::{Caller, Closure, Config, Engine, Guarantee, Handle};

use crate::support::{File, Log, Script, failure, register_files, scripts_with, with_files};

type Work = Closure<(), ()>;

const DECLARATIONS: &str = "extern fn ignore(work: fn()); extern fn survive(work: fn()); extern fn save(work: fn());
    extern fn forget(); extern fn give(work: fn(File));";
/// Allocates enough for a collection.
const CHURN: &str = r#"lang miniml
    fn churn() { let all = buffer::new(); for i in 0..600 { all.push([i; 2000]); } }"#;

fn register(engine: &mut Engine<Log>) {
    register_files(engine);
    let saved = std::sync::Arc::new(std::sync::Mutex::new(Vec::<Work>::new()));
    let emptied = saved.clone();
    engine
        .register("ignore", |_: Work| ())
        .register("survive", |caller: &mut Caller<Log>, work: Work| {
            let outcome = if work.call(caller, ()).is_ok() { "ok" } else { "failed" };
            caller.state().add(outcome);
        })
        .register("give", |caller: &mut Caller<Log>, work: Closure<(File,), ()>| {
            let file = caller.state().open("given");
            assert!(work.call(caller, (file,)).is_err());
        })
        .register("overflow", |caller: &mut Caller<Log>, work: Closure<(File, u64), ()>| {
            let file = caller.state().open("given");
            assert_eq!(failure(work.call(caller, (file, u64::MAX))).code(), "CONV");
        })
        .register("fetch", |caller: &mut Caller<Log>, work: Closure<(), Handle>| work.call(caller, ()).unwrap())
        .register("discard", |_: Handle| ())
        .register("show", |_: Handle| ())
        .register("one", || 1)
        .register("save", move |work: Work| saved.lock().unwrap().push(work))
        .register("forget", move || emptied.lock().unwrap().clear());
}

/// A limit under which the nursery stays smaller than what `churn` allocates.
fn small() -> Config {
    Config::new().max_memory(32 << 20)
}

fn scripts_under(config: Config, language: &str, program: &str) -> [Script<Log>; 3] {
    scripts_with(config, register, &with_files(language, &format!("{DECLARATIONS}\n{program}\n{CHURN}")))
}

/// Runs each body in every mode, and compares what happens until the call has ended. No cell may be left.
#[track_caller]
fn check(language: &str, items: &str, cases: &[(&str, &str)]) {
    let functions = cases.iter().enumerate().map(|(index, (body, _))| format!("pub fn case{index}() {{ {body} }}\n"));
    let program = format!("{items}\n{}", functions.collect::<String>());
    let configs = [small(), small().keep(Guarantee::Guards).keep(Guarantee::Capabilities)];
    for (mode, mut script) in
        configs.into_iter().flat_map(|config| scripts_under(config, language, &program)).enumerate()
    {
        for (index, (body, events)) in cases.iter().enumerate().cycle().take(2 * cases.len()) {
            if let Err(error) = script.run::<()>(&format!("case{index}")) {
                assert_eq!(failure::<()>(Err(error)).message(), "stop", "{body}");
            }
            assert_eq!(
                (&*script.events(), script.instance.statistics().manual_live),
                (*events, 0),
                "{language} {mode}: {body}"
            );
        }
    }
}

#[test]
fn a_closure_that_the_host_drops_gives_up_what_it_owns_at_once() {
    let cases = [
        (r#"let a = open("a"); ignore(|| close(a)); note("x");"#, "~a x"),
        (r#"let c = new(open("a")); ignore(|| close(free(c))); note("x");"#, "~a x"),
        (r#"let c = new(new((1, Some(open("a"))))); ignore(|| spend(free(free(c)).1)); note("x");"#, "~a x"),
        (r#"let a = open("a"); let f = || close(a); ignore(|| f()); note("x");"#, "~a x"),
        (
            r#"let pack('r, (cap, ptr)) = new(open("a")); ignore(|| close(free(pack('r, (cap, ptr))))); note("x");"#,
            "~a x",
        ),
        (r#"let c = new(1); ignore(|| { free(c); }); note("x");"#, "x"),
        (r#"let c = new(open("a")); save(|| close(free(c))); note("x"); forget(); note("y");"#, "x ~a y"),
        (
            r#"let kept = new(open("b")); let c = new(open("a")); ignore(|| close(free(c))); close(free(kept));"#,
            "~a close ~b",
        ),
    ];
    check("l3", "fn spend(file: Option<File>) { match file { Some(file) => close(file), None => {} } }", &cases);
    check("affi", "", &[cases[0], cases[3]]);
}

#[test]
fn a_callback_that_fails_gives_up_what_it_owns_before_it_returns() {
    let cases = [
        (r#"let a = open("a"); survive(|| { refuse(); close(a) });"#, "~a failed"),
        (r#"survive(|| { let a = open("a"); refuse(); close(a) });"#, "~a failed"),
        (r#"give(|a| { refuse(); close(a) }); note("x");"#, "~given x"),
        (r#"let a = open("a"); survive(|| { survive(|| refuse()); close(a) });"#, "failed close ~a ok"),
        (r#"let c = new(open("a")); survive(|| { refuse(); close(free(c)) });"#, "~a failed"),
        (r#"let c = new(new(open("a"))); survive(|| { let a = free(free(c)); refuse(); close(a) });"#, "~a failed"),
        (
            r#"let b = new(open("b")); let c = new(open("a")); survive(|| { refuse(); close(free(c)) }); close(free(b));"#,
            "~a failed close ~b",
        ),
    ];
    check("l3", "", &cases);
    check("affi", "", &cases[..4]);
}

#[test]
fn the_cells_of_waiting_frames_outlive_a_callback_wherever_their_addresses_are() {
    let program = r#"enum Chain { End, Link(Own<(int, Chain)>) }
        fn sum(chain: Chain) -> int { match chain { End => 0, Link(cell) => { let (n, rest) = free(cell); n + sum(rest) } } }
        fn grow(n: int) -> Chain { let mut chain = End; for i in 0..n { chain = Link(new((1000, chain))); } chain }
        fn disturb() {
            let (a, b) = (grow(9), grow(9));
            survive(|| { refuse(); sum(a); });
            ignore(|| { sum(b); });
            sum(grow(99));
        }
        fn down(n: int, next: !fn(int) -> int) -> int {
            let (plain, pair, maybe) = (new(n), (new(1), new(2)), if n % 2 == 0 { Some(new(3)) } else { None });
            let pack('r, (mut cap, ptr)) = new(0);
            let chains = (grow(2), if n % 2 == 0 { Ok(grow(1)) } else { Err(0) });
            let below = if n == 0 { disturb(); 0 } else { next(n - 1) };
            for i in 0..2 { disturb(); write(&mut cap, ptr, i); }
            let (first, second) = pair;
            let extra = match maybe { Some(cell) => free(cell), None => 0 };
            let (long, short) = chains;
            below + sum(long) + (match short { Ok(chain) => sum(chain), Err(zero) => zero }) + free(plain) + free(first) + free(second) + extra + free(pack('r, (cap, ptr)))
        }
        pub fn work(n: int) -> int { down(n, work) }"#;
    for mut script in scripts_under(Config::new(), "l3", program) {
        assert_eq!(script.call::<(i64,), i64>("work", (9,)).unwrap(), 25_000 + 45 + 10 * 4 + 5 * 3);
        assert_eq!(script.instance.statistics().manual_live, 0);
    }
}

#[test]
fn a_resource_stays_while_it_is_in_the_scope_of_code_that_never_returns() {
    let work = r#"churn(); close(open("b")); note("x");"#;
    let bodies = [
        format!(r#"let a = open("a"); if name(&a) == "a" {{ {work} panic("stop") }} close(a);"#),
        format!(
            r#"let a = open("a"); let mut i = 0; while i < 9 {{ if i == 1 {{ die(); }} {work} i += 1; }} close(a);"#
        ),
        format!(r#"let a = open("a"); {work} die(); close(a);"#),
        format!(r#"let a = open("a"); let f = || close(a); {work} die(); f();"#),
    ];
    let mut cases: Vec<_> = bodies.iter().map(|body| (&**body, "close ~b x ~a")).collect();
    cases.push((
        r#"let a = open("a");
        for i in 0..2 { let b = open("b"); survive(|| { refuse(); close(b) }); let c = open("c"); ignore(|| close(c)); }
        die(); close(a);"#,
        "~b failed ~c ~b failed ~c ~a",
    ));
    cases.push((r#"survive(|| { let a = open("a"); survive(|| refuse()); die(); close(a) });"#, "failed ~a failed"));
    for language in ["l3", "affi"] {
        check(language, r#"fn die() { panic("stop") }"#, &cases);
    }
    let endless =
        format!(r#"let a = open("a"); let mut i = 0; loop {{ if i == 1 {{ panic("stop") }} {work} i += 1; }}"#);
    check("affi", "", &[(&endless, "close ~b x ~a")]);
}

#[test]
fn what_a_callback_gives_back_is_its_callers_however_large() {
    let items = r#"enum Chain { More(int, Chain), Last(File) }
        extern fn fetch(work: fn() -> Own<Chain>) -> Own<Chain>;
        fn long() -> Own<Chain> { let mut c = Last(open("a")); for i in 0..5000 { c = More(i, c); } new(c) }
        fn end(c: Chain) { match c { More(_, rest) => end(rest), Last(file) => close(file) } }"#;
    let cases = [
        (r#"let c = fetch(|| long()); survive(|| refuse()); note("x"); panic("stop"); end(free(c))"#, "failed x ~a"),
        (r#"survive(|| { let c = fetch(|| long()); refuse(); end(free(c)) }); note("x");"#, "~a failed x"),
    ];
    check("l3", items, &cases);
}

#[test]
fn a_callback_whose_arguments_cannot_cross_drops_them_and_nothing_else() {
    let body = r#"let a = open("a"); survive(|| ()); overflow(|b, n| close(b)); note("x"); panic("stop"); close(a)"#;
    check("l3", "extern fn overflow(work: fn(File, int));", &[(body, "ok ~given x ~a")]);
}

#[test]
fn a_pointer_without_its_capability_takes_no_object_out_of_its_scope() {
    let items = r#"struct Wrapper { alias: Option<exists 'r. Ptr<'r>> }
        fn touch<T: copy>(value: T) { if attempt("idle") == "" { touch(value) } } pub fn idle() {}
        fn hide<T: copy>(value: T) -> fn() { || touch(value) }
        extern fn discard(pair: Own<(File, exists 'r. Ptr<'r>)>);
        fn stash<T>(value: T, spend: !fn(T)) -> fn() { || spend(value) }
        fn spend(cell: Own<exists 'r. Ptr<'r>>) { touch(free(cell)) }"#;
    let uses = [
        ("ignore(|| touch(ptr));", "x ~a"),
        ("survive(|| { refuse(); touch(ptr) });", "failed x ~a"),
        (r#"let b = open("b"); ignore(|| { close(b); touch(ptr) });"#, "~b x ~a"),
        ("ignore(hide(ptr));", "x ~a"),
        ("let w = Wrapper { alias: Some(pack('r, ptr)) }; ignore(|| touch(w));", "x ~a"),
        ("ignore(stash(new(pack('r, ptr)), spend));", "x ~a"),
        (r#"discard(new((open("b"), pack('r, ptr))));"#, "x ~b ~a"),
    ];
    // Each is a program of its own, since one alias makes the host wary of every cell.
    for (alias, events) in uses {
        let body = format!(
            r#"let pack('r, (cap, ptr)) = new(open("a")); {alias}
            note("x"); panic("stop"); close(free(pack('r, (cap, ptr))))"#
        );
        let is_used = |line: &&str| !line.contains("discard") || alias.contains("discard");
        check("l3", &items.lines().filter(is_used).collect::<String>(), &[(&body, events)]);
    }
}

#[test]
fn data_that_spells_the_number_of_an_object_is_not_that_object() {
    let program = r#"struct Number { n: int } extern fn one() -> int;
        pub fn text() {
            let a = open("a"); let s = "\u{1}\u{0}\u{0}\u{0}".repeat(2 * one());
            ignore(|| note(s)); note("x"); panic("stop"); close(a)
        }
        pub fn record() {
            let a = open("a"); let r = Number { n: (1 << 32) + one() }; let all = [r; 2];
            ignore(|| note("{all}")); note("x"); panic("stop"); close(a)
        }"#;
    // Only an instance's first object has that number.
    for name in ["text", "record"] {
        for mut script in scripts_under(Config::new(), "l3", program) {
            failure(script.run::<()>(name));
            assert_eq!(script.events(), "x ~a", "{name}");
        }
    }
}

#[test]
fn an_address_that_a_cell_no_longer_holds_keeps_nothing() {
    let items = r#"extern fn one() -> int;
        fn hide<T>(n: int, x: T) -> T { if n > 0 { let y = hide(n - 1, x); one(); y } else { x } }"#;
    let shrunk = ["0", "()"].map(|small| {
        format!(
            r#"let pack('r, (cap, ptr)) = hide(one(), new((new(open("a")), new(open("b")))));
            let (cap, (a, b)) = swap(cap, ptr, {small});
            let outer = hide(one(), pack('r, (cap, ptr)));
            ignore(|| {{ close(free(a)); close(free(b)) }}); note("x"); free(outer);"#
        )
    });
    let reused = r#"let a = free(hide(one(), new(new(open("a"))))); let empty = hide(one(), new(()));
        ignore(|| close(free(a))); note("x"); free(empty);"#;
    check("l3", items, &[(&shrunk[0], "~b ~a x"), (&shrunk[1], "~b ~a x"), (reused, "~a x")]);
}

#[test]
fn an_object_that_a_waiting_frames_pointer_keeps_goes_with_the_call() {
    let items = r#"extern fn one() -> int; extern fn show(alias: exists 'r. Ptr<'r>);"#;
    let body = r#"let pack('r, (cap, ptr)) = new(open("a"));
        ignore(|| close(free(pack('r, (cap, ptr))))); note("x"); if one() == 0 { show(pack('r, ptr)); }"#;
    check("l3", items, &[(body, "x ~a")]);
}

#[test]
fn resources_in_scope_count_towards_the_limit_though_nothing_will_use_them() {
    let program = r#"fn hoard(files: List<File>) { hoard(Cons(open(""), files)) } pub fn work() { hoard(Nil) }"#;
    for mut script in scripts_under(Config::new().max_memory(1 << 20), "l3", program) {
        assert_eq!(failure(script.run::<()>("work")).code(), "OOM");
        assert!((1000..50_000).contains(&script.events().matches('~').count()));
    }
}

#[test]
fn an_object_that_is_lost_behind_a_guard_is_collected_during_the_call() {
    let program = r#"dyn fn waste(file: File) {} fn fresh() -> (int, File) { (0, open("a")) }
        pub fn by_arrow() { for i in 0..9 { waste(open("a")); } churn(); close(open("b")); }
        lang miniml pub fn by_handle() { for i in 0..9 { fresh(); } churn(); affi { close(open("b")) } }"#;
    for (mode, mut script) in scripts_under(small(), "affi", program).into_iter().enumerate() {
        for name in ["by_arrow", "by_handle"] {
            script.run::<()>(name).unwrap();
            let events = script.events();
            assert!(events.starts_with("~a ~a ~a ~a"), "{name} {mode}: {events}");
            script.instance.collect_garbage();
            script.events();
        }
    }
}

#[test]
fn a_dropped_handle_gives_up_what_it_owns_before_the_script_can_tell() {
    let program = r#"pub fn boxed() -> Own<File> { new(open("a")) } pub fn number() -> Own<int> { new(1) }
        pub fn spoil(cell: Own<File>) { refuse(); close(free(cell)); } pub fn look() { note("x") } pub fn rest() {}"#;
    for mut script in scripts_under(Config::new(), "l3", program) {
        let [a, b, c, d, number] =
            ["boxed", "boxed", "boxed", "boxed", "number"].map(|name| script.run::<Handle>(name).unwrap());
        let expect = |script: &Script<Log>, events: &str, cells: u64| {
            assert_eq!((&*script.events(), script.instance.statistics().manual_live), (events, cells));
        };
        drop(a);
        script.run::<()>("look").unwrap();
        expect(&script, "~a x", 4);
        std::thread::spawn(|| drop(b)).join().unwrap();
        script.instance.collect_garbage();
        expect(&script, "~a", 3);
        failure(script.call::<(Handle,), ()>("spoil", (c,)));
        expect(&script, "~a", 2);
        assert_eq!(failure(script.call::<(&Handle,), ()>("spoil", (&number,))).code(), "CONV");
        for (handle, events, cells) in [(number, "", 1), (d, "~a", 0)] {
            drop(handle);
            script.run::<()>("rest").unwrap();
            expect(&script, events, cells);
        }
    }
}
