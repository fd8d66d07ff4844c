//! What embedding costs, beside mlua with LuaJIT and Roto. Tenon has all its limits on; the peers have none.

use std::hint::black_box;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main};
use mlua::Lua;
use roto::{FileTree, NoCtx, Package, Runtime, library};
use tenon::{Config, Engine, HostType, Instance, Module, Source};

/// How many times a script calls the host in one round.
const HOST_CALLS: i64 = 10_000;

const TENON_TEN_LINES: &str = "
fn gcd(a: int, b: int) -> int {
    if b == 0 { a } else { gcd(b, a % b) }
}
pub fn run(n: int) -> int {
    let mut total = 0;
    for i in 1..n {
        total += gcd(n, i);
    }
    total
}";

const LUA_TEN_LINES: &str = "
local function gcd(a, b)
    if b == 0 then return a else return gcd(b, a % b) end
end
return function(n)
    local total = 0
    for i = 1, n - 1 do
        total = total + gcd(n, i)
    end
    return total
end";

const ROTO_TEN_LINES: &str = "
fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
fn run(n: i64) -> i64 {
    let total = 0; let i = 1;
    while i < n {
        total = total + gcd(n, i); i = i + 1;
    }
    total
}";

fn limited() -> Engine {
    Engine::new(Config::new().max_memory(64 << 20).max_stack(1 << 20).timeout(Duration::from_secs(10)))
}

fn tenon(engine: &Engine, program: &str) -> (Module, Instance) {
    let module = engine.compile(&Source::new("bench.tn", program)).unwrap();
    let instance = Instance::new(&module).unwrap();
    (module, instance)
}

fn roto(runtime: &Runtime<NoCtx>, program: &str) -> Package<NoCtx> {
    FileTree::test_file("bench.roto", program, 0).compile(runtime).unwrap_or_else(|error| panic!("{error}"))
}

/// Times `work`, having checked its answer.
fn time(group: &mut BenchmarkGroup<WallTime>, name: &str, answer: i64, mut work: impl FnMut() -> i64) {
    assert_eq!(work(), answer, "{name}");
    group.bench_function(name, |bencher| bencher.iter(&mut work));
}

fn host_to_script(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("host_to_script");
    let (module, mut instance) = tenon(&limited(), "pub fn add(a: int, b: int) -> int { a + b }");
    let add = module.function::<(i64, i64), i64>("add").unwrap();
    time(group, "tenon", 3, || add.call(&mut instance, (black_box(1), black_box(2))).unwrap());

    let lua = Lua::new();
    let add: mlua::Function = lua.load("return function(a, b) return a + b end").eval().unwrap();
    time(group, "mlua", 3, || add.call((black_box(1), black_box(2))).unwrap());

    let mut package = roto(&Runtime::new(), "fn add(a: i64, b: i64) -> i64 { a + b }");
    let add = package.get_function::<fn(i64, i64) -> i64>("add").unwrap();
    time(group, "roto", 3, || add.call(black_box(1), black_box(2)));
}

fn script_to_host(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("script_to_host_10000");
    group.throughput(Throughput::Elements(HOST_CALLS as u64));
    let answer = (0..HOST_CALLS).sum();

    let mut engine = limited();
    engine.register("add", |a: i64, b: i64| a + b);
    let program = "extern fn add(a: int, b: int) -> int;
        pub fn run(n: int) -> int { let mut sum = 0; for i in 0..n { sum = add(sum, i); } sum }";
    let (module, mut instance) = tenon(&engine, program);
    let run = module.function::<(i64,), i64>("run").unwrap();
    time(group, "tenon", answer, || run.call(&mut instance, (HOST_CALLS,)).unwrap());

    let lua = Lua::new();
    let add = lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b)).unwrap();
    let program = "local add = ...
        return function(n) local sum = 0 for i = 0, n - 1 do sum = add(sum, i) end return sum end";
    let run: mlua::Function = lua.load(program).call(add).unwrap();
    time(group, "mlua", answer, || run.call(HOST_CALLS).unwrap());

    let runtime = Runtime::from_lib(library! {
        fn add(a: i64, b: i64) -> i64 { a + b }
    });
    let program = "fn run(n: i64) -> i64 { let sum = 0; let i = 0; while i < n { sum = add(sum, i); i = i + 1; } sum }";
    let mut package = roto(&runtime.unwrap(), program);
    let run = package.get_function::<fn(i64) -> i64>("run").unwrap();
    time(group, "roto", answer, || run.call(HOST_CALLS));
}

/// Makes an engine, compiles ten lines, runs them and drops it all.
fn start_up(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("start_up");
    time(group, "tenon", 28, || {
        let (module, mut instance) = tenon(&Engine::default(), TENON_TEN_LINES);
        module.function::<(i64,), i64>("run").unwrap().call(&mut instance, (12,)).unwrap()
    });
    time(group, "mlua", 28, || {
        let lua = Lua::new();
        lua.load(LUA_TEN_LINES).eval::<mlua::Function>().unwrap().call(12).unwrap()
    });
    time(group, "roto", 28, || {
        roto(&Runtime::new(), ROTO_TEN_LINES).get_function::<fn(i64) -> i64>("run").unwrap().call(12)
    });
}

/// Roto has no instances.
fn new_instance(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("new_instance");
    let (module, _) = tenon(&limited(), TENON_TEN_LINES);
    let run = module.function::<(i64,), i64>("run").unwrap();
    time(group, "tenon_called_and_dropped", 28, || run.call(&mut Instance::new(&module).unwrap(), (12,)).unwrap());
    // A batch is alive at once, so nearly all of it needs new address space.
    group.bench_function("tenon_kept", |bencher| {
        bencher.iter_batched(|| (), |()| Instance::new(&module).unwrap(), BatchSize::NumIterations(2000));
    });
    group.bench_function("mlua", |bencher| bencher.iter(Lua::new));
}

fn data(criterion: &mut Criterion) {
    #[derive(HostType)]
    struct Counter(i64);

    let group = &mut criterion.benchmark_group("data");
    let mut engine = limited();
    engine.register_type::<Counter>("Counter").register("count", |counter: &Counter| counter.0);
    let program = "pub fn text(s: string) -> int { s.len() } pub fn slice(a: Array<float>) -> int { a.len() }
        lang l3 extern type Counter; extern fn count(c: &Counter) -> int; pub fn lent(c: &Counter) -> int { count(c) }";
    let (module, mut instance) = tenon(&engine, program);
    let text = module.function::<(&str,), i64>("text").unwrap();
    time(group, "string_of_20", 20, || text.call(&mut instance, ("twenty bytes of text",)).unwrap());
    let (slice, floats) = (module.function::<(&[f64],), i64>("slice").unwrap(), [0.5; 1000]);
    time(group, "slice_of_1000", 1000, || slice.call(&mut instance, (&floats,)).unwrap());
    let lent = module.function::<(&Counter,), i64>("lent").unwrap();
    time(group, "object_lent_both_ways", 7, || lent.call(&mut instance, (&Counter(7),)).unwrap());
}

criterion_group!(benches, host_to_script, script_to_host, start_up, new_instance, data);
criterion_main!(benches);
