//! Resources that MiniML holds by handles, in an instance that outlives its calls.

use std::time::Duration;

use tenon::{Config, Engine, Handle, Source, Style};

use crate::support::{failure, file_scripts, register_files, scripts, scripts_with, with_files};

const COUNTER: &str = "lang l3
    struct Counter { cell: Own<int> }
    impl Counter {
        fn new() -> Counter { Counter { cell: new(0) } }
        fn get(&self) -> int { *self.cell }
        fn end(self) -> int { free(self.cell) }
        fn add(&mut self, n: int) { let sum = free(self.cell) + n; *self = Counter { cell: new(sum) }; }
        /// The cell is freed by the time that `between` runs.
        fn renew(&mut self, between: !fn()) {
            let n = free(self.cell);
            between();
            *self = Counter { cell: new(n + 1) };
        }
    }
    lang miniml
    const KEPT: Counter = Counter::new();
    const OTHER: Counter = Counter::new();
    pub fn get() -> int { KEPT.get() }
    pub fn other() -> int { OTHER.renew(|| ()); OTHER.get() }
    pub fn fail() { KEPT.renew(|| panic(\"stop\")) }
    pub fn overflow() { KEPT.add(int::MAX); KEPT.add(1) }
    pub fn spin() { KEPT.renew(|| loop {}) }
    pub fn make() -> Counter { Counter::new() }
    pub fn bump(counter: Counter) -> int { counter.renew(|| ()); counter.get() }
    pub fn end(counter: Counter) -> int { counter.end() }";

#[test]
fn a_loan_that_fails_or_times_out_never_ends() {
    for (function, code) in [("fail", "PANIC"), ("overflow", "OVERFLOW"), ("spin", "TIMEOUT")] {
        let timeout = if code == "TIMEOUT" { Duration::from_millis(500) } else { Duration::from_secs(600) };
        for mut script in scripts_with(Config::new().timeout(timeout), |_: &mut Engine| {}, COUNTER) {
            assert_eq!(script.run::<i64>("other").unwrap(), 1);
            assert_eq!(failure(script.run::<()>(function)).code(), code);
            assert_eq!(failure(script.run::<i64>("get")).code(), "CONV");
            assert_eq!(script.run::<i64>("other").unwrap(), 2);
        }
    }
}

#[test]
fn the_host_keeps_a_handle_until_it_drops_it() {
    for mut script in scripts(COUNTER) {
        let [spent, dropped] = [(); 2].map(|()| script.run::<Handle>("make").unwrap());
        script.instance.collect_garbage();
        assert_eq!(script.instance.statistics().manual_live, 4);
        assert_eq!(script.call::<(Handle,), i64>("bump", (spent.clone(),)).unwrap(), 1);
        assert_eq!(script.call::<(Handle,), i64>("end", (spent.clone(),)).unwrap(), 1);
        assert_eq!(failure(script.call::<(Handle,), i64>("bump", (spent,))).code(), "CONV");
        drop(dropped);
        script.instance.collect_garbage();
        assert_eq!(script.instance.statistics().manual_live, 2);
    }
}

const FOLDER: &str = "struct Folder { files: Vec<File> }
    fn folder(name: string) -> Folder { let mut files = vec::new(); files.push(open(name)); Folder { files } }
    fn size(folder: &Folder) -> int { folder.files.len() }
    lang miniml
    const KEPT: Folder = folder(\"kept\");
    const BOXED: File = open(\"alone\");
    pub fn forget() -> string { folder(\"forgotten\").size(); name(BOXED) }";

#[test]
fn the_collector_drops_the_affine_objects_of_a_forgotten_handle() {
    for mut script in file_scripts("flux", FOLDER) {
        assert_eq!(script.run::<String>("forget").unwrap(), "alone");
        script.instance.collect_garbage();
        let events = script.events();
        assert_eq!(events.split(' ').filter(|event| event.starts_with('~')).collect::<Vec<_>>(), ["~forgotten"]);
        assert_eq!(script.instance.statistics().manual_live, 1);
    }
}

#[test]
fn a_linear_object_has_no_handle() {
    let mut engine = Engine::with_state(Config::new());
    register_files(&mut engine);
    for made in ["File { open(\"a\") }", "Holder<File> { Holder { cell: new(open(\"a\")) } }"] {
        let items =
            format!("struct Holder<T> {{ cell: Own<T> }} fn make() -> {made} lang miniml fn lose() {{ make(); }}");
        let error = engine.compile(&Source::new("lose.tn", with_files("l3", &items))).map(drop).unwrap_err();
        assert!(error.render(Style::Plain).contains("`File` is a linear host object"), "{error}");
    }
}
