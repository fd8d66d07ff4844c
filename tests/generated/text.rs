//! The structure of a generated program, as far as its lines and brackets show it.

use std::ops::Range;

/// Indents each line by the number of earlier lines that have left a bracket open.
pub fn indent(text: &str) -> String {
    let (mut indented, mut levels) = (String::new(), Vec::new());
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let inside = levels.last().map_or(0, |level| level + 1);
        let level = if line.starts_with('}') { inside.max(1) - 1 } else { inside };
        indented += &format!("{}{line}\n", "    ".repeat(level));
        for byte in line.bytes() {
            match byte {
                b'{' => levels.push(level),
                b'}' => drop(levels.pop()),
                _ => {}
            }
        }
    }
    indented
}

/// The items, statements and arms: each runs from the start of a line to the first line end with its brackets closed.
pub fn statements(text: &str) -> Vec<Range<usize>> {
    let starts = std::iter::once(0).chain(text.match_indices('\n').map(|(index, _)| index + 1));
    let extent = |start| {
        let mut open = depths(text, start).take_while(|&(_, _, depth)| depth >= 0);
        open.find(|&(_, byte, depth)| byte == b'\n' && depth == 0).map(|(end, ..)| start..end + 1)
    };
    starts.filter_map(extent).collect()
}

/// What each pair of brackets spans, with the name before it if it is a call.
pub fn groups(text: &str) -> Vec<Range<usize>> {
    let extent = |(open, _)| {
        let start = text[..open].trim_end_matches(is_word).len();
        depths(text, open).find(|&(_, _, depth)| depth == 0).map(|(end, ..)| start..end + 1)
    };
    text.match_indices(['(', '[', '{']).filter_map(extent).collect()
}

/// Where each identifier, keyword and number is.
pub fn words(text: &str) -> Vec<Range<usize>> {
    let starts = text.match_indices(is_word).map(|(index, _)| index).filter(|&index| !text[..index].ends_with(is_word));
    starts.map(|start| start..text.len() - text[start..].trim_start_matches(is_word).len()).collect()
}

pub fn replace(text: &str, range: &Range<usize>, new: &str) -> String {
    [&text[..range.start], new, &text[range.end..]].concat()
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// Each byte from `start` on, with its position and the number of brackets that are open after it.
fn depths(text: &str, start: usize) -> impl Iterator<Item = (usize, u8, isize)> {
    text.bytes().enumerate().skip(start).scan(0, |depth, (index, byte)| {
        match byte {
            b'(' | b'[' | b'{' => *depth += 1,
            b')' | b']' | b'}' => *depth -= 1,
            _ => {}
        }
        Some((index, byte, *depth))
    })
}
