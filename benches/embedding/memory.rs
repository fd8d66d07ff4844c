//! What live instances take, and whether memory stays flat over reloads and over failures.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering};

use tenon::{Config, Engine, HostError, HostType, Instance, Source};

const INSTANCES: usize = 10_000;
const RELOADS: usize = 10_000;
const FAILURES: usize = 100_000;

const PROGRAM: &str = r#"
pub fn greet(n: int) -> string { "hello, {n}" }

lang l3
extern type Resource;
extern fn acquire() -> Resource;
extern fn release(resource: Resource);
extern fn refuse();

pub fn boxed(n: int) -> int { free(new(n)) }

pub fn failing() {
    let cell = new((acquire(), new(1)));
    refuse();
    let (resource, inner) = free(cell);
    free(inner);
    release(resource);
}"#;

static DROPPED: AtomicUsize = AtomicUsize::new(0);

#[derive(HostType)]
struct Resource(#[allow(dead_code)] Vec<u8>);

impl Drop for Resource {
    fn drop(&mut self) {
        DROPPED.fetch_add(1, Ordering::Relaxed);
    }
}

fn main() {
    let mut engine = Engine::new(Config::new());
    engine.register_type::<Resource>("Resource");
    engine.register("acquire", || Resource(vec![1; 1000])).register("release", |_: Resource| ());
    engine.register("refuse", || -> Result<(), HostError> { Err("refused".into()) });
    let source = Source::new("memory.tn", PROGRAM);

    flat("compile-and-drop cycles", RELOADS, || {
        let module = engine.compile(&source).unwrap();
        module.function::<(i64,), String>("greet").unwrap().call(&mut Instance::new(&module).unwrap(), (1,)).unwrap();
    });

    let module = engine.compile(&source).unwrap();
    let (failing, mut instance) = (module.function::<(), ()>("failing").unwrap(), Instance::new(&module).unwrap());
    flat("failing calls", FAILURES, || assert!(failing.call(&mut instance, ()).is_err()));
    assert_eq!((DROPPED.load(Ordering::Relaxed), instance.statistics().manual_live), (FAILURES, 0));

    let (greet, boxed) = (module.function::<(i64,), String>("greet"), module.function::<(i64,), i64>("boxed"));
    let (greet, boxed, before) = (greet.unwrap(), boxed.unwrap(), kilobytes());
    let mut instances: Vec<_> = (0..INSTANCES).map(|_| Instance::new(&module).unwrap()).collect();
    let report = |stage| {
        let (each, mappings) = ((kilobytes() - before) as f64 / INSTANCES as f64, read("maps").lines().count());
        println!("{INSTANCES} instances, {stage}: {each:.1} KB each, {mappings} mappings");
    };
    report("new");
    instances.iter_mut().for_each(|instance| _ = greet.call(instance, (1,)).unwrap());
    report("after a call that allocates");
    instances.iter_mut().for_each(|instance| _ = boxed.call(instance, (1,)).unwrap());
    report("and one that uses the manual heap");
}

/// Prints the memory in use after each fifth of `rounds`.
fn flat(name: &str, rounds: usize, mut round: impl FnMut()) {
    let samples = [(); 5].map(|()| {
        (0..rounds / 5).for_each(|_| round());
        kilobytes()
    });
    println!("{rounds} {name}: {samples:?} KB");
}

/// The resident memory and the page tables of this process.
fn kilobytes() -> i64 {
    let status = read("status");
    let sizes = status.lines().filter_map(|line| line.strip_prefix("VmRSS:").or(line.strip_prefix("VmPTE:")));
    sizes.map(|size| size.trim_end_matches("kB").trim().parse::<i64>().unwrap()).sum()
}

fn read(file: &str) -> String {
    fs::read_to_string(format!("/proc/self/{file}")).unwrap()
}
