//! Tests of `tenon repl` through a pipe, and of the sessions behind it.

mod engines;
mod failures;
mod reading;
mod state;
#[path = "../product/support.rs"]
#[expect(dead_code, reason = "the tests of the product use the rest")]
mod support;
mod system;

use support::Project;

/// Runs the entries of a transcript, which follow prompts, and compares what they print with its other lines.
///
/// A line that starts with `error` or `warning` gives the start of a report's first line.
#[track_caller]
fn check_in(project: &Project, transcript: &str) {
    let (mut input, mut output, mut reports) = (String::new(), String::new(), Vec::new());
    for line in transcript.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let is_prompt = |(prompt, _): &(&str, &str)| prompt.chars().all(char::is_alphanumeric);
        match line.split_once("> ").filter(is_prompt).map(|(_, entry)| entry).or(line.strip_prefix("| ")) {
            Some(entry) => input += &format!("{entry}\n"),
            None if is_report(line) => reports.push(line),
            None => output += &format!("{line}\n"),
        }
    }
    let run = project.run_with_input("repl --max-memory 64M --max-stack 1M", input);
    let seen: Vec<&str> = run.errors.lines().filter(|line| is_report(line)).collect();
    let agrees = seen.len() == reports.len() && seen.iter().zip(&reports).all(|(seen, start)| seen.starts_with(start));
    assert!(agrees, "wanted {reports:#?}, got:\n{}", run.errors);
    assert_eq!((run.status, run.output), (0, output));
}

#[track_caller]
fn check(transcript: &str) {
    check_in(&Project::new(""), transcript);
}

fn is_report(line: &str) -> bool {
    line.starts_with("error") || line.starts_with("warning")
}

#[test]
fn the_transcripts_of_the_manual_are_true() {
    let blocks: Vec<&str> = include_str!("../../docs/repl.md").split("```repl\n").skip(1).collect();
    assert!(!blocks.is_empty());
    blocks.iter().for_each(|block| check(block.split("```").next().unwrap()));
}
