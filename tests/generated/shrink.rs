//! Makes a program smaller while it still shows a fault. It works on the text, so it serves mutants too.

use std::cmp::Reverse;
use std::ops::Range;
use std::time::{Duration, Instant};

use crate::text::{groups, indent, replace, statements};

const LITERALS: &[&str] = &["0", "true", "\"\"", "()", "0.0", "None", "Nil", "{}"];
/// How many of the groups inside a group are tried in its place.
const INNER_GROUPS: usize = 4;

/// The smallest program found in `patience` for which `is_faulty` holds.
pub fn shrink(program: &str, patience: Duration, is_faulty: impl Fn(&str) -> bool) -> String {
    let deadline = Instant::now() + patience;
    let mut program = program.to_owned();
    loop {
        let size = program.len();
        for edits in [deletions, replacements] {
            let (mut candidates, mut next) = (edits(&program), 0);
            while let Some((range, new)) = candidates.get(next).filter(|_| Instant::now() < deadline) {
                let smaller = replace(&program, range, new);
                if smaller.len() < program.len() && is_faulty(&smaller) {
                    candidates = edits(&smaller);
                    program = smaller;
                } else {
                    next += 1;
                }
            }
        }
        if program.len() == size {
            return indent(&program);
        }
    }
}

type Edit = (Range<usize>, String);

/// Later statements go first, since they use what earlier ones define.
fn deletions(program: &str) -> Vec<Edit> {
    let mut ranges = statements(program);
    ranges.sort_by_key(|range| Reverse(range.end));
    ranges.into_iter().map(|range| (range, String::new())).collect()
}

fn replacements(program: &str) -> Vec<Edit> {
    let mut ranges = groups(program);
    ranges.sort_by_key(|range| Reverse(range.len()));
    let mut edits = Vec::new();
    for range in &ranges {
        let is_block = program[range.clone()].starts_with('{');
        let inner = ranges.iter().filter(|inner| range.start < inner.start && inner.end < range.end);
        let parts = inner.take(INNER_GROUPS).map(|inner| &program[inner.clone()]);
        for new in LITERALS.iter().copied().chain(parts) {
            edits.push((range.clone(), if is_block { format!("{{ {new} }}") } else { new.into() }));
        }
    }
    edits
}

#[test]
fn only_what_matters_is_left() {
    let program = "fn main() {\nlet a = f(1);\nif g(a) {\nprint((2 + bad(h(3))));\n}\nlet b = 4;\n}\n";
    let is_faulty = |text: &str| text.starts_with("fn main() {") && text.contains("bad(");
    assert_eq!(shrink(program, Duration::from_secs(60), is_faulty), "fn main() { bad(0) }\n");
}
