//! The lines that start with a colon.

use std::env;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use tenon::tooling::Session;
use tenon::{Diagnostic, Error, Source};

use crate::report;

pub const NAMES: [&str; 5] = ["help", "lang", "load", "quit", "type"];
pub const LANGUAGES: [&str; 8] = ["miniml", "affi", "l3", "flux", "funlang", "chan", "refhl", "refll"];

const HELP: &str = "\
Type items, statements or an expression. An unfinished entry goes on in the next line.

  :type EXPRESSION   show its type, without running it
  :lang [NAME]       switch to a language, or name the current one
  :load FILE         declare the items of a .tn file, or declare them again
  :help              show this
  :quit              leave, as Ctrl-D does

A command may be shortened, as in `:t`. Tab completes a name, and Up and Ctrl-R recall entries.
Ctrl-C abandons the entry that is being typed or run.
";

/// Whether the session goes on, and if so with which warnings.
pub type Outcome = Result<ControlFlow<(), Vec<Diagnostic>>, Error>;

/// Obeys a `line`, which is given without its colon.
pub fn run(session: &mut Session, line: &str) -> Outcome {
    let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let print = |text: String| report::print(text).map(|()| ControlFlow::Continue(Vec::new()));
    match (named(word)?, argument.trim()) {
        ("help", _) => print(HELP.into()),
        ("quit", _) => Ok(ControlFlow::Break(())),
        ("lang", "") => print(format!("{}\n", session.language())),
        ("lang", name) if LANGUAGES.contains(&name) => {
            session.evaluate(&format!("lang {name}")).map(ControlFlow::Continue)
        }
        ("lang", name) => {
            Err(Error::Usage(format!("there is no language `{name}`; the languages are {}", LANGUAGES.join(", "))))
        }
        ("load", "") => Err(Error::Usage("`:load` needs the name of a file".into())),
        ("load", file) => load(session, &path(file.trim_matches('"'))),
        (_, "") => Err(Error::Usage("`:type` needs an expression".into())),
        (_, expression) => print(session.type_of(expression)? + "\n"),
    }
}

pub fn load(session: &mut Session, file: &Path) -> Outcome {
    session.load(&Source::from_file(file)?).map(ControlFlow::Continue)
}

/// Understands `~/`, as a shell would.
fn path(file: &str) -> PathBuf {
    file.strip_prefix("~/").and_then(|rest| Some(env::home_dir()?.join(rest))).unwrap_or_else(|| file.into())
}

/// Replaces the `error` of an entry that is another REPL's way to ask for help or to leave.
pub fn suggest(entry: &str, error: Error) -> Error {
    let word = entry.trim().trim_end_matches("()");
    let command = if word == "exit" { "quit" } else { word };
    let is_unknown = matches!(&error, Error::Rejected(errors) if errors[0].code() == "unknown-name");
    if is_unknown && NAMES.contains(&command) {
        return Error::Usage(format!("cannot find `{word}`; did you mean the command `:{command}`?"));
    }
    error
}

/// The one command that starts with `word`.
pub fn named(word: &str) -> Result<&'static str, Error> {
    match NAMES.into_iter().filter(|name| name.starts_with(word)).collect::<Vec<_>>()[..] {
        [name] => Ok(name),
        [first, second] => Err(Error::Usage(format!("`:{word}` could be `:{first}` or `:{second}`"))),
        _ => Err(Error::Usage(format!("there is no command `:{word}`; `:help` lists them"))),
    }
}
