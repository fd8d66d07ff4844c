//! The time that each stage of the compiler takes, and the cost of allocation: `cargo bench --bench stages`.

use criterion::{BatchSize, Criterion, Throughput};
use tenon::{Engine, Instance, Source};
use tenon_frontend::source::SourceMap;
use tenon_frontend::syntax::{self, Symbols};
use tenon_frontend::{LoadedFile, Loader};
use tenon_ir::{Program, opt};

const PROGRAMS: &[(&str, &str)] = &[
    ("hello", include_str!("../examples/hello.tn")),
    ("calculator", include_str!("../examples/calculator.tn")),
    ("nbody", include_str!("workloads/nbody/miniml.tn")),
    ("rbtree", include_str!("workloads/rbtree/miniml.tn")),
];

/// Allocates list cells, and keeps the last `window` of them reachable so that none can be optimised away.
const ALLOCATOR: &str = "fn main(count: int, window: int) {
    let kept: Array<List<int>> = [Nil; window];
    for i in 0..count { kept[i & (window - 1)] = Cons(i, Nil); }
    assert(!kept[0].is_empty());
}";

const ALLOCATIONS: u64 = 1 << 22;

struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _: &LoadedFile, path: &str) -> Result<LoadedFile, String> {
        Err(format!("a benchmark cannot import {path}"))
    }
}

fn file(text: &str) -> LoadedFile {
    LoadedFile { identity: "main".into(), name: "main.tn".into(), bytes: text.into() }
}

fn lower(text: &str) -> Program {
    tenon_frontend::compile(file(text), &mut NoImports).program.expect("the program is accepted")
}

fn optimise(mut program: Program) -> Program {
    opt::optimise(&mut program, &opt::Options::default()).expect("nothing is verified");
    program
}

/// The front end checks and lowers on demand, so those stages are timed together with the ones before them.
fn stages(criterion: &mut Criterion) {
    for (name, text) in PROGRAMS {
        let mut group = criterion.benchmark_group(*name);
        let mut sources = SourceMap::default();
        let root = sources.add("main.tn", *text);
        let lowered = lower(text);
        let optimised = optimise(lowered.clone());

        group.bench_function("parse", |timer| timer.iter(|| syntax::parse(&sources, root, &mut Symbols::default())));
        group.bench_function("parse+check", |timer| timer.iter(|| tenon_frontend::check(file(text), &mut NoImports)));
        group.bench_function("parse+check+lower", |timer| timer.iter(|| lower(text)));
        group.bench_function("optimise", |timer| {
            timer.iter_batched(|| lowered.clone(), optimise, BatchSize::SmallInput)
        });
        group.bench_function("generate", |timer| {
            timer.iter(|| tenon_jit::compile(&optimised, &tenon_jit::Options::default()).expect("code is generated"));
        });
        group.finish();
    }
}

fn allocation(criterion: &mut Criterion) {
    let module = Engine::default().compile(&Source::new("allocator.tn", ALLOCATOR)).expect("the program is accepted");
    let count = ALLOCATIONS.to_string();
    let mut group = criterion.benchmark_group("allocation");
    group.throughput(Throughput::Elements(ALLOCATIONS));
    for (name, window) in [("short-lived", "16"), ("long-lived", "1048576")] {
        let mut instance = Instance::new(&module).expect("there is memory");
        group.bench_function(name, |timer| timer.iter(|| instance.run_main(&[&count, window]).expect("it succeeds")));
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    stages(&mut criterion);
    allocation(&mut criterion);
    criterion.final_summary();
}
