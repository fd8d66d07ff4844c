//! The tasks of `tasks.tn`, in plain Rust with its standard library.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::fmt::Write;

pub type Task = fn(i64, &str) -> i64;

pub const TASKS: [(&str, Task); 11] = [
    ("set", set),
    ("deque", deque),
    ("heap", heap),
    ("sorted_map", sorted_map),
    ("sorted_ranges", sorted_ranges),
    ("sort_by_key", sort_by_key),
    ("binary_search", binary_search),
    ("builder", builder),
    ("count_words", count_words),
    ("fields", fields),
    ("characters", characters),
];

/// What the tasks on text read: `n` fields, four to a line.
pub fn text(n: i64) -> String {
    let line = |i| format!("GET /é/page{} size={} user{}\n", scatter(i) % 5000, scatter(i) % 977, i % 300);
    (0..n / 4).map(line).collect()
}

fn scatter(i: i64) -> i64 {
    i.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 30 & 0xf_ffff
}

fn set(n: i64, _: &str) -> i64 {
    let mut seen = HashSet::new();
    ((0..n).filter(|&i| seen.insert(scatter(i))).count() + (0..n).filter(|i| seen.contains(i)).count()) as i64
}

fn deque(n: i64, _: &str) -> i64 {
    let (mut queue, mut total) = (VecDeque::new(), 0);
    for i in 0..10 * n {
        queue.push_back(i);
        if i % 16 != 0 && queue.len() > 1000 {
            total += queue.pop_front().unwrap();
        }
    }
    total
}

fn heap(n: i64, _: &str) -> i64 {
    let (mut queue, mut total) = (BinaryHeap::new(), 0_i64);
    for i in 0..n {
        queue.push(Reverse((scatter(i), i)));
    }
    while let Some(Reverse((_, i))) = queue.pop() {
        total = total.wrapping_mul(3).wrapping_add(i);
    }
    total
}

fn sorted_map(n: i64, _: &str) -> i64 {
    let mut table = BTreeMap::new();
    for i in 0..n {
        table.insert(scatter(i), i);
    }
    let total: i64 = table.iter().map(|(key, value)| key ^ value).sum();
    total + (0..n).map(|i| table.remove(&scatter(2 * i)).unwrap_or(0)).sum::<i64>()
}

fn sorted_ranges(n: i64, _: &str) -> i64 {
    let keys: BTreeSet<i64> = (0..10_000).map(scatter).collect();
    (0..n).map(|i| keys.range(..scatter(i)).next_back().unwrap_or(&0)).sum()
}

fn sort_by_key(n: i64, _: &str) -> i64 {
    let mut pairs: Vec<_> = (0..n).map(|i| (i, scatter(i))).collect();
    pairs.sort_by_key(|pair| pair.1);
    pairs[n as usize / 2].0
}

fn binary_search(n: i64, _: &str) -> i64 {
    let evens: Vec<i64> = (0..100_000).map(|i| 2 * i).collect();
    (0..n).filter(|&i| evens.binary_search(&(scatter(i) >> 2)).is_ok()).count() as i64
}

fn builder(n: i64, _: &str) -> i64 {
    let mut text = String::new();
    for i in 0..n {
        text.push_str("item ");
        write!(text, "{}", scatter(i)).unwrap();
        text.push(',');
        text.push_str(if i % 3 == 0 { " and a longer piece\n" } else { "\n" });
    }
    text.len() as i64
}

fn count_words(_: i64, text: &str) -> i64 {
    let mut counts = HashMap::new();
    for word in text.split_whitespace() {
        *counts.entry(word).or_insert(0) += 1;
    }
    counts.iter().map(|(word, count)| word.len() as i64 * count).sum()
}

fn fields(_: i64, text: &str) -> i64 {
    let pairs = text.lines().flat_map(|line| line.split(' ')).filter_map(|field| field.split_once('='));
    pairs.map(|(_, value)| value.parse::<i64>().unwrap()).sum()
}

fn characters(_: i64, text: &str) -> i64 {
    text.chars().filter(|c| c.is_alphabetic()).count() as i64
}
