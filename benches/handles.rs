//! What a call through a handle costs beyond a direct one: `cargo bench --bench handles`.

use std::time::{Duration, Instant};

use tenon::{Engine, Instance, Source};

const TABLE: &str = include_str!("../examples/hash_table.tn");
/// Some loops use only the first 64, so few that the processor learns the length of each chain.
const KEYS: i64 = 1024;
const CALLS: i64 = 1_000_000;
/// Each loop is compiled this often, so that no one placement of its code and data decides.
const COPIES: usize = 8;
/// Each pair of copies takes turns this often. The best time of all counts.
const TURNS: usize = 10;

/// Each gives a number, by one call on the table `t` in round `i`.
const CALLS_BY_NAME: &[(&str, &str)] = &[
    ("&self, inlined", "t.len()"),
    ("&mut self, inlined", "t.bump(i)"),
    ("&self, a real call", "t.depth(i & 1)"),
    ("&mut self, a real call", "t.descend(i & 1)"),
    ("get, of 64 keys", "match t.get(i & 63) { Some(n) => n, None => 0 }"),
    ("insert, of 64 keys", "match t.insert(i & 63, i) { Some(n) => n, None => 0 }"),
    ("get, of 1,024 keys", "match t.get(i & 1023) { Some(n) => n, None => 0 }"),
    ("insert, of 1,024 keys", "match t.insert(i & 1023, i) { Some(n) => n, None => 0 }"),
];

/// Times a loop of `call` in `language`. MiniML's handle is a constant, so the optimiser cannot take it apart.
fn timer(language: &str, call: &str) -> impl FnMut() -> Duration {
    let (start, end) = match language {
        "miniml" => ("let t = HELD;", ""),
        _ => ("let mut t = filled();", "t.free();"),
    };
    let text = format!(
        "{TABLE}
        lang l3
        impl Table<int, int> {{
            fn bump(&mut self, n: int) -> int {{ self.len = self.len ^ (n & 2); self.len }}
            fn depth(&self, n: int) -> int {{ if n == 0 {{ self.len }} else {{ self.depth(n - 1) ^ self.depth(n - 1) }} }}
            fn descend(&mut self, n: int) -> int {{
                if n == 0 {{ self.bump(2) }} else {{ self.descend(n - 1) ^ self.descend(n - 1) }}
            }}
        }}
        fn filled() -> Table<int, int> {{
            let mut table = Table::new(2 * {KEYS});
            for key in 0..{KEYS} {{ table.insert(key, key); }}
            table
        }}
        lang miniml
        const HELD: Table<int, int> = filled();
        lang {language}
        pub fn run(calls: int) -> int {{
            {start}
            let mut total = 0;
            for i in 0..calls {{ total = total *% 3 +% {call}; }}
            {end}
            total
        }}"
    );
    let module = Engine::default().compile(&Source::new("handles.tn", text)).expect("it is accepted");
    let run = module.function::<(i64,), i64>("run").expect("it is public");
    let mut instance = Instance::new(&module).expect("there is memory");
    move || {
        let start = Instant::now();
        run.call(&mut instance, (CALLS,)).expect("it does not fail");
        start.elapsed()
    }
}

fn main() {
    println!("{:24} {:>7} {:>7} {:>7}", "ns for each call", "direct", "handle", "more");
    for (name, call) in CALLS_BY_NAME {
        let mut copies: Vec<_> = (0..COPIES).map(|_| (timer("l3", call), timer("miniml", call))).collect();
        let turns = copies.iter_mut().flat_map(|(direct, held)| (0..TURNS).map(move |_| (direct(), held())));
        let (direct, held): (Vec<_>, Vec<_>) = turns.unzip();
        let [direct, held] =
            [direct, held].map(|times| times.into_iter().min().unwrap_or_default().as_secs_f64() * 1e9 / CALLS as f64);
        println!("{name:24} {direct:7.2} {held:7.2} {:7.2}", held - direct);
    }
}
