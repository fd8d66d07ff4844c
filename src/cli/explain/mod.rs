//! `tenon explain`.
//!
//! The explanations are the Markdown pages beside this file, with a `##` section for each code. A fenced block is an
//! example: `tn` and its like for the main file, `tn NAME` for another file, and `sh` for the command that shows it.

use tenon::Error;

use crate::report;

const PAGES: [&str; 9] = [
    include_str!("syntax.md"),
    include_str!("names.md"),
    include_str!("types.md"),
    include_str!("traits.md"),
    include_str!("resources.md"),
    include_str!("languages.md"),
    include_str!("protocols.md"),
    include_str!("limits.md"),
    include_str!("failures.md"),
];

/// How alike a code must be to the one asked for, from 0 to 1, to be suggested.
const LEAST_LIKENESS: f64 = 0.6;

/// Prints the explanation of `code`, or else lists the codes.
pub fn explain(code: Option<&str>) -> Result<(), Error> {
    let Some(code) = code else { return report::print(PAGES.map(list).join("\n")) };
    // What a report starts with, such as `error[IDX]:`, may be pasted whole.
    let wanted = code.split(['[', ']']).nth(1).unwrap_or(code).replace('_', "-").to_lowercase();
    match entries().find(|(known, _)| known.eq_ignore_ascii_case(&wanted)) {
        Some((known, text)) => report::print(render(known, text)),
        None => Err(unknown(code, &wanted)),
    }
}

/// Every code, with its explanation.
pub fn entries() -> impl Iterator<Item = (&'static str, &'static str)> {
    PAGES.into_iter().flat_map(sections)
}

fn sections(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'))
}

fn list(page: &str) -> String {
    let title = page.lines().next().unwrap_or_default().trim_start_matches("# ");
    format!("{title}\n{}", sections(page).map(|(code, _)| format!("    {code}\n")).collect::<String>())
}

/// Turns each fence into a caption and indented lines.
fn render(code: &str, text: &str) -> String {
    let mut output = format!("{code}\n");
    let mut in_example = false;
    for line in text.trim_end().lines() {
        match line.strip_prefix("```").map(|fence| fence.split_once(' ').ok_or(fence)) {
            None => output += &format!("{}{line}\n", if in_example { "    " } else { "" }),
            Some(Err("")) => {}
            Some(Err("sh")) => output += "run as:\n\n",
            Some(Err(extension)) => output += &format!("For instance, in example.{extension}:\n\n"),
            Some(Ok((_, name))) => output += &format!("with {name}:\n\n"),
        }
        in_example ^= line.starts_with("```");
    }
    output
}

fn unknown(code: &str, wanted: &str) -> Error {
    let likeness = |known: &str| strsim::normalized_damerau_levenshtein(&known.to_lowercase(), wanted);
    let nearest = entries().map(|(known, _)| (likeness(known), known)).max_by(|left, right| left.0.total_cmp(&right.0));
    let with_word = entries().filter(|(known, _)| known.split('-').any(|word| word == wanted));
    let with_word: Vec<String> = with_word.map(|(known, _)| format!("`{known}`")).collect();
    let hint = match nearest.filter(|&(likeness, _)| likeness >= LEAST_LIKENESS) {
        _ if !with_word.is_empty() => format!("did you mean {}?", with_word.join(" or ")),
        Some((_, known)) => format!("did you mean `{known}`?"),
        None => "`tenon explain` lists the codes".into(),
    };
    Error::Usage(format!("there is no code `{code}`; {hint}"))
}
