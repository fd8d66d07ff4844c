//! A program whose parts can be pruned: each knows something simpler, of the same type, that can stand in its place.
//!
//! The parts are marked in the text by control characters, so the grammar builds a draft as it would any string.

use std::ops::Range;

use crate::random::Random;

const PART: char = '\u{1}';
const STAND_IN: char = '\u{2}';
const PART_END: char = '\u{3}';
const ITEM: char = '\u{4}';
const ITEM_END: char = '\u{5}';

/// The ranges of the source that one error points at.
pub type Labels = Vec<Range<usize>>;

/// Marks `text` as a part that may be replaced by `stand_in`, which has no marks.
pub fn part(text: &str, stand_in: &str) -> String {
    format!("{PART}{text}{STAND_IN}{stand_in}{PART_END}")
}

/// Marks `text` as an item. It is written at the top level, but is pruned with the part that holds it.
pub fn item(text: &str) -> String {
    format!("{ITEM}{text}{ITEM_END}")
}

#[derive(Clone)]
pub struct Draft {
    marked: String,
    /// Inner ones come first.
    parts: Vec<Part>,
    pub source: String,
    /// For each byte of `source`, where it is in `marked`.
    origins: Vec<usize>,
}

#[derive(Clone)]
struct Part {
    whole: Range<usize>,
    stand_in: Range<usize>,
}

impl Draft {
    pub fn new(marked: String) -> Self {
        let (mut parts, mut starts, mut stand_in) = (Vec::new(), Vec::new(), None);
        let (mut origins, mut open_items) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (offset, character) in marked.char_indices() {
            match character {
                PART => starts.push(offset),
                STAND_IN => stand_in = Some(offset + 1),
                PART_END => {
                    let (start, stand_in) = starts.pop().zip(stand_in.take()).expect("a part has all its marks");
                    parts.push(Part { whole: start..offset + 1, stand_in: stand_in..offset });
                }
                ITEM => open_items.push(Vec::new()),
                ITEM_END => origins.extend(open_items.pop().expect("an item has both marks")),
                _ if stand_in.is_some() => {}
                _ => open_items.last_mut().expect("all text is in an item").push(offset),
            }
        }
        let source = origins.iter().map(|&offset| char::from(marked.as_bytes()[offset])).collect();
        Draft { marked, parts, source, origins }
    }

    /// The draft without a part for each error.
    ///
    /// An error often blames two parts that are each fine alone. The later or the smaller usually goes.
    pub fn pruned(&self, errors: &[Labels], random: &mut Random) -> Option<Draft> {
        let mut choose = |labels: &Labels| {
            let blamed = labels.iter().filter_map(|label| self.part_at(label));
            if random.one_in(2) {
                blamed.max_by_key(|part| part.whole.start)
            } else {
                blamed.min_by_key(|part| part.whole.len() * (1 + random.below(8)))
            }
        };
        let chosen: Vec<_> = errors.iter().filter_map(&mut choose).collect();
        (!chosen.is_empty()).then(|| self.without(chosen))
    }

    /// The draft without every part that `is_faulty` can do without.
    pub fn shrunk(&self, is_faulty: impl Fn(&str) -> bool) -> Draft {
        let mut draft = self.clone();
        loop {
            // Outer and later parts go first. Those still to be tried end before `limit`.
            let (size, mut limit) = (draft.marked.len(), usize::MAX);
            while let Some(part) = draft.parts.iter().rfind(|part| part.whole.end < limit).cloned() {
                let smaller = draft.without(vec![&part]);
                limit = part.whole.end;
                if is_faulty(&smaller.source) {
                    (draft, limit) = (smaller, part.whole.start + 1);
                }
            }
            if draft.marked.len() == size {
                return draft;
            }
        }
    }

    /// The innermost part that holds `range` of the source.
    fn part_at(&self, range: &Range<usize>) -> Option<&Part> {
        let ends = [self.origins.get(range.start)?, self.origins.get(range.end.max(range.start + 1) - 1)?];
        self.parts.iter().find(|part| ends.iter().all(|end| part.whole.contains(end)))
    }

    fn without(&self, mut parts: Vec<&Part>) -> Draft {
        parts.sort_by_key(|part| part.whole.start);
        let (mut marked, mut done) = (String::new(), 0);
        for part in parts {
            if part.whole.start >= done {
                marked.extend([&self.marked[done..part.whole.start], &self.marked[part.stand_in.clone()]]);
                done = part.whole.end;
            }
        }
        Draft::new(marked + &self.marked[done..])
    }
}

#[test]
fn an_error_prunes_the_innermost_part_with_its_items() {
    let call = part(&format!("{}f({})", item("fn f;"), part("x", "0")), "1");
    let draft = Draft::new(item(&format!("fn main {call};")));
    assert_eq!(draft.source, "fn f;fn main f(x);");
    let without = |word: &str| {
        let start = draft.source.find(word).unwrap();
        let label = start..start + word.len();
        draft.pruned(&[vec![label]], &mut Random::new(0)).map(|draft| draft.source)
    };
    assert_eq!(without("x").unwrap(), "fn f;fn main f(0);");
    assert_eq!(without("fn f").unwrap(), "fn main 1;");
    assert_eq!(without("main"), None);
    assert_eq!(draft.shrunk(|source| source.contains("f(")).source, "fn f;fn main f(0);");
}
