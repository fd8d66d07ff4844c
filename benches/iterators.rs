//! The time of each chain of adapters over that of its plain loop: `cargo bench --bench iterators`.

use std::time::{Duration, Instant};

use tenon::{Engine, Instance, Source};

const CHAINS: &str = include_str!("iterator_chains.txt");
const ELEMENTS: i64 = 10_000;
const ROUNDS: i64 = 200;
/// The two take turns this often, and the best time of each counts.
const TURNS: usize = 40;

/// Times `body`, which has the arrays `a` and `b`.
fn timer(body: &str) -> impl FnMut() -> Duration {
    let text = format!(
        "fn work(a: Array<int>, b: Array<int>) -> int {{ {body} }}
         pub fn run(n: int, rounds: int) -> int {{
             let (a, b) = (array::init(n, |i| i * 7 % 13), array::init(n + 1, |i| i % 5));
             let mut total = 0;
             for _ in 0..rounds {{ total = total +% work(a, b); }}
             total
         }}"
    );
    let module = Engine::default().compile(&Source::new("chain.tn", text)).expect("it is accepted");
    let run = module.function::<(i64, i64), i64>("run").expect("it is public");
    let mut instance = Instance::new(&module).expect("there is memory");
    move || {
        let start = Instant::now();
        run.call(&mut instance, (ELEMENTS, ROUNDS)).expect("it does not fail");
        start.elapsed()
    }
}

fn main() {
    let mut logarithms = Vec::new();
    for entry in CHAINS.split("\n\n").skip(1) {
        let [name, chain, plain] = entry.lines().collect::<Vec<_>>()[..] else { panic!("`{entry}` needs three lines") };
        let (mut chain, mut plain) = (timer(chain), timer(plain));
        let (chain, plain): (Vec<_>, Vec<_>) = (0..TURNS).map(|_| (chain(), plain())).unzip();
        let [chain, plain] = [chain, plain].map(|times| times.into_iter().min().unwrap_or_default());
        let ratio = chain.div_duration_f64(plain);
        println!("{name:20} {chain:>9.2?} {plain:>9.2?} {ratio:5.2}");
        logarithms.push(ratio.ln());
    }
    println!("{:40} {:5.2}", "geometric mean", (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp());
}
