//! What Tab offers: commands, languages, files and the names in scope.

use std::cell::RefCell;
use std::rc::Rc;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};
use tenon::tooling::Session;

use super::commands::{self, LANGUAGES, NAMES};

pub struct Completion(pub Rc<RefCell<Session>>);

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let text = &line[..position];
        let start = text.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').len();
        let among = |names: &[&str]| {
            names.iter().filter(|name| name.starts_with(&text[start..])).map(|&name| name.to_owned()).collect()
        };
        let command = text.trim_start().strip_prefix(':').map(|rest| rest.split_once(' '));
        let names: Vec<String> = match command.map(|words| words.map(|(word, _)| commands::named(word).ok())) {
            Some(None) => among(&NAMES),
            Some(Some(Some("lang"))) => among(&LANGUAGES),
            Some(Some(Some("load"))) => return FilenameCompleter::new().complete_path(line, position),
            // At the start of a line, Tab indents.
            _ if text.rsplit('\n').next().is_some_and(|last| last.trim().is_empty()) => vec!["    ".into()],
            _ => self.0.borrow().complete(text).unwrap_or_default(),
        };
        Ok((start, names.into_iter().map(|name| Pair { display: name.clone(), replacement: name }).collect()))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}

impl Validator for Completion {}

impl Helper for Completion {}
