//! The frames of a failed run, and how they are listed.

use std::fmt;

use tenon_ir::{Site, Sites};

use super::Place;

/// The longest cycle of mutually recursive calls that is folded.
const LONGEST_CYCLE: usize = 12;

/// After this many lines, the remaining frames are only counted.
const MOST_LINES: usize = 48;

/// One call that was under way when a run failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    function: String,
    language: String,
    place: Place,
    library: bool,
}

impl Frame {
    /// The name of the function.
    pub fn function(&self) -> &str {
        &self.function
    }

    /// The language that it is written in, such as `miniml`.
    pub fn language(&self) -> &str {
        &self.language
    }

    /// How far it had come.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// Whether the function is part of Tenon's library.
    pub fn is_library(&self) -> bool {
        self.library
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ({}) at {}", self.function, self.language, self.place)
    }
}

/// The source frames that `backtrace` stands for, inlined ones too.
pub(super) fn frames(backtrace: &[Site], sites: &Sites) -> Vec<Frame> {
    let positions = backtrace.iter().flat_map(|&site| sites.frames(site));
    positions
        .map(|position| {
            let origin = &sites.origins[position.origin];
            Frame {
                function: origin.function.clone(),
                language: origin.language.clone(),
                place: Place { file: origin.file.clone(), line: position.line, column: position.column },
                library: origin.library,
            }
        })
        .collect()
}

/// Lists the frames with repeats folded. `omitted` further calls lie beyond them.
pub(super) fn render(frames: &[Frame], omitted: usize) -> String {
    if frames.is_empty() {
        return String::new();
    }
    let mut lines = vec!["backtrace, innermost call first:".to_owned()];
    let mut rest = frames;
    while !rest.is_empty() && lines.len() < MOST_LINES {
        let (length, rounds) = leading_cycle(rest);
        lines.extend(rest[..length].iter().map(|frame| format!("  {frame}")));
        match (length, rounds - 1) {
            (_, 0) => {}
            (1, more) => lines.push(format!("  ... the frame above repeats {more} more times")),
            (_, more) => lines.push(format!("  ... the {length} frames above repeat {more} more times")),
        }
        rest = &rest[length * rounds..];
    }
    if rest.len() + omitted > 0 {
        lines.push(format!("  ... and at least {} more", rest.len() + omitted));
    }
    lines.join("\n") + "\n"
}

/// The length and the number of rounds of the cycle that covers most of the start of `frames`, or one round of one
/// frame if nothing comes three times.
fn leading_cycle(frames: &[Frame]) -> (usize, usize) {
    let rounds = |length| frames.chunks_exact(length).take_while(|round| *round == &frames[..length]).count();
    // Of equally good cycles the last one is chosen, which is the shortest.
    let cycles = (1..=LONGEST_CYCLE).rev().map(|length| (length, rounds(length)));
    cycles.filter(|&(_, rounds)| rounds >= 3).max_by_key(|(length, rounds)| length * rounds).unwrap_or((1, 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines for frames whose functions are named by the letters of `names`, without the heading.
    fn listed(names: &str, omitted: usize) -> Vec<String> {
        let place = Place { file: "f".into(), line: 1, column: 1 };
        let frame =
            |name: char| Frame { function: name.into(), language: "l".into(), place: place.clone(), library: false };
        let text = render(&names.chars().map(frame).collect::<Vec<_>>(), omitted);
        text.lines().skip(1).map(|line| line.trim().replace(" (l) at f:1:1", "")).collect()
    }

    #[test]
    fn short_repeats_are_spelt_out() {
        assert_eq!(listed("aab", 0), ["a", "a", "b"]);
    }

    #[test]
    fn recursion_is_folded() {
        assert_eq!(listed("xaaaaaam", 0), ["x", "a", "... the frame above repeats 5 more times", "m"]);
    }

    #[test]
    fn the_cycle_that_covers_most_is_folded() {
        let lines = listed(&"aaab".repeat(4), 7);
        assert_eq!(
            lines,
            ["a", "a", "a", "b", "... the 4 frames above repeat 3 more times", "... and at least 7 more"]
        );
    }

    #[test]
    fn irregular_frames_are_cut_short() {
        let lines = listed(&"abcdefghijklmnopqrst".repeat(5), 0);
        assert_eq!(lines.len(), MOST_LINES);
        assert_eq!(lines[MOST_LINES - 1], "... and at least 53 more");
    }
}
